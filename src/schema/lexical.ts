import { replaceEach } from '../common/long-text.js';
import { quote } from '../common/options.js';
import { isNcName, qname, splitQName } from '../xml/names.js';
import { type CalendarForm, formatDate, instantOf, isCalendarValue, isDuration, lengthOfDuration } from './calendar.js';
import { compareDecimals, integerOf, isDecimal, paddedSpellings, withoutExponent } from './decimal.js';
import { Problem, wrongKind } from './problem.js';

/** Gives the prefixes in text a meaning. */
export interface PrefixResolver {
  resolvePrefix(prefix: string): string | undefined;
}

/** Puts a namespace in scope and gives a name in it, such as `ns1:order`. */
export interface PrefixSource {
  prefixed(namespace: string, localName: string): string;
}

/** How values look in TypeScript and JSON. */
export type ValueKind =
  | 'string'
  | 'anySimple'
  | 'boolean'
  | 'int'
  | 'bigint'
  | 'float'
  | 'decimal'
  | 'calendar'
  | 'duration'
  | 'base64'
  | 'hex'
  | 'qname'
  | 'attachment';

/** The text form of one built-in type, both ways. `parse` and `format` throw a Problem. */
export interface Lexical {
  readonly kind: ValueKind;
  readonly name: string;
  readonly example: string;
  readonly range?: readonly [min: bigint | undefined, max: bigint | undefined];
  parse(text: string, prefixes: PrefixResolver): unknown;
  format(value: unknown, prefixes: PrefixSource): string;
  /** Orders two valid texts; NaN if they have no order. */
  compare?(a: string, b: string): number;
  /** Other texts for the same value. */
  spellings?(text: string): Iterable<string>;
}

function invalid(text: string, name: string, example: string): Problem {
  return new Problem(`is ${quote(text)}, which is not a valid xs:${name} (such as ${example}).`);
}

/** A type whose value is its text. `convert` turns other accepted values into text. */
function textual(
  base: Omit<Lexical, 'parse' | 'format'>,
  isValid: (text: string) => boolean,
  expected = 'a string',
  convert?: (value: unknown) => string | undefined,
): Lexical {
  const parse = (text: string): string => {
    if (!isValid(text)) throw invalid(text, base.name, base.example);
    return text;
  };
  const format = (value: unknown): string => {
    const text = typeof value === 'string' ? value : convert?.(value);
    if (text === undefined) throw wrongKind(expected, value);
    return parse(text);
  };
  return { ...base, parse, format };
}

export function stringLexical(name: string, example: string, isValid: (text: string) => boolean = () => true): Lexical {
  return textual({ kind: 'string', name, example }, isValid);
}

export const ANY_SIMPLE = textual(
  { kind: 'anySimple', name: 'anySimpleType', example: 'string' },
  () => true,
  'a string, a number or a boolean',
  (value) => (['number', 'bigint', 'boolean'].includes(typeof value) ? String(value) : undefined),
);

export const DECIMAL = textual(
  {
    kind: 'decimal',
    name: 'decimal',
    example: '1.5',
    compare: compareDecimals,
    spellings: (text) => paddedSpellings(text, true),
  },
  isDecimal,
  'a decimal, as a string or a number',
  (value) => (typeof value === 'number' || typeof value === 'bigint' ? withoutExponent(String(value)) : undefined),
);

export const DURATION = textual(
  { kind: 'duration', name: 'duration', example: 'P1D', compare: (a, b) => lengthOfDuration(a) - lengthOfDuration(b) },
  isDuration,
  'a duration as a string, such as "PT30S"',
);

export function calendarLexical(name: string, form: CalendarForm): Lexical {
  return textual(
    {
      kind: 'calendar',
      name,
      example: form.example,
      compare: (a, b) => instantOf(form, a) - instantOf(form, b),
      spellings: (text) => [text, text.replace('.000Z', 'Z')].flatMap((utc) => [utc, utc.replace('Z', '+00:00')]),
    },
    (text) => isCalendarValue(form, text),
    `a string such as "${form.example}" or a valid Date`,
    (value) => (value instanceof Date && !Number.isNaN(value.getTime()) ? formatDate(form, value) : undefined),
  );
}

export const BOOLEAN: Lexical = {
  kind: 'boolean',
  name: 'boolean',
  example: 'true',
  parse(text) {
    if (text === 'true' || text === '1') return true;
    if (text === 'false' || text === '0') return false;
    throw invalid(text, 'boolean', 'true or false');
  },
  format(value) {
    if (typeof value !== 'boolean') throw wrongKind('a boolean', value);
    return value ? 'true' : 'false';
  },
  spellings: (text) => [text === 'true' ? '1' : '0'],
};

/** Converting digits to a bigint takes more than linear time. */
const MOST_DIGITS = 10_000;

function integerFacts(name: string, min: bigint | undefined, max: bigint | undefined) {
  const example = max !== undefined && max < 1n ? '-1' : '1';
  const limits = [min === undefined ? '' : `at least ${min}`, max === undefined ? '' : `at most ${max}`];
  const outOfRange = (value: number | bigint): Problem =>
    new Problem(`is ${value}, but an xs:${name} is ${limits.filter(Boolean).join(' and ')}.`);
  const spellings = (text: string) => paddedSpellings(text, false);
  return { outOfRange, base: { name, example, range: [min, max] as const, compare: compareDecimals, spellings } };
}

