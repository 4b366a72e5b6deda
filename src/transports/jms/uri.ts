import { checkOptions, checkType } from '../../common/options.js';
import { MASK, maskSecrets, maskValue } from '../../common/secrets.js';
import { didYouMean } from '../../common/suggest.js';
import { SoapJmsError } from '../../errors.js';
import { isParameterName, readParameter } from './address/parameters.js';
import { readSlashAddress, readSpringAddress } from './address/peer-forms.js';
import {
  ADDRESS_EXAMPLES,
  decodePair,
  formatPairs,
  invalidAddress,
  type Pair,
  percentDecode,
  percentEncode,
  show,
  splitAddress,
  splitOnce,
  splitQuery,
} from './address/syntax.js';

/** A `jms:` URI, decoded. */
export interface JmsUri {
  /** `jndi`, `queue`, `topic`, CXF's `jndi-topic`, or a vendor's, which starts with `vnd.`. */
  readonly variant: string;
  readonly destination: string;
  /** Of two with one name, the last. */
  readonly parameters: Readonly<Record<string, string>>;
}

export const VARIANTS = ['jndi', 'queue', 'topic', 'jndi-topic'];

/**
 * Reads an RFC 6167 URI. An address in the form of Spring-WS, Axis2 or IBM is read as the URI that means the same,
 * with a `dialect` parameter.
 */
export function parseJmsUri(text: string): JmsUri {
  checkType(text ?? null, 'A jms: address', 'string');
  const { path, query } = splitAddress(text);
  const uri = readForm(path, query);
  if (uri.destination === '') throw invalidAddress(`The address names no destination. ${ADDRESS_EXAMPLES}`);
  for (const [name, value] of Object.entries(uri.parameters)) {
    if (value !== '' && isParameterName(name)) readParameter(name, value, 'the address', 'INVALID_ADDRESS');
  }
  if (uri.parameters.replyToName && uri.parameters.topicReplyToName) {
    throw invalidAddress('The address has both replyToName and topicReplyToName. Keep one of them.');
  }
  return uri;
}

function readForm(path: string, query: string): JmsUri {
  if (path.startsWith('//')) {
    throw invalidAddress(`A jms: address has no "//" and no host. ${ADDRESS_EXAMPLES} Give the host as the broker.`);
  }
  if (path.startsWith('/')) return readSlashAddress(path.slice(1), query);
  const [head, name] = splitOnce(path, ':');
  const variant = head.trim();
  if (name === undefined && !VARIANTS.includes(variant)) return readSpringAddress(path, query);
  if (variant === '') throw invalidAddress(`The address has no variant. ${ADDRESS_EXAMPLES}`);
  if (!VARIANTS.includes(variant) && !/^vnd\.[\w.~-]+$/.test(variant)) throw unsupportedVariant(variant);
  return {
    variant,
    destination: percentDecode(name?.trim() ?? '', 'The destination'),
    parameters: Object.fromEntries(splitQuery(query).map(decodePair)),
  };
}

export function unsupportedVariant(variant: string): SoapJmsError {
  return new SoapJmsError(
    'UNSUPPORTED_LOOKUP_VARIANT',
    `The address has the lookup variant ${show(variant)}, which is not supported (unsupportedLookupVariant).` +
      `${didYouMean(variant, VARIANTS)} ${ADDRESS_EXAMPLES}`,
  );
}

/** The URI as ASCII text, which `parseJmsUri` reads back unchanged. */
export function formatJmsUri(uri: JmsUri): string {
  checkOptions(uri, ['variant', 'destination', 'parameters'], 'formatJmsUri()');
  return formatPairs(uri.variant, uri.destination, Object.entries(uri.parameters ?? {}));
}

/** The URI for logs and errors. */
export function displayUriOf(uri: JmsUri): string {
  const parameters = Object.entries(uri.parameters).map(([name, value]): Pair => [name, maskValue(name, value)]);
  return formatPairs(uri.variant, maskSecrets(uri.destination), parameters).replaceAll(percentEncode(MASK), MASK);
}
