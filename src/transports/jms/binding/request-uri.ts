import { maskSecrets, maskValue } from '../../../common/secrets.js';
import { JNDI_PREFIX, PARAMETER_NAMES } from '../address/parameters.js';
import { formatPairs } from '../address/syntax.js';
import type { JmsUri } from '../uri.js';

/** CXF calls a setter for any parameter that has one, whatever the case of its first letter, and fails if that throws. */
const RESERVED_NAMES = new Set(
  [...PARAMETER_NAMES, 'jmsVariant', 'destinationName', 'endpointUri'].map((name) => name.toLowerCase()),
);

/** The value of `SOAPJMS_requestURI`: the URI with only its custom parameters, less any that may hold a secret. */
export function requestUriOf(uri: JmsUri): string {
  const custom = Object.entries(uri.parameters).filter(
    ([name, value]) =>
      !RESERVED_NAMES.has(name.toLowerCase()) &&
      !name.startsWith(JNDI_PREFIX) &&
      !name.startsWith('transport.') &&
      maskValue(name, value) === value,
  );
  return formatPairs(uri.variant === 'jndi-topic' ? 'jndi' : uri.variant, maskSecrets(uri.destination), custom);
}

const REQUEST_URI = /^[jJ][mM][sS]:(?:jndi|queue|topic|jndi-topic|vnd\.[\w.~-]+):[!->@-~]+(?:\?[ -~]*)?$/;
const NOT_A_PARAMETER = /(?:^|&)(?:=|[^&=]+(?:&|$))/;
const TARGET_SERVICE = /(?:^|&)targetService=/;

/** Judges a received `SOAPJMS_requestURI` by its form alone, cheaply enough for every message. */
export function checkRequestUri(text: string): 'valid' | 'malformed' | 'has-target-service' {
  if (!REQUEST_URI.test(text)) return 'malformed';
  const queryStart = text.indexOf('?') + 1;
  if (queryStart === 0) return 'valid';
  const query = text.slice(queryStart);
  if (NOT_A_PARAMETER.test(query)) return 'malformed';
  return TARGET_SERVICE.test(query) ? 'has-target-service' : 'valid';
}
