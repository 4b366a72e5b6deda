import { unescape as decodeLeniently } from 'node:querystring';
import { nearest } from './suggest.js';

export const MASK = '***';

const SECRET_WORDS =
  'passw(?:or)?d|pwd|passphrase|passcode|secret|token|credentials?|principal|login|api[-_]?key|user(?:name|id)?';
const SECRET_NAME = new RegExp(`(?:${SECRET_WORDS})$`, 'i');

const SECRET_START = `((?:${SECRET_WORDS})\\s*(?:=|%3D))`;
const SECRET_PARAMETER = new RegExp(`${SECRET_START}[^&]*`, 'gi');
/** In a list of brokers, a value also ends with its URL. */
const SECRET_IN_LIST = new RegExp(`${SECRET_START}[^&]*?(?=&|,[a-z+]{2,12}://|\\)\\?|\\)?$)`, 'gi');
const BROKER_LIST = /^(?:failover:|\()/i;
const PARAMETER = /([?&](?:amp;)?)([^?&=]*)=[^&]*/g;
const AUTHORITY_START = /((?::|%3A)(?:\/|%2F){2})/i;
/** `user:password@host`, where the scheme was forgotten. */
const BARE_LOGIN = /^(?![\s"'<]*(?:jms|urn|cid|uuid|mailto):)[^:/?]*:/i;
/** What follows a masked value and is no parameter is the rest of a secret that holds an `&`. */
const REST_OF_SECRET = /\*\*\*&[^=]*(?=&|$)/g;
const NEXT_PARAMETER = /[?&][\w.;-]{1,100}=/;

/** A misspelt name still has the real secret for its value. */
function isSecretName(name: string): boolean {
  return SECRET_NAME.test(name) || nearest(name, ['password', 'username']) !== undefined;
}

/** Any address or broker URL, valid or not, with user names and passwords hidden, those of URLs inside it included. */
export function maskSecrets(address: string): string {
  const masked = address
    .split(AUTHORITY_START)
    .map((piece, index) => ((index === 0 ? BARE_LOGIN.test(piece) : index % 2 === 0) ? maskUserInfo(piece) : piece))
    .join('');
  if (BROKER_LIST.test(address)) return masked.replace(SECRET_IN_LIST, `$1${MASK}`);
  return masked
    .replace(SECRET_PARAMETER, `$1${MASK}`)
    .replace(PARAMETER, maskDisguisedParameter)
    .replace(REST_OF_SECRET, MASK);
}

/** Finds the names that are escaped, misspelt or broken over lines. */
function maskDisguisedParameter(parameter: string, separator: string, name: string): string {
  return isSecretName(decodeLeniently(name).replace(/[\s\\]/g, '')) ? `${separator}${name}=${MASK}` : parameter;
}

export function maskValue(name: string, value: string): string {
  return isSecretName(name) ? MASK : maskSecrets(value);
}

/** People leave `@`, `/` and `:` unescaped in passwords, so the last `@` before the parameters ends the login. */
function maskUserInfo(afterScheme: string): string {
  const [authority = ''] = afterScheme.split(NEXT_PARAMETER, 1);
  const end = Math.max(authority.lastIndexOf('@'), authority.lastIndexOf('%40'));
  return end < 0 ? afterScheme : MASK + afterScheme.slice(end);
}

/** A document's URL as errors name it. Any parameter may be a key or a signature, but for those that pick the document. */
export function showDocumentUrl(given: URL): string {
  const url = new URL(given);
  url.hash = url.username = url.password = '';
  url.search = url.search.replace(/([?&])(?!(?:wsdl|xsd)=)([^&=]*=)[^&]*/gi, `$1$2${MASK}`);
  return url.href;
}
