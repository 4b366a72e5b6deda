import type { QName } from '../xml/names.js';
import {
  brokenPattern,
  checkFacets,
  type Facets,
  identityOf,
  isSameValue,
  type Literal,
  normalize,
  type WhiteSpace,
} from './facets.js';
import type { Lexical, PrefixResolver, PrefixSource, ValueKind } from './lexical.js';
import type { SchemaType, TypeHeading } from './model.js';
import { attempt, Problem, under, wrongKind } from './problem.js';

export type Variety =
  | { readonly kind: 'atomic'; readonly lexical: Lexical }
  | { readonly kind: 'list'; readonly item: SimpleType }
  | { readonly kind: 'union'; readonly members: readonly SimpleType[] };

/** For checking a value whose text is not needed. */
export const NO_PREFIXES: PrefixResolver & PrefixSource = {
  resolvePrefix: () => undefined,
  prefixed: (namespace, localName) => (namespace === '' ? localName : `p:${localName}`),
};

const MARKUP_FREE: readonly (ValueKind | undefined)[] = ['boolean', 'int', 'bigint', 'float', 'decimal', 'calendar'];

/** Turns text into a value and back. Both throw a Problem. */
export class SimpleType implements TypeHeading {
  readonly kind = 'simple';
  readonly name: QName | undefined;
  readonly base: SchemaType | undefined;
  readonly documentation: string | undefined;
  readonly variety: Variety;
  readonly whiteSpace: WhiteSpace;
  readonly facets: Facets | undefined;
  /** Present for an atomic type. */
  readonly lexical: Lexical | undefined;
  /** False where the lexical form has no character that XML gives a meaning to or forbids. */
  readonly mayNeedEscaping: boolean;
  /** What decides whether two values are equal: for a list, the form of its items. */
  readonly #atom: Lexical | undefined;

  constructor(heading: TypeHeading, variety: Variety, whiteSpace: WhiteSpace, facets?: Facets) {
    this.name = heading.name;
    this.base = heading.base;
    this.documentation = heading.documentation;
    this.variety = variety;
    this.whiteSpace = whiteSpace;
    this.facets = facets;
    this.lexical = variety.kind === 'atomic' ? variety.lexical : undefined;
    this.mayNeedEscaping = !MARKUP_FREE.includes(this.lexical?.kind);
    this.#atom = variety.kind === 'list' ? variety.item.lexical : this.lexical;
  }

  /** The built-in form is always checked, facets only if `strict`. */
  parse(written: string, prefixes: PrefixResolver, strict: boolean): unknown {
    const text = normalize(written, this.whiteSpace);
    const value = this.lexical ? this.lexical.parse(text, prefixes) : this.#parseComposite(text, prefixes, strict);
    if (strict && this.facets !== undefined) checkFacets(this.facets, this.#atom, text, value);
    return value;
  }

  /** The value's text, not yet escaped. */
  format(given: unknown, prefixes: PrefixSource): string {
    const { lexical, facets } = this;
    const value = typeof given === 'string' ? normalize(given, this.whiteSpace) : given;
    let text = lexical ? lexical.format(value, prefixes) : this.#formatComposite(value, prefixes);
    if (facets === undefined) return text;
    if (lexical?.spellings !== undefined && brokenPattern(facets, text) !== undefined) {
      text = [...lexical.spellings(text)].find((other) => brokenPattern(facets, other) === undefined) ?? text;
    }
    checkFacets(facets, this.#atom, text, this.#readForm(value, text));
    return text;
  }

  literal(written: string, prefixes: PrefixResolver): Literal {
    const value = this.parse(written, prefixes, false);
    return { text: normalize(written, this.whiteSpace), value, identity: identityOf(value, this.#atom) };
  }

  /** Whether a valid value, in any accepted form, is the literal's. */
  equals(literal: Literal, value: unknown): boolean {
    const text = attempt(() => this.format(value, NO_PREFIXES));
    return isSameValue(literal, text === undefined ? value : this.#readForm(value, text), this.#atom);
  }

  accepts(value: unknown): boolean {
    return attempt(() => this.format(value, NO_PREFIXES)) !== undefined;
  }

  /** What a reader would make of an accepted value. Names are the only values that their text alone does not give. */
  #readForm(value: unknown, text: string): unknown {
    const { variety } = this;
    if (variety.kind === 'atomic') {
      const { lexical } = variety;
      if (value instanceof Uint8Array) return value;
      return lexical.kind === 'qname' ? value : lexical.parse(text, NO_PREFIXES);
    }
    return attempt(() => this.#parseComposite(text, NO_PREFIXES, false)) ?? value;
  }

  #parseComposite(text: string, prefixes: PrefixResolver, strict: boolean): unknown {
    const { variety } = this;
    if (variety.kind === 'list') {
      return eachItem(text === '' ? [] : text.split(' '), (item) => variety.item.parse(item, prefixes, strict));
    }
    return (
      this.#firstMember((member) => member.parse(text, prefixes, true)) ??
      (strict ? undefined : this.#firstMember((member) => member.parse(text, prefixes, false))) ??
      this.#noMember((member) => member.parse(text, prefixes, strict))
    );
  }

  #formatComposite(value: unknown, prefixes: PrefixSource): string {
    const { variety } = this;
    if (variety.kind !== 'list') {
      const format = (member: SimpleType): string => member.format(value, prefixes);
      return this.#firstMember(format) ?? this.#noMember(format);
    }
    if (!Array.isArray(value)) throw wrongKind('an array', value);
    return eachItem(value, (item) => {
      const text = variety.item.format(item, prefixes);
      if (/^$|[ \t\r\n]/.test(text))
        throw new Problem('is empty or holds white space, which an item of a list cannot.');
      return text;
    }).join(' ');
  }

  get #members(): readonly SimpleType[] {
    return this.variety.kind === 'union' ? this.variety.members : [];
  }

  #firstMember<T>(use: (member: SimpleType) => T): T | undefined {
    for (const member of this.#members) {
      const result = attempt(() => use(member));
      if (result !== undefined) return result;
    }
    return undefined;
  }

  #noMember(use: (member: SimpleType) => unknown): never {
    const complaints = this.#members.map((member) => {
      try {
        return String(use(member));
      } catch (thrown) {
        return thrown instanceof Problem ? `it ${thrown.complaint.replace(/\.$/, '')}` : String(thrown);
      }
    });
    throw new Problem(`fits no member of its union: ${complaints.join('; ')}.`);
  }
}

/** True if equal values of the type are also identical in TypeScript, so that a literal can stand for one. */
export function hasOneSpelling({ lexical }: SimpleType): boolean {
  return ['string', 'qname', 'int', 'boolean'].includes(lexical?.kind ?? '');
}

/** Like `map`, but a problem learns the item's index, and a hole counts as `undefined`. */
export function eachItem<Item, Result>(items: readonly Item[], use: (item: Item) => Result): Result[] {
  return Array.from(items, (item, index) => {
    try {
      return use(item);
    } catch (thrown) {
      throw under(thrown, index);
    }
  });
}
