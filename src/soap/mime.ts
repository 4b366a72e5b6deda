import { isUtf8 } from 'node:buffer';
import { quote } from '../common/options.js';
import { SoapJmsError } from '../errors.js';
import { type Limits, limitExceeded } from '../limits.js';
import { type Attachment, withoutBrackets } from './attachment.js';
import { checkHeaderName, checkHeaderValue } from './content-type.js';
import { decodeTransfer } from './transfer-encoding.js';

const CR = 0x0d;
const LF = 0x0a;
const DASH = 0x2d;
/** The standard allows 70; some stacks use more. */
const MAX_BOUNDARY_LENGTH = 256;
const MAX_HEADERS_SIZE = 65_536;
/** These describe how a part travels, and are written from its fields. */
const OWN_HEADERS = ['content-id', 'content-type', 'content-transfer-encoding', 'content-length'];

/** A boundary line: where its dashes begin and where the next line does. */
interface Delimiter {
  readonly start: number;
  readonly end: number;
  readonly isLast: boolean;
}

/** The parts of a multipart body. Their data are views of `body` unless a transfer encoding had to be undone. */
export function readParts(body: Buffer, boundary: string, limits: Limits): Attachment[] {
  if (boundary === '' || boundary.length > MAX_BOUNDARY_LENGTH)
    throw invalidPackage('its boundary is empty or too long');
  const marker = Buffer.from(`\n--${boundary}`);
  const opensBody = body.subarray(0, marker.length - 1).equals(marker.subarray(1));
  let delimiter = (opensBody ? delimiterAt(body, 0, marker) : undefined) ?? findDelimiter(body, 0, marker);
  if (delimiter === undefined) throw invalidPackage(`the boundary ${quote(boundary)} is nowhere in it`);
  // Where lines end in a bare LF, a CR before a boundary is data.
  const usesCrLf = body[delimiter.end - 2] === CR;
  const parts: Attachment[] = [];
  while (!delimiter.isLast) {
    if (parts.length === limits.mimeParts) throw limitExceeded('mimeParts', limits, 'The number of MIME parts');
    const next = findDelimiter(body, delimiter.end - 1, marker);
    if (next === undefined) throw invalidPackage('it has no closing boundary, so it may have been cut short');
    const end = next.start - (usesCrLf && body[next.start - 2] === CR ? 2 : 1);
    parts.push(readPart(body.subarray(delimiter.end, end)));
    delimiter = next;
  }
  checkDistinct(parts);
  return parts;
}

/** Joins parts, copying each one's data once. */
export function writeParts(parts: readonly Attachment[], boundary: string): Buffer {
  const chunks: Uint8Array[] = [];
  for (const part of parts) {
    if (!(part?.data instanceof Uint8Array)) {
      throw new SoapJmsError('INVALID_MESSAGE', 'The data of an attachment must be a Uint8Array or a Buffer.');
    }
    chunks.push(
      Buffer.from(`${chunks.length === 0 ? '' : '\r\n'}--${boundary}\r\n${writeHeaders(part)}\r\n`),
      part.data,
    );
  }
  checkDistinct(parts);
  chunks.push(Buffer.from(`\r\n--${boundary}--\r\n`));
  return Buffer.concat(chunks);
}

export function invalidPackage(problem: string): SoapJmsError {
  return new SoapJmsError('INVALID_MESSAGE', `The MIME package is invalid: ${problem}. Check what made the message.`);
}

function findDelimiter(body: Buffer, from: number, marker: Buffer): Delimiter | undefined {
  for (let at = body.indexOf(marker, from); at !== -1; at = body.indexOf(marker, at + marker.length)) {
    const delimiter = delimiterAt(body, at + 1, marker);
    if (delimiter !== undefined) return delimiter;
  }
  return undefined;
}

/** Undefined when the line only begins like a boundary. */
function delimiterAt(body: Buffer, start: number, marker: Buffer): Delimiter | undefined {
  let at = start + marker.length - 1;
  const isLast = body[at] === DASH && body[at + 1] === DASH;
  if (isLast) at += 2;
  while (body[at] === 0x20 || body[at] === 0x09 || body[at] === CR) at++;
  return body[at] === LF || (isLast && at === body.length) ? { start, end: at + 1, isLast } : undefined;
}

function readPart(part: Buffer): Attachment {
  const lines: string[] = [];
  let at = 0;
  while (at < part.length) {
    const lineFeed = part.indexOf(LF, at);
    const end = lineFeed === -1 ? part.length : lineFeed;
    if (end > MAX_HEADERS_SIZE) throw invalidPackage(`the headers of a part are longer than ${MAX_HEADERS_SIZE} bytes`);
    const bytes = part.subarray(at, part[end - 1] === CR ? end - 1 : end);
    at = end + 1;
    if (bytes.length === 0) break;
    const line = bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1');
    lines.push(/^[ \t]/.test(line) ? `${lines.pop() ?? ''}${line}` : line);
  }
  const headers = new Map(lines.map(splitHeader));
  const attachment: Attachment = {
    contentId: withoutBrackets(headers.get('content-id') ?? ''),
    contentType: headers.get('content-type') ?? 'application/octet-stream',
    data: decodeTransfer(part.subarray(at), headers.get('content-transfer-encoding')),
  };
  for (const name of OWN_HEADERS) headers.delete(name);
  if (headers.size > 0) attachment.headers = Object.fromEntries(headers);
  return attachment;
}

function splitHeader(line: string): [string, string] {
  const colon = line.indexOf(':');
  if (colon < 1) throw invalidPackage(`a part has ${quote(line, 40)} where a header or a blank line should be`);
  return [line.slice(0, colon).trim().toLowerCase(), line.slice(colon + 1).trim()];
}

function writeHeaders({ contentId, contentType, headers = {} }: Attachment): string {
  const id = withoutBrackets(checkHeaderValue(contentId, 'The contentId of an attachment'));
  let text = `Content-Type: ${checkHeaderValue(contentType, 'The contentType of an attachment')}\r\n`;
  text += 'Content-Transfer-Encoding: binary\r\n';
  if (id !== '') text += `Content-ID: <${id}>\r\n`;
  for (const [name, value] of Object.entries(headers)) {
    if (OWN_HEADERS.includes(checkHeaderName(name).toLowerCase())) {
      throw new SoapJmsError(
        'INVALID_MESSAGE',
        `${name} follows from an attachment's fields. Remove it from its headers.`,
      );
    }
    text += `${name}: ${checkHeaderValue(value, `The header ${name} of an attachment`)}\r\n`;
  }
  return text;
}

function checkDistinct(parts: readonly Attachment[]): void {
  const seen = new Set<string>();
  for (const part of parts) {
    const contentId = withoutBrackets(part.contentId);
    if (seen.has(contentId)) throw invalidPackage(`two parts have the content id ${quote(contentId)}`);
    if (contentId !== '') seen.add(contentId);
  }
}
