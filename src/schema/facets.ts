import { replaceEach } from '../common/long-text.js';
import { quote } from '../common/options.js';
import { didYouMean } from '../common/suggest.js';
import { digitsOf } from './decimal.js';
import { encodeBytes, type Lexical } from './lexical.js';
import type { Pattern } from './pattern.js';
import { listOf, Problem } from './problem.js';

export type WhiteSpace = 'preserve' | 'replace' | 'collapse';

/** A value that a schema spells out: an enumeration's member, a default or a fixed value. */
export interface Literal {
  readonly text: string;
  readonly value: unknown;
  /** Equal for equal values, however they are written. */
  readonly identity: string;
}

export interface Bound {
  readonly text: string;
  readonly inclusive: boolean;
}

/** A type's facets together with those that it inherits. */
export interface Facets {
  /** Members by their identity. */
  readonly enumeration?: ReadonlyMap<string, Literal>;
  /** One for each step of derivation; all must match. */
  readonly patterns?: readonly Pattern[];
  readonly minLength?: number;
  readonly maxLength?: number;
  readonly min?: Bound;
  readonly max?: Bound;
  readonly totalDigits?: number;
  readonly fractionDigits?: number;
}

const SPACE = 0x20;

/** Most values are a few characters long, where a loop beats a regular expression. */
function hasWhiteSpace(text: string): boolean {
  for (let index = 0; index < text.length; index++) if (text.charCodeAt(index) <= SPACE) return true;
  return false;
}

export function normalize(text: string, whiteSpace: WhiteSpace): string {
  if (whiteSpace === 'preserve' || !hasWhiteSpace(text)) return text;
  if (whiteSpace === 'replace') return replaceEach(text, /[\t\n\r]/g, () => ' ');
  return replaceEach(text, /[ \t\n\r][ \t\n\r]+|[\t\n\r]/g, () => ' ').replace(/^ | $/g, '');
}

export function identityOf(value: unknown, lexical: Lexical | undefined): string {
  if (Array.isArray(value)) return value.map((item) => identityOf(item, lexical)).join(' ');
  if (value instanceof Uint8Array) return encodeBytes(value, 'hex');
  if (lexical?.kind !== 'decimal') return String(value);
  const { negative, whole, fraction } = digitsOf(String(value));
  return `${negative ? '-' : ''}${whole}.${fraction}`;
}

/** Equality of values: two dates in different zones may be the same instant. */
export function isSameValue(literal: Literal, value: unknown, lexical: Lexical | undefined): boolean {
  if (literal.identity === identityOf(value, lexical)) return true;
  const timed = typeof value === 'string' && (lexical?.kind === 'calendar' || lexical?.kind === 'duration');
  return timed && lexical.compare?.(literal.text, value) === 0;
}

export function brokenPattern({ patterns }: Facets, text: string): Pattern | undefined {
  return patterns?.find((pattern) => !pattern.test(text));
}

/** Lengths and patterns guard passwords and card numbers, so their complaints do not quote the value. */
export function checkFacets(facets: Facets, lexical: Lexical | undefined, text: string, value: unknown): void {
  if (facets.enumeration !== undefined) checkEnumeration(facets.enumeration, lexical, text, value);
  if (lexical?.kind !== 'qname' || Array.isArray(value)) checkLength(facets, value);
  const pattern = brokenPattern(facets, text);
  if (pattern !== undefined) throw new Problem(`does not match the pattern ${pattern.source}`);
  if (facets.min !== undefined) checkBound(facets.min, 1, lexical, text);
  if (facets.max !== undefined) checkBound(facets.max, -1, lexical, text);
  if (facets.totalDigits !== undefined || facets.fractionDigits !== undefined) checkDigits(facets, text);
}

function checkEnumeration(
  members: ReadonlyMap<string, Literal>,
  lexical: Lexical | undefined,
  text: string,
  value: unknown,
): void {
  if (members.has(identityOf(value, lexical))) return;
  const literals = [...members.values()];
  if (literals.some((literal) => isSameValue(literal, value, lexical))) return;
  const choices = literals.map((literal) => (typeof literal.value === 'string' ? literal.value : literal.text));
  const given = typeof value === 'string' ? value : text;
  throw new Problem(
    `is ${quote(given)}, but must be one of ${listOf(choices.map((choice) => quote(choice)))}.${didYouMean(given, choices)}`,
  );
}

export function checkLength({ minLength = 0, maxLength = Infinity }: Facets, value: unknown): void {
  if (minLength === 0 && maxLength === Infinity) return;
  const measure = measureOf(value);
  if (measure === undefined) return;
  const [length, unit] = measure;
  if (length >= minLength && length <= maxLength) return;
  const side = length < minLength ? `at least ${minLength}` : `at most ${maxLength}`;
  throw new Problem(`has ${length} ${unit}, but must have ${minLength === maxLength ? `exactly ${minLength}` : side}.`);
}

function measureOf(value: unknown): readonly [length: number, unit: string] | undefined {
  if (Array.isArray(value)) return [value.length, 'items'];
  if (value instanceof Uint8Array) return [value.length, 'bytes'];
  if (typeof value !== 'string') return undefined;
  let characters = value.length;
  for (let index = 0; index < value.length; index++) if ((value.charCodeAt(index) & 0xfc00) === 0xdc00) characters--;
  return [characters, 'characters'];
}

function checkBound(bound: Bound, side: 1 | -1, lexical: Lexical | undefined, text: string): void {
  if (lexical?.compare === undefined) return;
  const order = lexical.compare(text, bound.text) * side;
  if (order > 0 || (order === 0 && bound.inclusive)) return;
  const [inclusive, exclusive] = side === 1 ? ['at least', 'above'] : ['at most', 'below'];
  throw new Problem(`is ${quote(text)}, but must be ${bound.inclusive ? inclusive : exclusive} ${bound.text}.`);
}

function checkDigits({ totalDigits = Infinity, fractionDigits = Infinity }: Facets, text: string): void {
  const { whole, fraction } = digitsOf(text);
  if (fraction.length > fractionDigits) {
    throw new Problem(`is ${quote(text)}, but may have at most ${fractionDigits} digits after the point.`);
  }
  if (whole.length + fraction.length > totalDigits) {
    throw new Problem(`is ${quote(text)}, but may have at most ${totalDigits} digits.`);
  }
}
