function utf32le(text: string): Buffer {
  return Buffer.from(Uint32Array.from(text, (character) => character.codePointAt(0)!).buffer);
}

export const UNICODE_ENCODERS: [string, (text: string) => Buffer][] = [
  ['UTF-8', (text) => Buffer.from(text)],
  ['UTF-16LE', (text) => Buffer.from(text, 'utf16le')],
  ['UTF-16BE', (text) => Buffer.from(text, 'utf16le').swap16()],
  ['UTF-32LE', utf32le],
  ['UTF-32BE', (text) => utf32le(text).swap32()],
];

/** One byte for each character of `text`. */
export const bytesOf = (text: string) => Buffer.from(text, 'latin1');