export function intLexical(name: string, min: number, max: number): Lexical {
  const { base, outOfRange } = integerFacts(name, BigInt(min), BigInt(max));
  return {
    ...base,
    kind: 'int',
    parse(text) {
      const value = integerOf(text);
      if (Number.isNaN(value)) throw invalid(text, name, base.example);
      if (value < min || value > max) throw outOfRange(value);
      return value;
    },
    format(value) {
      if (typeof value !== 'number' || !Number.isInteger(value)) throw wrongKind('a whole number', value);
      if (value < min || value > max) throw outOfRange(value);
      return `${value}`;
    },
  };
}

export function bigintLexical(name: string, min: bigint | undefined, max: bigint | undefined): Lexical {
  const { base, outOfRange } = integerFacts(name, min, max);
  const inRange = (value: bigint): bigint => {
    if ((min !== undefined && value < min) || (max !== undefined && value > max)) throw outOfRange(value);
    return value;
  };
  const parse = (text: string): bigint => {
    if (Number.isNaN(integerOf(text))) throw invalid(text, name, base.example);
    if (text.length > MOST_DIGITS) throw new Problem(`has more than ${MOST_DIGITS} digits.`);
    return inRange(BigInt(text));
  };
  const format = (value: unknown): string => {
    if (typeof value === 'bigint') return `${inRange(value)}`;
    if (typeof value === 'string') return `${parse(value)}`;
    if (typeof value === 'number' && Number.isSafeInteger(value)) return `${inRange(BigInt(value))}`;
    throw wrongKind('a bigint, a safe integer or a string of digits', value);
  };
  return { ...base, kind: 'bigint', parse, format };
}

const FLOAT = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?$/;

/** The floating-point values that digits cannot write. */
const SPECIAL_FLOATS: ReadonlyMap<string, number> = new Map([
  ['INF', Infinity],
  ['+INF', Infinity],
  ['-INF', -Infinity],
  ['NaN', NaN],
]);

export function formatFloat(value: number): string {
  if (value === Infinity) return 'INF';
  if (value === -Infinity) return '-INF';
  return Object.is(value, -0) ? '-0' : `${value}`;
}

export function floatLexical(name: string): Lexical {
  const parse = (text: string): number => {
    const value = FLOAT.test(text) ? Number(text) : SPECIAL_FLOATS.get(text);
    if (value === undefined) throw invalid(text, name, '1.5');
    return value;
  };
  return {
    kind: 'float',
    name,
    example: '1.5',
    parse,
    format(value) {
      if (typeof value !== 'number') throw wrongKind('a number', value);
      return formatFloat(value);
    },
    compare: (a, b) => (Object.is(parse(a), parse(b)) ? 0 : parse(a) - parse(b)),
    spellings: (text) => paddedSpellings(withoutExponent(text), true),
  };
}

export function encodeBytes(value: unknown, encoding: 'base64' | 'hex'): string {
  if (!(value instanceof Uint8Array)) throw wrongKind('a Uint8Array', value);
  const text = Buffer.from(value.buffer, value.byteOffset, value.length).toString(encoding);
  return encoding === 'hex' ? text.toUpperCase() : text;
}

export function decodeBytes(text: string, encoding: 'base64' | 'hex'): Uint8Array {
  const packed = encoding === 'hex' ? text : replaceEach(text, /[ \t\r\n]+/g, () => '');
  const valid =
    encoding === 'hex'
      ? packed.length % 2 === 0 && !/[^0-9A-Fa-f]/.test(packed)
      : packed.length % 4 === 0 && !/[^A-Za-z0-9+/]/.test(packed.slice(0, -2) + packed.slice(-2).replace(/=+$/, ''));
  if (!valid) throw new Problem(`is not valid ${encoding === 'hex' ? 'hexadecimal, two digits to a byte' : 'base64'}.`);
  // Memory of its own: Buffer.from() would hand out a view of a pool that other messages share.
  const bytes = new Uint8Array(Buffer.byteLength(packed, encoding));
  Buffer.from(bytes.buffer).write(packed, encoding);
  return bytes;
}

export function binaryLexical(name: string, encoding: 'base64' | 'hex'): Lexical {
  return {
    kind: encoding,
    name,
    example: encodeBytes(Buffer.from('sample'), encoding),
    parse: (text) => decodeBytes(text, encoding),
    format: (value) => encodeBytes(value, encoding),
    spellings: (text) => (encoding === 'hex' ? [text.toLowerCase()] : []),
  };
}

export function parseQName(text: string, prefixes: PrefixResolver): string {
  const colon = text.indexOf(':');
  const prefix = colon < 0 ? '' : text.slice(0, colon);
  const localName = text.slice(colon + 1);
  if (colon === 0 || !isNcName(localName)) throw invalid(text, 'QName', 'prefix:name');
  const namespace = prefixes.resolvePrefix(prefix);
  if (namespace === undefined && prefix !== '') throw new Problem(`uses the undeclared prefix ${quote(prefix)}.`);
  return qname(namespace ?? '', localName);
}

export function formatQName(value: unknown, prefixes: PrefixSource): string {
  if (typeof value !== 'string') throw wrongKind('a name such as "{namespace}local"', value);
  if (!isNcName(value.startsWith('{') ? value.slice(value.lastIndexOf('}') + 1) : value)) {
    throw new Problem(`is ${quote(value)}, which is not a name of the form "{namespace}local" or "local".`);
  }
  const { namespace, localName } = splitQName(value);
  return prefixes.prefixed(namespace, localName);
}

export function qnameLexical(name: string): Lexical {
  return { kind: 'qname', name, example: 'name', parse: parseQName, format: formatQName };
}

/** WS-I's swaRef. Readers and writers exchange its `cid:` address for the attachment's bytes. */
export const ATTACHMENT_REFERENCE = textual(
  { kind: 'attachment', name: 'anyURI', example: 'cid:sample' },
  () => true,
  'a Uint8Array or the "cid:" address of an attachment',
);
