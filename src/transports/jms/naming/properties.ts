import { SoapJmsError } from '../../../errors.js';

const LEADING_BLANKS = /^[ \t\f]+/;
const SEPARATOR = /^[ \t\f]*[=:]?[ \t\f]*/;
const ESCAPE = /\\(u[\da-fA-F]{4}|.)/gs;
const CONTROL_ESCAPES: Readonly<Record<string, string>> = { t: '\t', n: '\n', r: '\r', f: '\f' };

/** Reads text in the syntax of `java.util.Properties`. `source` names it in errors. */
export function parseProperties(text: string, source: string): Map<string, string> {
  const entries = new Map<string, string>();
  for (const { line, number } of logicalLines(text)) {
    const end = keyEnd(line);
    const place = `${source}, line ${number}`;
    entries.set(
      resolveEscapes(line.slice(0, end), place),
      resolveEscapes(line.slice(end).replace(SEPARATOR, ''), place),
    );
  }
  return entries;
}

/** Lines without blank ones and comments, each joined with those that a backslash continues it on. */
function* logicalLines(text: string): Generator<{ line: string; number: number }> {
  let line = '';
  let number = 0;
  for (const [index, natural] of text.split(/\r\n|\r|\n/).entries()) {
    const piece = natural.replace(LEADING_BLANKS, '');
    if (line === '') {
      if (piece === '' || piece.startsWith('#') || piece.startsWith('!')) continue;
      number = index + 1;
    }
    if (isContinued(piece)) {
      line += piece.slice(0, -1);
    } else {
      yield { line: line + piece, number };
      line = '';
    }
  }
  if (line !== '') yield { line, number };
}

function isContinued(line: string): boolean {
  let backslashes = 0;
  while (line[line.length - 1 - backslashes] === '\\') backslashes++;
  return backslashes % 2 === 1;
}

function keyEnd(line: string): number {
  let at = 0;
  while (at < line.length && !'=: \t\f'.includes(line.charAt(at))) at += line[at] === '\\' ? 2 : 1;
  return at;
}

function resolveEscapes(text: string, place: string): string {
  return text.replace(ESCAPE, (_match, escaped: string) => {
    if (escaped.length > 1) return String.fromCharCode(Number.parseInt(escaped.slice(1), 16));
    if (escaped !== 'u') return CONTROL_ESCAPES[escaped] ?? escaped;
    throw new SoapJmsError(
      'INVALID_ENCODING',
      `${place}: \\u must be followed by four hexadecimal digits. Write \\\\ for a backslash, as in a Windows path.`,
    );
  });
}
