export const MASK = '***';

const SECRET_WORDS =
  'passw(?:or)?d|pwd|passphrase|passcode|secret|token|credentials?|principal|login|api[-_]?key|user(?:name|id)?';
const SECRET_NAME = new RegExp(`(?:${SECRET_WORDS})$`, 'i');

/** A value runs to the next parameter, or to the end of its URL in a failover list. */
const SECRET_PARAMETER = new RegExp(`((?:${SECRET_WORDS})\\s*(?:=|%3D))[^&]*?(?=&|,[a-z+]{2,12}://|\\)\\?|$)`, 'gi');
const AUTHORITY_START = /((?::|%3A)(?:\/|%2F){2})/i;
const NEXT_PARAMETER = /[?&][\w.;-]{1,100}=/;

export function isSecretName(name: string): boolean {
  return SECRET_NAME.test(name);
}

/** Any address or broker URL, valid or not, with user names and passwords hidden, those of URLs inside it included. */
export function maskSecrets(address: string): string {
  return address
    .split(AUTHORITY_START)
    .map((piece, index) => (index > 0 && index % 2 === 0 ? maskUserInfo(piece) : piece))
    .join('')
    .replace(SECRET_PARAMETER, `$1${MASK}`);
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
