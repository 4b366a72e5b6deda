import { createHash, timingSafeEqual } from 'node:crypto';
import type { XmlElement } from '../../xml/element.js';
import { readTime } from './freshness.js';
import { atMostOne, BASE64, PASSWORD_TYPES, passwordDigest, securityFault } from './header.js';
import { WSSE, WSU } from './names.js';

export interface UsernameToken {
  readonly username: string;
  readonly type: 'text' | 'digest';
  /** The password, or its digest. */
  readonly secret: string;
  readonly nonce: Uint8Array | undefined;
  readonly created: { readonly text: string; readonly time: number } | undefined;
}

export function readToken(token: XmlElement): UsernameToken {
  const children = token.elements();
  const [username, password, nonce] = ['Username', 'Password', 'Nonce'].map((name) =>
    atMostOne(children, `{${WSSE}}${name}`),
  );
  const created = atMostOne(children, `{${WSU}}Created`);
  if (username === undefined || password === undefined)
    throw securityFault('InvalidSecurityToken', 'The UsernameToken needs a Username and a Password.');
  // Older .NET stacks put the attribute in the namespace.
  const uri = (password.attribute('Type') ?? password.attribute(`{${WSSE}}Type`))?.trim() ?? PASSWORD_TYPES.text;
  const type = (['text', 'digest'] as const).find((each) => PASSWORD_TYPES[each] === uri);
  if (type === undefined)
    throw securityFault('UnsupportedSecurityToken', "The password's Type is neither PasswordText nor PasswordDigest.");
  return {
    username: username.text,
    type,
    secret: type === 'digest' ? password.text.trim() : password.text,
    nonce: nonce && readNonce(nonce),
    created: created && { text: created.text.trim(), time: readTime(created) },
  };
}

function readNonce(nonce: XmlElement): Uint8Array {
  const bytes = Buffer.from(nonce.text, 'base64');
  if (bytes.length > 0 && (nonce.attribute('EncodingType')?.trim() ?? BASE64) === BASE64) return bytes;
  throw securityFault('InvalidSecurityToken', 'The Nonce is not in base64.');
}

/** Does the same work wherever the two differ, and for a user who does not exist. */
export function provesPassword({ type, secret, nonce, created }: UsernameToken, password: string | undefined): boolean {
  const known = password ?? '';
  const expected = type === 'digest' ? passwordDigest(nonce ?? new Uint8Array(), created?.text ?? '', known) : known;
  const hashOf = (text: string): Buffer => createHash('sha256').update(text).digest();
  return timingSafeEqual(hashOf(secret), hashOf(expected)) && password !== undefined;
}
