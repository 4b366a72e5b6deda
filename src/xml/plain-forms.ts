/**
 * Patterns that read several elements in one step, several times as fast as the reader's own steps. They match only
 * the plainest form, with no reference, comment or declaration, so whatever they match is well-formed, and all else is
 * left to those steps.
 */
import { intern } from './name-table.js';

/** A sender may choose any prefix, and each costs a pattern. Further ones are read the ordinary way. */
const MOST_PREFIXES = 8;
const SPACE = '[ \\t\\n]';

/** An attribute, or an element that holds only text. */
export interface Leaf {
  readonly localName: string;
  readonly required: boolean;
}

/** A sticky pattern for each prefix. Group `n + 1` is the text of leaf `n`, if that was there. */
export class PlainForm {
  /** The most that one match holds. */
  readonly nodes: number;
  readonly longestName: number;
  readonly #sourceFor: (prefix: string) => string;
  readonly #patterns = new Map<string, RegExp>();

  constructor(named: readonly { readonly localName: string }[], sourceFor: (prefix: string) => string) {
    this.nodes = named.length;
    this.longestName = Math.max(...named.map(({ localName }) => localName.length));
    this.#sourceFor = sourceFor;
  }

  patternFor(prefix: string): RegExp | undefined {
    const known = this.#patterns.get(prefix);
    if (known !== undefined || this.#patterns.size === MOST_PREFIXES) return known;
    const pattern = new RegExp(this.#sourceFor(prefix), 'y');
    this.#patterns.set(intern(prefix), pattern);
    return pattern;
  }
}

/** Elements of one namespace that tend to follow each other and hold only text, as the fields of a record do. */
export class LeafRun extends PlainForm {
  readonly namespace: string;

  constructor(namespace: string, localNames: readonly string[]) {
    const leaves = localNames.map((localName) => ({ localName, required: false }));
    super(leaves, (prefix) => elementsSource(prefix, leaves));
    this.namespace = namespace;
  }
}

export interface RowShape {
  readonly namespace: string;
  readonly localName: string;
  /** They have no namespace. */
  readonly attributes: readonly Leaf[];
  readonly children: readonly Leaf[];
  /** Whether the children are in the row's namespace, or else in none. */
  readonly isQualified: boolean;
}

/** A whole element whose attributes and children are all leaves. */
export class RowForm extends PlainForm {
  readonly shape: RowShape;

  constructor(shape: RowShape) {
    const { localName, attributes, children, isQualified } = shape;
    super([shape, ...attributes, ...children], (prefix) => {
      const tag = nameSource(prefix, localName);
      const content = elementsSource(isQualified ? prefix : '', children);
      return `${SPACE}*<${tag}${attributesSource(attributes)}>${SPACE}*${content}</${tag}>`;
    });
    this.shape = shape;
  }
}

function elementsSource(prefix: string, leaves: readonly Leaf[]): string {
  const sources = leaves.map((leaf) => {
    const tag = nameSource(prefix, leaf.localName);
    return counted(leaf, `<${tag}>([^<&\\]]*)</${tag}>${SPACE}*`);
  });
  return sources.join('');
}

function attributesSource(leaves: readonly Leaf[]): string {
  return leaves.map((leaf) => counted(leaf, ` ${nameSource('', leaf.localName)}="([^"<&\\t\\n]*)"`)).join('');
}

function counted({ required }: Leaf, source: string): string {
  return required ? source : `(?:${source}|)`;
}

function nameSource(prefix: string, localName: string): string {
  return (prefix === '' ? localName : `${prefix}:${localName}`).replaceAll('.', '\\.');
}
