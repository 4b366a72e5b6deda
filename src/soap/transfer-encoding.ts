import { replaceEach } from '../common/long-text.js';
import { quote } from '../common/options.js';
import { SoapJmsError } from '../errors.js';

const EQUALS = 0x3d;
const CR = 0x0d;
const LF = 0x0a;

/** Undoes a part's Content-Transfer-Encoding. Binary parts are returned as they are, without a copy. */
export function decodeTransfer(data: Buffer, encoding = 'binary'): Buffer {
  switch (encoding.toLowerCase()) {
    case 'binary':
    case '8bit':
    case '7bit':
      return data;
    case 'base64':
      return decodeBase64(data);
    case 'quoted-printable':
      return decodeQuotedPrintable(data);
    default:
      throw new SoapJmsError(
        'INVALID_MESSAGE',
        `A MIME part has the unknown transfer encoding ${quote(encoding, 60)}. Send it as binary or base64.`,
      );
  }
}

function decodeBase64(data: Buffer): Buffer {
  const text = replaceEach(data.toString('latin1'), /[ \t\r\n]+/g, () => '');
  const digits = text.slice(0, -2) + text.slice(-2).replace(/=+$/, '');
  // Buffer would silently drop what it cannot read.
  if (/[^A-Za-z0-9+/]/.test(digits) || digits.length % 4 === 1) throw damaged('base64');
  return Buffer.from(digits, 'base64');
}

function decodeQuotedPrintable(data: Buffer): Buffer {
  const decoded = Buffer.alloc(data.length);
  let length = 0;
  let at = 0;
  for (let mark = data.indexOf(EQUALS); mark !== -1; mark = data.indexOf(EQUALS, at)) {
    length += data.copy(decoded, length, at, mark);
    at = mark + 1;
    if (at + 2 <= data.length && decoded.write(data.toString('latin1', at, at + 2), length, 'hex') === 1) {
      length++;
      at += 2;
      continue;
    }
    // A soft line break, perhaps padded.
    while (data[at] === 0x20 || data[at] === 0x09 || data[at] === CR) at++;
    if (at < data.length && data[at++] !== LF) throw damaged('quoted-printable');
  }
  return decoded.subarray(0, length + data.copy(decoded, length, at));
}

function damaged(encoding: string): SoapJmsError {
  return new SoapJmsError('INVALID_MESSAGE', `A MIME part is marked as ${encoding} but is not. Check the sender.`);
}
