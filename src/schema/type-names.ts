import { splitQName } from '../xml/names.js';
import type { SchemaType } from './model.js';

/** Gives types names that are unique and valid both in TypeScript and in OpenAPI, and keeps a list of those to define. */
export class TypeNames<Type extends SchemaType> {
  readonly #names = new Map<Type, string>();
  readonly #taken: Set<string>;
  readonly #suffixes: readonly string[];
  readonly #pending: (readonly [Type, string])[] = [];

  /** A name is also kept free with each of the `suffixes`. */
  constructor(reserved: Iterable<string> = [], suffixes: readonly string[] = []) {
    this.#taken = new Set(reserved);
    this.#suffixes = ['', ...suffixes];
  }

  /** `fallback` names an anonymous type. */
  of(type: Type, fallback: string): string {
    const known = this.#names.get(type);
    if (known !== undefined) return known;
    const name = this.reserve(type.name === undefined ? fallback : splitQName(type.name).localName);
    this.#names.set(type, name);
    this.#pending.push([type, name]);
    return name;
  }

  reserve(wanted: string): string {
    const words =
      wanted
        .normalize('NFD')
        .replace(/\p{M}/gu, '')
        .match(/[A-Za-z0-9_]+/g) ?? [];
    const joined = words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join('');
    const stem = /^[A-Z]/.test(joined) ? joined : `Type${joined}`;
    let name = stem;
    for (let count = 2; this.#suffixes.some((suffix) => this.#taken.has(name + suffix)); count++) name = stem + count;
    for (const suffix of this.#suffixes) this.#taken.add(name + suffix);
    return name;
  }

  /** The types named since the last call, including those that get named while the result is being iterated. */
  *undefinedYet(): Generator<readonly [Type, string]> {
    yield* this.#pending;
    this.#pending.length = 0;
  }
}
