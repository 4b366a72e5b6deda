import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { deflateRawSync, deflateSync } from 'node:zlib';
import { afterAll, describe, expect, it, vi } from 'vitest';
import { sameCharset } from '../../src/common/charset.js';
import { gunzip, gzip, inflate } from '../../src/common/gzip.js';
import { decodeText, encodeUtf8, readTextFile } from '../../src/common/text.js';
import { resolveLimits } from '../../src/limits.js';
import { bytesOf, UNICODE_ENCODERS } from '../xml/support/encodings.js';
import { failure } from '../xml/support/errors.js';

const TEXT = 'grüße = € 😀 \uFFFD\r\n';

describe('encodeUtf8', () => {
  it.each(['', 'é', '€', '😀', '\uD83D', '\uDE00'])(
    'gives what Buffer.from gives, with %j at any edge of a block',
    (odd) => {
      for (let at = 8189; at < 8195; at++) {
        for (const rest of ['b'.repeat(9000), odd.repeat(40_000)]) {
          const text = 'a'.repeat(at) + odd + rest;
          expect(encodeUtf8(text).equals(Buffer.from(text))).toBe(true);
        }
      }
    },
  );

  it('keeps a pair whole that ends a block and is followed by half of one', () => {
    const text = `${'a'.repeat(8190)}😀\uDE00b`;
    expect(encodeUtf8(text).equals(Buffer.from(text))).toBe(true);
  });

  it('leaves no old memory in the buffer behind the bytes', () => {
    const allocate = vi.spyOn(Buffer, 'allocUnsafe').mockImplementation((size) => Buffer.alloc(size, 'secret'));
    const { buffer } = encodeUtf8('a'.repeat(9000));
    allocate.mockRestore();
    expect(Buffer.from(buffer).includes('secret')).toBe(false);
  });
});

describe('decodeText', () => {
  it.each(UNICODE_ENCODERS)('reads %s by BOM, by name and by its look', (charset, encode) => {
    expect(decodeText(encode(`\uFEFF${TEXT}`), { charset: 'ISO-8859-1' })).toBe(TEXT);
    expect(decodeText(encode(TEXT), { charset })).toBe(TEXT);
    expect(decodeText(encode(TEXT), { charset: charset.replace(/[LB]E/, '') })).toBe(TEXT);
    expect(decodeText(encode(TEXT))).toBe(TEXT);
  });

  it.each([
    ['ISO-8859-1', '\x80\xe9', '\x80é'],
    ['ISO8859_1', '\x80', '\x80'],
    ['Cp1252', '\x80\x93\x9f\xe9', '€“Ÿé'],
    ['ISO-8859-15', '\xa4', '€'],
    ['windows-1251', '\xc4\xe0', 'Да'],
    ['Shift_JIS', '\x93\xfa', '日'],
    ['MS936', '\xd6\xd0', '中'],
  ])('reads %s', (charset, bytes, text) => {
    expect(decodeText(bytesOf(bytes), { charset })).toBe(text);
  });

  it.each([
    ['UTF-8', 'a\n\xe9'],
    ['UTF-8', 'a\n\xed\xa0\x80'],
    ['US-ASCII', 'a\n\xe9'],
    ['windows-1252', 'a\n\x81'],
    ['Shift_JIS', 'a\n\x93'],
    ['UTF-16LE', '\n\0\0\xd8a\0'],
    ['UTF-16BE', '\0\n\0'],
    ['UTF-32LE', '\n\0\0\0\0\0\x11\0'],
    ['UTF-32BE', '\0\0\0\n\0'],
  ])('refuses bytes that are not %s, naming the line', (charset, bytes) => {
    expect(() => decodeText(bytesOf(bytes), { charset, source: 'a.txt' })).toThrow(
      failure('INVALID_ENCODING', `a.txt is not valid ${charset.toUpperCase()} at line 2`),
    );
  });

  it('refuses a charset that it does not know', () => {
    expect(() => decodeText(bytesOf('a'), { charset: 'klingon' })).toThrow(failure('INVALID_ENCODING', '"klingon"'));
  });

  it('reads only the bytes of a view', () => {
    expect(decodeText(new TextEncoder().encode('abcd').subarray(1, 3))).toBe('bc');
    expect(decodeText(new Uint8Array())).toBe('');
  });
});

it.each([
  ['UTF-8', 'utf8', true],
  ['UTF-16', 'utf-16le', true],
  ['latin1', 'ISO-8859-1', true],
  ['sjis', 'Shift_JIS', true],
  ['UTF-16BE', 'UTF-16LE', false],
  ['UTF-8', 'UTF-16', false],
  ['ISO-8859-1', 'windows-1252', false],
])('compares the charsets %s and %s', (a, b, same) => {
  expect([sameCharset(a, b), sameCharset(b, a)]).toEqual([same, same]);
});

describe('readTextFile', () => {
  const folder = mkdtempSync(join(tmpdir(), 'données et textes '));
  afterAll(() => rmSync(folder, { recursive: true }));

  it('falls back only for what is not UTF-8', async () => {
    for (const bytes of [bytesOf('é'), Buffer.from('é')]) {
      writeFileSync(join(folder, 'a'), bytes);
      expect(await readTextFile(join(folder, 'a'), { fallback: 'ISO-8859-1' })).toBe('é');
    }
  });

  it('says why a file cannot be read', async () => {
    await expect(readTextFile(join(folder, 'none'))).rejects.toEqual(failure('FILE_UNREADABLE', 'no such file'));
    await expect(readTextFile(folder)).rejects.toEqual(failure('FILE_UNREADABLE', 'it is a folder'));
  });
});

describe('long UTF-8', () => {
  it.each(['é', '€', '😀'])('keeps %s wherever it falls between the blocks that are decoded apart', (character) => {
    for (let before = 8186; before <= 8193; before++) {
      const text = 'a'.repeat(before) + character.repeat(2) + 'b'.repeat(20_000) + character;
      expect(decodeText(Buffer.from(text))).toBe(text);
    }
  });
});

describe('compression', () => {
  const limits = resolveLimits({ inflatedSize: 1000 });

  it.each([
    ['gzip', gzip, gunzip],
    ['zlib', deflateSync, inflate],
    ['raw deflate', deflateRawSync, inflate],
  ])('undoes %s up to the limit, and refuses damaged data', (_, compress, decompress) => {
    const content = Buffer.alloc(1000, 'ab');
    expect(decompress(compress(content), limits)).toEqual(content);
    expect(() => decompress(compress(Buffer.alloc(1001)), limits)).toThrow(failure('LIMIT_EXCEEDED', 'inflatedSize'));
    expect(() => decompress(compress(content).subarray(0, -3), limits)).toThrow(failure('INVALID_MESSAGE'));
  });
});
