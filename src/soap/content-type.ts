import { isToken } from '../common/http.js';
import { quote } from '../common/options.js';
import { SoapJmsError } from '../errors.js';

export interface ContentType {
  /** In lower case. */
  readonly mediaType: string;
  /** By lower-case name. */
  readonly parameters: Readonly<Record<string, string>>;
}

const MAX_LENGTH = 16_384;
/** Peers often leave the quotes off values that need them, so an unquoted value runs to the next semicolon. */
const PARAMETER = /;\s*([^\s=;]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^;]*))/gs;

/** A peer sends the same few types over and over. */
const recent = new Map<string, ContentType>();
const MAX_RECENT = 32;

/** The result is frozen, as it is shared. */
export function parseContentType(text: string): ContentType {
  const known = recent.get(text);
  if (known !== undefined) return known;
  if (text.length > MAX_LENGTH) {
    throw new SoapJmsError(
      'INVALID_MESSAGE',
      `The content type is longer than ${MAX_LENGTH} characters. Check the sender.`,
    );
  }
  const parameters: Record<string, string> = Object.create(null);
  for (const [, name = '', quoted, bare = ''] of text.matchAll(PARAMETER)) {
    parameters[name.toLowerCase()] ??= quoted?.replace(/\\(.)/gs, '$1') ?? bare.trim();
  }
  const mediaType = (text.split(';', 1)[0] ?? '').trim().toLowerCase();
  const parsed = Object.freeze({ mediaType, parameters: Object.freeze(parameters) });
  if (recent.size === MAX_RECENT) recent.clear();
  recent.set(text, parsed);
  return parsed;
}

/** Parameters that are undefined are left out. */
export function formatContentType(
  mediaType: string,
  parameters: Readonly<Record<string, string | undefined>> = {},
): string {
  let text = checkHeaderValue(mediaType, 'A media type');
  for (const [name, value] of Object.entries(parameters)) {
    if (value === undefined) continue;
    checkHeaderValue(value, `The content type's ${checkHeaderName(name)}`);
    const isBare = isToken(value) && name !== 'action';
    text += `; ${name}=${isBare ? value : `"${value.replace(/["\\]/g, '\\$&')}"`}`;
  }
  return text;
}

/** The SOAP 1.2 action, which a MIME package may carry inside its `start-info` or `type`. */
export function actionOf({ parameters }: ContentType): string | undefined {
  const inner = parameters['start-info'] ?? parameters.type;
  return parameters.action ?? (inner === undefined ? undefined : parseContentType(inner).parameters.action);
}

export function checkHeaderName(name: string): string {
  if (isToken(name)) return name;
  throw new SoapJmsError(
    'INVALID_MESSAGE',
    `${quote(name, 60)} cannot be a name in a MIME header. Use letters, digits and "-".`,
  );
}

/** Refuses what would end a header and begin another. */
export function checkHeaderValue(value: string, what: string): string {
  // biome-ignore lint/suspicious/noControlCharactersInRegex: these are what is refused.
  if (typeof value === 'string' && !/[\0-\x08\x0A-\x1F\x7F]/.test(value)) return value;
  throw new SoapJmsError('INVALID_MESSAGE', `${what} must be one line of text, without control characters.`);
}

/** Also true for a MIME package that names SOAP 1.2 as the type of its root. */
export function isSoap12(contentType: string | undefined): boolean {
  return contentType !== undefined && /application\/soap\+xml/i.test(contentType);
}
