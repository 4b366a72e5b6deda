import { existsSync } from 'node:fs';
import { readBytes } from '../common/text.js';
import { hasCode, SoapJmsError } from '../errors.js';
import { parseJson } from '../schema/parse-json.js';
import { decodeXml } from '../xml/decode.js';
import { usageError } from './failure.js';
import { type Io, note } from './io.js';

/** Text that the user gave, and what errors call it. */
export interface Input {
  readonly text: string;
  readonly source: string;
}

const STANDARD_INPUT = 'standard input';
const drained = new WeakSet<Io>();

export async function readStandardInput(io: Io): Promise<Uint8Array> {
  if (drained.has(io)) throw usageError('Only one argument can be "-", as standard input is read once.');
  drained.add(io);
  if (io.stdin.isTTY) note(io, 'Reading standard input. End it with Ctrl-D.');
  const chunks: Uint8Array[] = [];
  for await (const chunk of io.stdin) chunks.push(chunk);
  return Buffer.concat(chunks);
}

/** A file, with or without curl's `@` before it, or `-` for standard input. XML may declare its own encoding. */
export async function readInput(argument: string, io: Io, charset?: string): Promise<Input> {
  const path = argument.startsWith('@') && !existsSync(argument) ? argument.slice(1) : argument;
  const source = path === '-' ? STANDARD_INPUT : path;
  const bytes = path === '-' ? await readStandardInput(io) : await readBytes(path);
  const text = decode(bytes, source, charset);
  if (text.trim() === '') throw usageError(`${source} is empty. Give it the content to send.`);
  return { text, source };
}

function decode(bytes: Uint8Array, source: string, charset: string | undefined): string {
  try {
    return decodeXml(bytes, { charset, source });
  } catch (error) {
    if (!hasCode(error, 'INVALID_ENCODING')) throw error;
    const message = error.message.replace(
      /state its real encoding.*/,
      'name its encoding, as in --encoding windows-1252.',
    );
    throw new SoapJmsError(error.code, message, { cause: error });
  }
}

export function looksLikeXml(text: string): boolean {
  return /^\s*</.test(text);
}

function looksLikeJson(text: string): boolean {
  return /^\s*[{[]/.test(text);
}

/** The value of a flag that takes XML: the XML itself, a file, or `-`. */
export async function readXml(flag: string, argument: string, io: Io, charset?: string): Promise<Input> {
  const isText = looksLikeXml(argument) || (looksLikeJson(argument) && !existsSync(argument));
  const input = isText ? { text: argument, source: flag } : await readInput(argument, io, charset);
  if (!looksLikeJson(input.text)) return input;
  throw usageError(
    `${flag} takes XML, and ${isText ? 'this' : input.source} is JSON. To send JSON, give a WSDL, an operation and --json.`,
  );
}

/** The value of a flag that takes JSON: the JSON itself, `@file`, or `-`. No digit of a number is lost. */
export async function readJson(flag: string, argument: string, io: Io, charset?: string): Promise<unknown> {
  const isFile = argument === '-' || argument.startsWith('@');
  const input = isFile ? await readInput(argument, io, charset) : { text: argument, source: flag };
  return within(input, () => parseJson(input.text), jsonAdvice(flag, input.text, isFile));
}

function jsonAdvice(flag: string, text: string, isFile: boolean): string {
  if (looksLikeXml(text)) return '. This is XML, which goes in --data.';
  if (isFile) return '.';
  if (/\.json$/i.test(text) || existsSync(text)) return `. To read a file, write ${flag} @${text}.`;
  return `. Names and text need double quotes, and the whole needs single ones for the shell: ${flag} '{"id": 17}'.`;
}

/** Runs `read`, and names the input in any complaint about its content. */
export function within<T>({ source }: Pick<Input, 'source'>, read: () => T, advice = ''): T {
  try {
    return read();
  } catch (error) {
    if (!hasCode(error, 'INVALID_XML', 'INVALID_MESSAGE', 'INVALID_VALUE')) throw error;
    throw new SoapJmsError(error.code, `${source}: ${error.message}${advice}`, { cause: error });
  }
}
