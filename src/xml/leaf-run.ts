/** A sender may choose any prefix, and each costs a pattern. Further ones are read the ordinary way. */
const MOST_PREFIXES = 8;

/**
 * Elements of one namespace that tend to follow each other and hold only text, as the fields of a record do.
 * One pattern reads them several times as fast as the reader's steps. It matches only their plainest form, with no
 * attribute, reference or markup, so whatever it matches is well-formed, and all else is left to those steps.
 */
export class LeafRun {
  readonly namespace: string;
  readonly localNames: readonly string[];
  readonly longestName: number;
  readonly #patterns = new Map<string, RegExp>();

  constructor(namespace: string, localNames: readonly string[]) {
    this.namespace = namespace;
    this.localNames = localNames;
    this.longestName = Math.max(...localNames.map(({ length }) => length));
  }

  /** Sticky, and always matches. Group `n + 1` is the text of element `n`, if that was there. */
  patternFor(prefix: string): RegExp | undefined {
    const known = this.#patterns.get(prefix);
    if (known !== undefined || this.#patterns.size === MOST_PREFIXES) return known;
    const leaves = this.localNames.map((localName) => {
      const tag = (prefix === '' ? localName : `${prefix}:${localName}`).replaceAll('.', '\\.');
      return `(?:<${tag}>([^<&\\]]*)</${tag}>[ \\t\\n]*|)`;
    });
    const pattern = new RegExp(leaves.join(''), 'y');
    this.#patterns.set(prefix, pattern);
    return pattern;
  }
}
