import { isAscii, isUtf8 } from 'node:buffer';
import { SoapJmsError } from '../../errors.js';

// Java's modified UTF-8 differs from UTF-8 in two ways: NUL takes two bytes, and each half of a surrogate
// pair is encoded by itself. Text with neither goes through Node's own encoders.

const NUL_OR_SURROGATE = /[\0\ud800-\udfff]/;
/** Below this many bytes a loop is quicker than a call into Node. */
const SHORT = 48;

export function modifiedUtf8Size(text: string): number {
  const size = Buffer.byteLength(text);
  if (size === text.length ? !text.includes('\0') : !NUL_OR_SURROGATE.test(text)) return size;
  let total = 0;
  for (let i = 0; i < text.length; i++) {
    const unit = text.charCodeAt(i);
    total += unit > 0x7ff ? 3 : unit > 0x7f || unit === 0 ? 2 : 1;
  }
  return total;
}

/** `size` is the text's `modifiedUtf8Size`. */
export function encodeModifiedUtf8(text: string, size: number, target: Buffer, start: number): void {
  if (size === text.length) target.write(text, start, size, 'latin1');
  else if (!NUL_OR_SURROGATE.test(text)) target.write(text, start, size, 'utf8');
  else encodeUnits(text, target, start);
}

function encodeUnits(text: string, target: Buffer, start: number): void {
  let at = start;
  for (let i = 0; i < text.length; i++) {
    const unit = text.charCodeAt(i);
    if (unit > 0 && unit < 0x80) {
      target[at++] = unit;
      continue;
    }
    if (unit < 0x800) target[at++] = 0xc0 | (unit >> 6);
    else {
      target[at++] = 0xe0 | (unit >> 12);
      target[at++] = 0x80 | ((unit >> 6) & 0x3f);
    }
    target[at++] = 0x80 | (unit & 0x3f);
  }
}

/** Reads modified and ordinary UTF-8 alike, as brokers and clients write both. */
export function decodeText(source: Buffer, start: number, end: number): string {
  if (end - start < SHORT) {
    let bits = 0;
    for (let i = start; i < end; i++) bits |= source[i] ?? 0;
    if (bits < 0x80) return source.toString('latin1', start, end);
  }
  const bytes = source.subarray(start, end);
  if (isAscii(bytes)) return bytes.toString('latin1');
  return isUtf8(bytes) ? bytes.toString('utf8') : decodeUnits(bytes);
}

function invalidText(at: number): SoapJmsError {
  return new SoapJmsError(
    'INVALID_ENCODING',
    `The text is not valid UTF-8 at byte ${at}. Correct the sender's encoding.`,
  );
}

function decodeUnits(bytes: Buffer): string {
  const units = Buffer.allocUnsafe(bytes.length * 2);
  let size = 0;
  for (let at = 0; at < bytes.length; ) {
    const lead = bytes[at++] ?? 0;
    if (lead >= 0x80 && (lead < 0xc0 || lead > 0xf4)) throw invalidText(at - 1);
    const following = lead < 0x80 ? 0 : lead < 0xe0 ? 1 : lead < 0xf0 ? 2 : 3;
    let code = following === 0 ? lead : lead & (0x3f >> following);
    for (let i = 0; i < following; i++) {
      const next = bytes[at++] ?? 0;
      if ((next & 0xc0) !== 0x80) throw invalidText(at - 1);
      code = (code << 6) | (next & 0x3f);
    }
    if (code > 0x10ffff) throw invalidText(at - 4);
    if (code > 0xffff) {
      size = units.writeUInt16LE(0xd7c0 + (code >> 10), size);
      code = 0xdc00 | (code & 0x3ff);
    }
    size = units.writeUInt16LE(code, size);
  }
  return units.toString('utf16le', 0, size);
}
