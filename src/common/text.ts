import { isAscii, isUtf8 } from 'node:buffer';
import { readFile } from 'node:fs/promises';
import { TextDecoder } from 'node:util';
import { messageOf, SoapJmsError } from '../errors.js';
import { canonicalCharset, charsetOfBom, sniffWideCharset } from './charset.js';
import { replaceEach } from './long-text.js';
import { quote } from './options.js';

export interface DecodeOptions {
  charset?: string | undefined;
  /** Names the input in errors. */
  source?: string | undefined;
  /** The charset of bytes that name none and are not UTF-8, for formats that define one. */
  fallback?: string | undefined;
}

/** Bytes 0x80 to 0x9F of windows-1252, which the TextDecoder of some Node versions reads as ISO-8859-1. */
const WINDOWS_1252 = '€\uFFFD‚ƒ„…†‡ˆ‰Š‹Œ\uFFFDŽ\uFFFD\uFFFD‘’“”•–—˜™š›œ\uFFFDžŸ';
const REPLACEMENT = '\uFFFD';
const BLOCK_SIZE = 8192;

/** The same memory as a Buffer. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** Decodes by BOM, then `charset`, then the look of UTF-16 or UTF-32, then as UTF-8. Invalid bytes are an error. */
export function decodeText(bytes: Uint8Array, options: DecodeOptions = {}): string {
  const text = decodeAs(chooseCharset(bytes, options), asBuffer(bytes), options.source);
  return text.charCodeAt(0) === 0xfeff ? text.slice(1) : text;
}

export async function readBytes(path: string | URL): Promise<Uint8Array> {
  try {
    return await readFile(path);
  } catch (cause) {
    throw new SoapJmsError('FILE_UNREADABLE', `Cannot read ${quote(String(path), 500)}: ${whyUnreadable(cause)}`, {
      cause,
    });
  }
}

export async function readTextFile(path: string | URL, options: Omit<DecodeOptions, 'source'> = {}): Promise<string> {
  return decodeText(await readBytes(path), { ...options, source: String(path) });
}

function whyUnreadable(error: unknown): string {
  switch ((error as NodeJS.ErrnoException).code) {
    case 'ENOENT':
      return `there is no such file. Check the path; a relative one starts from ${process.cwd()}.`;
    case 'EISDIR':
      return 'it is a folder. Name a file in it.';
    case 'EACCES':
      return 'permission is denied. Let this user read the file.';
    default:
      return messageOf(error);
  }
}

function chooseCharset(bytes: Uint8Array, { charset, fallback }: DecodeOptions): string {
  const marked = charsetOfBom(bytes);
  if (marked !== undefined) return marked;
  if (!charset) {
    return sniffWideCharset(bytes) ?? (fallback === undefined || isUtf8(bytes) ? 'utf-8' : canonicalCharset(fallback));
  }
  const named = canonicalCharset(charset);
  if (named !== 'utf-16' && named !== 'utf-32') return named;
  return sniffWideCharset(bytes)?.endsWith('le') ? `${named}le` : `${named}be`;
}

function decodeAs(charset: string, bytes: Buffer, source: string | undefined): string {
  switch (charset) {
    case 'utf-8':
      if (isAscii(bytes)) return bytes.toString('latin1');
      if (isUtf8(bytes)) return decodeUtf8(bytes);
      throw invalidBytes(charset, bytes.toString('utf8'), source);
    case 'us-ascii':
      if (isAscii(bytes)) return bytes.toString('latin1');
      throw invalidBytes(charset, bytes.toString('latin1').replace(/[\x80-\xff]/, REPLACEMENT), source);
    case 'iso-8859-1':
      return bytes.toString('latin1');
    case 'windows-1252': {
      const text = replaceEach(bytes.toString('latin1'), /[\x80-\x9f]/g, (c) =>
        WINDOWS_1252.charAt(c.charCodeAt(0) - 0x80),
      );
      if (text.includes(REPLACEMENT)) throw invalidBytes(charset, text, source);
      return text;
    }
    case 'utf-32le':
    case 'utf-32be':
      return decodeUtf32(charset, bytes, source);
    default:
      return decodeWithIcu(charset, bytes, source);
  }
}

