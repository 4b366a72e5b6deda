import { quote } from '../../../common/options.js';
import { maskSecrets } from '../../../common/secrets.js';
import { SoapJmsError } from '../../../errors.js';

/** A parameter's name and value. */
export type Pair = readonly [name: string, value: string];

export const ADDRESS_EXAMPLES = 'Write jms:queue:NAME, jms:topic:NAME or jms:jndi:NAME.';

/** Peers send addresses too, as their request URI and as reply addresses. */
const MAX_LENGTH = 65_536;
const INVISIBLE = /[\u00ad\u200b\u2060\ufeff]/g;
const WRAPPED = /^(?:"(.*)"|'(.*)'|<(.*)>)$/s;
const ESCAPED_AMPERSAND = /&(?:amp;|#0*38;|#x0*26;)+/gi;
const LINE_BREAK = /\\?[\r\n]/;
const LONE_SURROGATE = /\p{Surrogate}/u;

/** The address itself is never part of the message, as a broken one cannot be masked with certainty. */
export function invalidAddress(message: string, cause?: unknown): SoapJmsError {
  return new SoapJmsError('INVALID_ADDRESS', message, { cause });
}

/** A piece of an address, fit for an error or a warning. */
export function show(text: string): string {
  return quote(maskSecrets(text));
}

/** Splits an address, as it may be pasted from a manual or from XML, into what follows `jms:` and its query. */
export function splitAddress(address: string): { path: string; query: string } {
  if (address.length > MAX_LENGTH)
    throw invalidAddress(`The address is over ${MAX_LENGTH} characters long. Shorten it.`);
  if (LONE_SURROGATE.test(address)) throw invalidAddress('The address holds half of a surrogate pair. Type it again.');
  const text = address.replace(INVISIBLE, '').trim().replace(WRAPPED, '$1$2$3').replace(ESCAPED_AMPERSAND, '&');
  const [head, query = ''] = splitOnce(text, '?');
  const [scheme, path] = splitOnce(joinLines(head), ':');
  if (path === undefined || scheme.toLowerCase() !== 'jms') {
    throw invalidAddress(`The address does not start with "jms:". ${ADDRESS_EXAMPLES}`);
  }
  if (/&\s*[\w.-]+=/.test(path)) {
    throw invalidAddress('The first parameter of the address follows "&". Write "?" there, or %26 for "&" in a name.');
  }
  return { path: path.trim(), query };
}

/** The parameters in their order, not yet decoded. */
export function splitQuery(query: string): Pair[] {
  const pairs: Pair[] = [];
  for (const piece of query.split('&')) {
    const [brokenName, value] = splitOnce(piece, '=');
    const name = joinLines(brokenName).replace(/\s/g, '');
    if (name === '' && value === undefined) continue;
    if (name === '' || value === undefined) throw notAParameter(pairs.at(-1));
    pairs.push([name, joinLines(value, name === 'messageSelector' ? ' ' : '')]);
  }
  return pairs;
}

/** The piece is not shown: it may be the rest of a password. */
function notAParameter(previous: Pair | undefined): SoapJmsError {
  const which = previous === undefined ? 'The first parameter' : `The parameter after ${show(previous[0])}`;
  return invalidAddress(`${which} in the address is not of the form name=value. Write %26 for "&" inside a value.`);
}

export function decodePair([name, value]: Pair): Pair {
  // The selector is CXF's parameter, and CXF reads "+" as a space and leaves the "%" of LIKE alone.
  const encoded = name === 'messageSelector' ? value.replaceAll('+', ' ').replace(/%(?![\da-f]{2})/gi, '%25') : value;
  return [percentDecode(name, 'A parameter name'), percentDecode(encoded, `The parameter ${show(name)}`)];
}

export function percentDecode(text: string, what: string): string {
  try {
    return decodeURIComponent(text);
  } catch (cause) {
    throw invalidAddress(`${what} in the address is not percent-encoded UTF-8. Write %25 for "%" itself.`, cause);
  }
}

/** Leaves only RFC 3986's unreserved characters and `/`, which every Java stack writes as it is. */
export function percentEncode(text: string): string {
  if (LONE_SURROGATE.test(text)) throw invalidAddress('An address cannot hold half of a surrogate pair.');
  return encodeURIComponent(text)
    .replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`)
    .replaceAll('%2F', '/');
}

export function formatPairs(variant: string, destination: string, parameters: readonly Pair[]): string {
  const query = parameters.map(
    ([name, value]) => `${percentEncode(name)}=${percentEncode(value).replaceAll('%3A', ':')}`,
  );
  return `jms:${percentEncode(variant)}:${percentEncode(destination)}${query.length > 0 ? '?' : ''}${query.join('&')}`;
}

export function splitOnce(text: string, separator: string): [before: string, after: string | undefined] {
  const at = text.indexOf(separator);
  return at < 0 ? [text, undefined] : [text.slice(0, at), text.slice(at + separator.length)];
}

function joinLines(text: string, glue = ''): string {
  return text
    .split(LINE_BREAK)
    .map((line) => line.trim())
    .filter((line) => line !== '')
    .join(glue);
}
