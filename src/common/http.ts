import { unescape as decodeLeniently } from 'node:querystring';
import { SoapJmsError } from '../errors.js';
import type { Credentials } from './credentials.js';

/** Statuses by which a server says that it did not run the request, and that it may later. */
export const NOT_NOW_STATUSES: readonly number[] = [408, 429, 503];
const REDIRECT_STATUSES = [301, 302, 303, 307, 308];
const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;
const HEADER_VALUE = /^[\t\x20-\x7e\x80-\xff]*$/;

/** Whether an address or a location is an `http:` or `https:` one. */
export function isHttpAddress(address: string): boolean {
  return /^\s*https?:/i.test(address);
}

/** Whether `text` can be the name of an HTTP or MIME header, or a parameter's value without quotes. */
export function isToken(text: string): boolean {
  return TOKEN.test(text);
}

export function isHeaderValue(value: string): boolean {
  return HEADER_VALUE.test(value);
}

export function loginOf({ username, password }: URL): Credentials | undefined {
  if (username === '' && password === '') return undefined;
  return { username: decodeLeniently(username), password: decodeLeniently(password) };
}

export function basicAuthorization({ username, password }: Credentials): string {
  if (username.includes(':')) {
    const problem = 'A user name for basic authentication cannot hold a colon.';
    throw new SoapJmsError('INVALID_OPTION', problem, { undelivered: true });
  }
  return `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`;
}

/** Where a response redirects to, if it does: never from HTTPS to HTTP, and without a login. `show` names `from` in errors. */
export function redirectTarget(
  from: URL,
  status: number,
  location: unknown,
  show: (url: URL) => string,
): URL | undefined {
  if (!REDIRECT_STATUSES.includes(status) || typeof location !== 'string') return undefined;
  const url = URL.parse(location, from.href);
  if (url === null || (url.protocol !== 'https:' && url.protocol !== from.protocol)) {
    const allowed = from.protocol === 'https:' ? 'HTTPS' : 'HTTP or HTTPS';
    throw new SoapJmsError(
      'HTTP_ERROR',
      `${show(from)} redirects to a location that is not ${allowed}, which is refused.`,
    );
  }
  url.username = url.password = '';
  return url;
}
