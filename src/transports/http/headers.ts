import { isHeaderValue, isToken } from '../../common/http.js';
import { quote } from '../../common/options.js';
import { SoapJmsError } from '../../errors.js';
import type { Credentials, TransportHeaders } from '../../runtime/details.js';
import { actionOf, isSoap12, parseContentType } from '../../soap/content-type.js';

/** By lower-case name. */
export type HeaderFields = Record<string, string>;
export type ReceivedHeaders = Readonly<Record<string, string | string[] | undefined>>;

/** They frame the message, so another value would corrupt it. */
const RESERVED = /^(content-(type|length|encoding)|transfer-encoding|connection|keep-alive|upgrade|expect|trailer)$/;

/** The name in lower case, once it is known to be one that users may set. */
export function customHeaderName(name: string): string {
  const lower = name.toLowerCase();
  if (!isToken(name)) throw badHeader(name, 'has a name that HTTP does not allow. Use letters, digits and "-"');
  if (RESERVED.test(lower)) throw badHeader(name, 'is set by the transport. Remove it');
  return lower;
}

export function headerValue(name: string, value: string): string {
  if (isHeaderValue(value)) return value;
  throw badHeader(name, 'must be one line of Latin-1 text. Encode the value, as with encodeURIComponent()');
}

/** Checks a user's headers and adds them to `fields`. */
export function addCustomHeaders(fields: HeaderFields, custom: Readonly<TransportHeaders> | undefined): HeaderFields {
  for (const name in custom) {
    const value = custom[name];
    if (value !== undefined) fields[customHeaderName(name)] = headerValue(name, String(value));
  }
  return fields;
}

function badHeader(name: string, problem: string): SoapJmsError {
  return new SoapJmsError('INVALID_OPTION', `The HTTP header ${quote(name, 60)} ${problem}.`, { undelivered: true });
}

/** A repeated header becomes one list. */
export function toTransportHeaders(headers: ReceivedHeaders): TransportHeaders {
  const flat: TransportHeaders = Object.create(null);
  for (const name in headers) flat[name] = headerText(headers[name]) ?? '';
  return flat;
}

export function headerText(value: string | string[] | undefined): string | undefined {
  return Array.isArray(value) ? value.join(', ') : value;
}

export function isXmlType(contentType: string): boolean {
  return /^\s*(\w+\/([\w.-]+\+)?xml|multipart\/related)\s*(;|$)/i.test(contentType);
}

/** SOAP 1.2 has the action in the content type, and SOAP 1.1 in a header of its own. */
export function actionOfRequest(headers: ReceivedHeaders): string | undefined {
  const contentType = headerText(headers['content-type']);
  const inType = contentType && isSoap12(contentType) ? actionOf(parseContentType(contentType)) : undefined;
  const action = inType ?? headerText(headers.soapaction);
  if (!action?.startsWith('"')) return action || undefined;
  const inner = action.slice(1, action.endsWith('"') ? -1 : undefined);
  return (inner.includes('\\') ? inner.replace(/\\(.)/g, '$1') : inner) || undefined;
}

export function quoted(text: string): string {
  return `"${text.replace(/["\\]/g, '\\$&')}"`;
}

export function readBasicAuthorization(header: string | undefined): Credentials | undefined {
  const encoded = header && /^basic +(\S+)$/i.exec(header)?.[1];
  if (!encoded) return undefined;
  const bytes = Buffer.from(encoded, 'base64');
  const utf8 = bytes.toString();
  // Java clients send Latin-1.
  const login = utf8.includes('\ufffd') ? bytes.toString('latin1') : utf8;
  const colon = login.indexOf(':');
  return colon < 0 ? undefined : { username: login.slice(0, colon), password: login.slice(colon + 1) };
}