/** Takes valid UTF-8. Node decodes that a byte at a time, but copies ASCII, and most of most XML is ASCII. */
function decodeUtf8(bytes: Buffer): string {
  if (bytes.length <= BLOCK_SIZE) return bytes.toString('utf8');
  const pieces: string[] = [];
  for (let start = 0, end = 0; start < bytes.length; start = end) {
    end = Math.min(start + BLOCK_SIZE, bytes.length);
    while (isContinuation(bytes[end] ?? 0)) end++;
    pieces.push(bytes.toString(isAscii(bytes.subarray(start, end)) ? 'latin1' : 'utf8', start, end));
  }
  return pieces.join('');
}

/**
 * `Buffer.from(text)`, twice as fast on long text that is mostly ASCII. Node first counts the bytes, and after
 * one other character goes on a character at a time.
 */
export function encodeUtf8(text: string): Buffer {
  if (text.length <= BLOCK_SIZE) return Buffer.from(text);
  let bytes = Buffer.allocUnsafe(text.length + 3 * BLOCK_SIZE);
  let size = 0;
  for (let start = 0, end = 0; start < text.length; start = end) {
    end = Math.min(start + BLOCK_SIZE, text.length);
    if (end < text.length && isHighSurrogate(text.charCodeAt(end - 1))) end--;
    if (bytes.length - size < 3 * (end - start)) {
      const rest = Buffer.byteLength(text.slice(start));
      bytes = Buffer.concat([bytes.subarray(0, size)], size + rest + 3 * BLOCK_SIZE);
    }
    size += bytes.write(text.slice(start, end), size);
  }
  // The rest is old memory, which a copy of the view to a worker would take along.
  return bytes.fill(0, size).subarray(0, size);
}

function isHighSurrogate(code: number): boolean {
  return (code & 0xfc00) === 0xd800;
}

function isContinuation(byte: number): boolean {
  return (byte & 0xc0) === 0x80;
}

function decodeUtf32(charset: string, bytes: Buffer, source: string | undefined): string {
  const units = Buffer.allocUnsafe(bytes.length);
  let length = 0;
  for (let at = 0; at < bytes.length; at += 4) {
    let code = Number.POSITIVE_INFINITY;
    if (at + 4 <= bytes.length) code = charset === 'utf-32le' ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at);
    if (code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff)) {
      throw invalidBytes(charset, units.toString('utf16le', 0, length), source);
    }
    if (code <= 0xffff) length = units.writeUInt16LE(code, length);
    else length += units.write(String.fromCodePoint(code), length, 'utf16le');
  }
  return units.toString('utf16le', 0, length);
}

function decodeWithIcu(charset: string, bytes: Buffer, source: string | undefined): string {
  let decoder: TextDecoder;
  try {
    decoder = new TextDecoder(charset, { fatal: true, ignoreBOM: true });
  } catch (cause) {
    const message = `${source ?? 'The text'} is in the encoding ${quote(charset, 60)}, which is not supported. Use UTF-8.`;
    throw new SoapJmsError('INVALID_ENCODING', message, { cause });
  }
  try {
    return decoder.decode(bytes);
  } catch (cause) {
    throw invalidBytes(charset, new TextDecoder(charset).decode(bytes), source, cause);
  }
}

/** The line, from 1, on which `offset` lies. */
export function lineOf(text: string, offset: number): number {
  let line = 1;
  for (let at = text.indexOf('\n'); at !== -1 && at < offset; at = text.indexOf('\n', at + 1)) line++;
  return line;
}

/** In `lossy`, U+FFFD or the end stands where decoding failed. */
function invalidBytes(charset: string, lossy: string, source: string | undefined, cause?: unknown): SoapJmsError {
  const end = lossy.includes(REPLACEMENT) ? lossy.indexOf(REPLACEMENT) : lossy.length;
  return new SoapJmsError(
    'INVALID_ENCODING',
    `${source ?? 'The text'} is not valid ${charset.toUpperCase()} at line ${lineOf(lossy, end)}. ` +
      'Save it as UTF-8, or state its real encoding (in XML: <?xml version="1.0" encoding="windows-1252"?>).',
    { cause },
  );
}
