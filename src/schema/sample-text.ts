import type { Expression } from './automaton.js';
import { CALENDAR_FORMS, formatDate, instantOf, lengthOfDuration } from './calendar.js';
import { digitsOf, isDecimal, withoutExponent } from './decimal.js';
import type { Facets } from './facets.js';
import { encodeBytes, type Lexical } from './lexical.js';
import type { CharacterSet, Pattern } from './pattern.js';
import { attempt, Problem } from './problem.js';
import { NO_PREFIXES, type SimpleType } from './simple-type.js';

/** A valid value of a simple type. It proposes likely values and lets the type's own checks pick one. */
export function sampleSimple(type: SimpleType): unknown {
  for (const value of validValues(type)) return value;
  throw new Problem('has facets that no value was found to meet.');
}

function* validValues(type: SimpleType): Generator<unknown> {
  for (const value of proposals(type)) if (value !== undefined && type.accepts(value)) yield value;
}

function* proposals(type: SimpleType): Generator<unknown> {
  const { variety, facets = {} } = type;
  const parse = (text: string): unknown => attempt(() => type.parse(text, NO_PREFIXES, true));
  for (const { value } of facets.enumeration?.values() ?? []) yield value;
  if (variety.kind === 'union') for (const member of variety.members) yield* validValues(member);
  if (variety.kind === 'list') {
    const length = lengthWithin(facets, 1);
    for (const item of validValues(variety.item)) yield Array.from({ length }, () => item);
  }
  if (variety.kind === 'atomic') for (const text of atomicTexts(variety.lexical, facets)) yield parse(text);
  for (const pattern of facets.patterns?.toReversed() ?? []) {
    for (const text of matchingTexts(pattern, facets.minLength ?? 0)) yield parse(text);
  }
}

const LONGEST_SAMPLE = 100_000;

function lengthWithin({ minLength = 0, maxLength = Infinity }: Facets, wanted: number): number {
  return Math.min(Math.max(wanted, minLength), maxLength, LONGEST_SAMPLE);
}

function* atomicTexts(lexical: Lexical, facets: Facets): Generator<string> {
  const { kind, example } = lexical;
  yield example;
  if (kind === 'calendar') yield* withEachZone(example);
  if (kind === 'base64' || kind === 'hex') yield encodeBytes(Buffer.alloc(lengthWithin(facets, 6), 'sample'), kind);
  const length = lengthWithin(facets, example.length);
  if (kind === 'string') yield example.slice(0, length).padEnd(length, 'x');
  const bounds = [facets.min, facets.max].flatMap((bound) => bound?.text ?? []);
  yield* bounds;
  if (kind === 'calendar' || kind === 'duration') yield* timesNear(lexical, bounds);
  else if (lexical.compare !== undefined) yield* numbersNear(bounds.map(withoutExponent).filter(isDecimal));
}

/** Patterns on dates and times mostly rule on the zone and on fractions of a second. */
function withEachZone(example: string): string[] {
  const local = example.replace('Z', '');
  return ['', '.0', '.000', '.000000'].flatMap((fraction) =>
    ['', 'Z', '+00:00'].map((zone) => local + fraction + zone),
  );
}

const MOST_DECIMALS = 30;

/** Numbers on both sides of each bound, with ever more digits after the point. */
function* numbersNear(bounds: readonly string[]): Generator<string> {
  yield* ['1', '0', '-1'];
  for (let scale = 0; scale <= MOST_DECIMALS; scale++) {
    for (const { negative, whole, fraction } of bounds.map(digitsOf)) {
      const scaled = BigInt(`${negative ? '-' : ''}0${whole}${fraction.slice(0, scale).padEnd(scale, '0')}`);
      for (const step of [0n, 1n, -1n]) yield withoutExponent(`${scaled + step}e-${scale}`);
    }
  }
}

const DAY = 86_400;

/** Long steps come first: values with and without a time zone have an order only when they are far apart. */
function* timesNear({ name }: Lexical, bounds: readonly string[]): Generator<string> {
  const form = CALENDAR_FORMS[name];
  for (const step of [366 * DAY, 32 * DAY, DAY, 3600, 1, 0.001].flatMap((size) => [size, -size])) {
    for (const bound of bounds) {
      const seconds = (form === undefined ? lengthOfDuration(bound) : instantOf(form, bound)) + step;
      const date = new Date(seconds * 1000);
      if (form === undefined) yield `${seconds < 0 ? '-' : ''}PT${Math.abs(seconds)}S`;
      else if (!Number.isNaN(date.getTime()))
        yield formatDate(form, date).replace('.000Z', bound.endsWith('Z') ? 'Z' : '');
    }
  }
}

const ATTEMPTS = 300;
const READABLE = [...'aA1bcxyzBCXYZ023456789-_.:/@+ '].map((character) => character.charCodeAt(0));

/** Texts that match a pattern: the plainest first, then others by a fixed sequence of choices. */
function* matchingTexts({ expression }: Pattern, minLength: number): Generator<string> {
  const members = new Map<CharacterSet, readonly number[]>();
  let seed = 1;
  for (let round = 0; round < ATTEMPTS; round++) {
    const pick = (count: number): number => {
      seed = (seed * 48_271) % 2_147_483_647;
      return round < 3 ? 0 : seed % count;
    };
    let spare = 0;
    let room = LONGEST_SAMPLE;
    const generate = (part: Expression<CharacterSet> | undefined): string => {
      if (part === undefined || room-- <= 0) return '';
      if (part.kind === 'leaf') {
        const choices = members.get(part.leaf) ?? membersOf(part.leaf);
        members.set(part.leaf, choices);
        return String.fromCodePoint(choices[pick(choices.length || 1)] ?? 0x3f);
      }
      if (part.kind !== 'repeat') {
        return part.kind === 'choice'
          ? generate(part.items[pick(part.items.length)])
          : part.items.map(generate).join('');
      }
      let text = '';
      for (let count = 0; count < part.max && room > 0; count++) {
        const optional = count >= part.min;
        if (optional && (spare <= 0 || pick(8) === 7)) break;
        const piece = generate(part.item);
        if (optional) spare -= piece.length || 1;
        text += piece;
      }
      return text;
    };
    const shortest = generate(expression);
    spare = Math.max(minLength - shortest.length, round === 1 ? 0 : Number(shortest === '') + pick(12));
    yield generate(expression);
  }
}

/** Some characters of a set, readable ones if it has any. */
function membersOf(set: CharacterSet): number[] {
  const readable = READABLE.filter(set);
  if (readable.length > 0) return readable;
  for (let codePoint = 0x21; codePoint <= 0x2ffff; codePoint++) {
    const allowedInXml = codePoint < 0xd800 || (codePoint >= 0xe000 && codePoint < 0xfffe) || codePoint > 0xffff;
    if (allowedInXml && set(codePoint)) return [codePoint];
  }
  return [0x09, 0x0a, 0x0d].filter(set);
}
