import { unicodePattern } from '../common/unicode-pattern.js';
import { isNcName } from '../xml/names.js';
import { Automaton, type Expression, repeat, type State } from './automaton.js';
import { unicodeBlock } from './unicode-blocks.js';

export type CharacterSet = (codePoint: number) => boolean;

/** An XSD regular expression. It matches whole values, in time linear in their length. */
export class Pattern {
  readonly source: string;
  readonly expression: Expression<CharacterSet>;
  readonly #automaton: Automaton<CharacterSet, number>;

  /** Throws a SyntaxError that says what is wrong with `source`. */
  constructor(source: string) {
    this.source = source;
    this.expression = new PatternParser(source).parse();
    this.#automaton = new Automaton(this.expression, (set, codePoint) => set(codePoint));
  }

  test(text: string): boolean {
    let state: State<CharacterSet, number> | null = this.#automaton.start;
    for (let index = 0; index < text.length && state !== null; index++) {
      const codePoint = text.codePointAt(index) ?? 0;
      if (codePoint > 0xffff) index++;
      state = this.#automaton.step(state, codePoint);
    }
    return state?.accepting === true;
  }
}

function range(first: number, last: number): CharacterSet {
  return (codePoint) => codePoint >= first && codePoint <= last;
}

function not(set: CharacterSet): CharacterSet {
  return (codePoint) => !set(codePoint);
}

function matching(oneCharacter: string): CharacterSet {
  const pattern = unicodePattern(oneCharacter);
  return (codePoint) => pattern().test(String.fromCodePoint(codePoint));
}

const COLON = 0x3a;
const CLASS_ESCAPES = new Map<string, CharacterSet>([
  ['d', matching('\\p{Nd}')],
  ['s', matching('[ \t\n\r]')],
  ['w', matching('[^\\p{P}\\p{Z}\\p{C}]')],
  ['i', (codePoint) => codePoint === COLON || isNcName(String.fromCodePoint(codePoint))],
  ['c', (codePoint) => codePoint === COLON || isNcName(`a${String.fromCodePoint(codePoint)}`)],
]);
const CONTROL_ESCAPES = new Map([
  ['n', 0x0a],
  ['r', 0x0d],
  ['t', 0x09],
]);
const QUANTIFIERS = new Map<string | undefined, readonly [number, number]>([
  ['?', [0, 1]],
  ['*', [0, Infinity]],
  ['+', [1, Infinity]],
]);
const CATEGORY = /^(?:L[ultmo]?|M[nce]?|N[dlo]?|P[cdseifo]?|Z[slp]?|S[mcko]?|C[cfon]?)$/;
const DEEPEST_NESTING = 200;

class PatternParser {
  readonly #characters: readonly string[];
  #position = 0;

  constructor(source: string) {
    this.#characters = [...source];
  }

