import { quote } from '../../common/options.js';
import { unicodePattern } from '../../common/unicode-pattern.js';
import { SoapJmsError } from '../../errors.js';

export interface Token {
  /** A `symbol` is an operator or, in upper case, a keyword. */
  readonly kind: 'symbol' | 'name' | 'string' | 'number' | 'end';
  readonly text: string;
  readonly position: number;
}

/** Well below the length of a name that would overflow the stack of a regular expression. */
const MAX_LENGTH = 1_000_000;
const KEYWORD = /^(NOT|AND|OR|BETWEEN|LIKE|IN|IS|ESCAPE|NULL|TRUE|FALSE)$/i;
const SPACE = /\s*/y;
const PATTERNS = [
  ['number', () => /0x[\da-f]+l?|\d+l|(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?[fd]?/iy],
  ['name', unicodePattern(String.raw`[\p{L}\p{Nl}\p{Sc}\p{Pc}][\p{L}\p{Nl}\p{Sc}\p{Pc}\p{Nd}\p{M}]*`, 'y')],
  ['symbol', () => /<>|<=|>=|[=<>()+*/,-]/y],
] as const;

export function invalidSelector(selector: string, position: number, problem: string): SoapJmsError {
  const message = `The selector ${quote(selector)} is not valid at character ${position + 1}: ${problem}.`;
  return new SoapJmsError('INVALID_OPTION', message);
}

/** Returns a function that gives the next token each time, and at last `end`. */
export function tokenize(selector: string): () => Token {
  if (selector.length > MAX_LENGTH) throw invalidSelector(selector, MAX_LENGTH, 'it is too long');
  let next = 0;
  const take = (pattern: RegExp): string | undefined => {
    pattern.lastIndex = next;
    const text = pattern.exec(selector)?.[0];
    next += text?.length ?? 0;
    return text;
  };
  return () => {
    take(SPACE);
    const position = next;
    if (position === selector.length) return { kind: 'end', text: '', position };
    if (selector[position] === "'") {
      next = endOfString(selector, position);
      return { kind: 'string', text: selector.slice(position + 1, next - 1).replaceAll("''", "'"), position };
    }
    for (const [kind, pattern] of PATTERNS) {
      const text = take(pattern());
      if (text === undefined) continue;
      return KEYWORD.test(text) ? { kind: 'symbol', text: text.toUpperCase(), position } : { kind, text, position };
    }
    const found = selector.charAt(position);
    const advice = found === '"' ? '; put text in single quotes' : found === '!' ? '; "not equal" is <>' : '';
    throw invalidSelector(selector, position, `${quote(found)} has no meaning here${advice}`);
  };
}

function endOfString(selector: string, start: number): number {
  let end = selector.indexOf("'", start + 1);
  while (end >= 0 && selector[end + 1] === "'") end = selector.indexOf("'", end + 2);
  if (end < 0) throw invalidSelector(selector, start, 'this text has no closing quote');
  return end + 1;
}
