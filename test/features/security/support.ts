import { createHash, randomBytes } from 'node:crypto';

const OASIS = 'http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-';
export const WSSE = `${OASIS}wssecurity-secext-1.0.xsd`;
export const WSU = `${OASIS}wssecurity-utility-1.0.xsd`;
export const MINUTE = 60_000;

export const time = (offset = 0) => new Date(Date.now() + offset).toISOString();

export const header = (content: string, attributes = '') =>
  `<Security xmlns="${WSSE}" xmlns:u="${WSU}" ${attributes}>${content}</Security>`;

export const textToken = (username = 'ann', password = 'secret') =>
  `<UsernameToken><Username>${username}</Username><Password>${password}</Password></UsernameToken>`;

export function digestToken({ created = time(), password = 'secret', username = 'ann', nonce = randomBytes(16) } = {}) {
  const digest = createHash('sha1')
    .update(Buffer.concat([nonce, Buffer.from(created + password)]))
    .digest('base64');
  return `<UsernameToken><Username>${username}</Username>
    <Password Type="${OASIS}username-token-profile-1.0#PasswordDigest">${digest}</Password>
    <Nonce>${nonce.toString('base64')}</Nonce><u:Created>${created}</u:Created></UsernameToken>`;
}

export const timestamp = (created = time(), expires = time(MINUTE)) =>
  `<u:Timestamp><u:Created>${created}</u:Created><u:Expires>${expires}</u:Expires></u:Timestamp>`;