  parse(): Expression<CharacterSet> {
    const expression = this.#branches(0);
    if (this.#peek() !== undefined) throw new SyntaxError('a ")" has no "("');
    return expression;
  }

  #branches(depth: number): Expression<CharacterSet> {
    const items: Expression<CharacterSet>[] = [];
    do {
      const pieces: Expression<CharacterSet>[] = [];
      while (!'|)'.includes(this.#peek() ?? ')')) pieces.push(this.#quantified(this.#atom(depth)));
      items.push({ kind: 'sequence', items: pieces });
    } while (this.#take('|'));
    return { kind: 'choice', items };
  }

  #atom(depth: number): Expression<CharacterSet> {
    if (depth > DEEPEST_NESTING) throw new SyntaxError('its groups are nested too deeply');
    const character = this.#next();
    if (character === '(') {
      const group = this.#branches(depth + 1);
      if (!this.#take(')')) throw new SyntaxError('a "(" is not closed');
      return group;
    }
    if (QUANTIFIERS.has(character)) throw new SyntaxError(`a "${character}" has nothing to repeat`);
    if (character === '[') return { kind: 'leaf', leaf: this.#characterClass(depth) };
    if (character === '.') return { kind: 'leaf', leaf: matching('[^\n\r]') };
    const member = this.#member(character);
    return { kind: 'leaf', leaf: typeof member === 'number' ? range(member, member) : member };
  }

  #quantified(atom: Expression<CharacterSet>): Expression<CharacterSet> {
    const simple = QUANTIFIERS.get(this.#peek());
    if (simple !== undefined) {
      this.#position++;
      return repeat(atom, ...simple);
    }
    if (!this.#take('{')) return atom;
    const counts = this.#until('}');
    const [, least, comma, most] = /^(\d+)(,?)(\d*)$/.exec(counts) ?? [];
    const min = Number(least);
    const max = comma === '' ? min : Number(most || Infinity);
    if (!(min <= max)) throw new SyntaxError(`{${counts}} is not a number of repetitions`);
    return repeat(atom, min, max);
  }

  /** Reads `a-z]`, `^a-z]` or `a-z-[aeiou]]`. */
  #characterClass(depth: number): CharacterSet {
    if (depth > DEEPEST_NESTING) throw new SyntaxError('its classes are nested too deeply');
    const negated = this.#take('^');
    const sets: CharacterSet[] = [];
    const included: CharacterSet = (codePoint) => sets.some((set) => set(codePoint)) !== negated;
    while (!this.#take(']')) {
      if (this.#peek() === '-' && this.#peek(1) === '[') {
        this.#position += 2;
        const excluded = this.#characterClass(depth + 1);
        if (!this.#take(']')) throw new SyntaxError('a subtraction must end its class');
        return (codePoint) => included(codePoint) && !excluded(codePoint);
      }
      sets.push(this.#range());
    }
    return included;
  }

  #range(): CharacterSet {
    const first = this.#member(this.#next());
    if (typeof first !== 'number') return first;
    if (this.#peek() !== '-' || '[]'.includes(this.#peek(1) ?? ']')) return range(first, first);
    this.#position++;
    const last = this.#member(this.#next());
    if (typeof last !== 'number' || last < first) throw new SyntaxError('a range must run from low to high');
    return range(first, last);
  }

  /** One character's code point, or the set that an escape stands for. */
  #member(character: string): number | CharacterSet {
    if (character !== '\\') return character.codePointAt(0) ?? 0;
    const escaped = this.#next();
    const letter = escaped.toLowerCase();
    const set = letter === 'p' ? this.#property() : CLASS_ESCAPES.get(letter);
    if (set !== undefined) return letter === escaped ? set : not(set);
    // Java's validators let any punctuation be escaped, and contracts rely on it.
    const codePoint = /[A-Za-z0-9]/.test(escaped) ? CONTROL_ESCAPES.get(escaped) : escaped.codePointAt(0);
    if (codePoint === undefined) throw new SyntaxError(`XML Schema has no escape \\${escaped}`);
    return codePoint;
  }

  #property(): CharacterSet {
    const name = this.#take('{') ? this.#until('}') : '';
    if (CATEGORY.test(name)) return matching(`\\p{${name}}`);
    const block = name.startsWith('Is') ? unicodeBlock(name.slice(2)) : undefined;
    if (block === undefined) throw new SyntaxError(`\\p{${name}} names no Unicode category or block`);
    return range(...block);
  }

  #until(end: string): string {
    let text = '';
    while (!this.#take(end)) text += this.#next();
    return text;
  }

  #peek(ahead = 0): string | undefined {
    return this.#characters[this.#position + ahead];
  }

  #take(character: string): boolean {
    const found = this.#peek() === character;
    if (found) this.#position++;
    return found;
  }

  #next(): string {
    const character = this.#characters[this.#position++];
    if (character === undefined) throw new SyntaxError('it ends too early');
    return character;
  }
}
