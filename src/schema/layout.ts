import { SoapJmsError } from '../errors.js';
import { intern } from '../xml/name-table.js';
import { qname } from '../xml/names.js';
import { Automaton, childrenOf, type Expression, repeat, type State } from './automaton.js';
import { type FieldRun, findRuns } from './field-runs.js';
import type { Attribute, Content, ElementDeclaration, Particle, SchemaType, Wildcard } from './model.js';
import { admits, ifUsable } from './model.js';
import { type Key, keyOf } from './records.js';
import { Rows } from './rows.js';
import type { SimpleType } from './simple-type.js';

/** The key that holds every child element of one name, or all that wildcards admit. */
export interface Field extends Key {
  readonly index: number;
  /** `undefined` for `$any`. */
  readonly element: ElementDeclaration | undefined;
  /** How often the element occurs in all, whatever the choices and groups around it. */
  readonly min: number;
  readonly max: number;
  readonly repeated: boolean;
  /** An optional element of a list type, which reads as an empty array when it is absent. */
  readonly optionalList: boolean;
}

export interface AttributeField extends Key, Attribute {
  readonly optionalList: boolean;
}

/** One place in a content model. */
export interface Slot {
  readonly field: Field;
  readonly wildcard: Wildcard | undefined;
}

/** A child element as the content model sees it: its field, or its namespace if it is meant for a wildcard. */
export type Child = Field | string;
export type Progress = State<Slot, Child>;

type Occurrences = Map<string, { element: ElementDeclaration | undefined; min: number; max: number }>;

export const ANY_KEY = '$any';
/** Groups that use one another twice over make a small schema describe an enormous type. */
const MOST_PARTICLES = 100_000;

/** How a complex type's content maps to the keys of an object. */
export class Layout {
  readonly attributes: readonly AttributeField[];
  readonly attributeWildcards: readonly Wildcard[];
  readonly simple: SimpleType | undefined;
  readonly mixed: boolean;
  readonly fields: readonly Field[];
  readonly any: Field | undefined;
  readonly wildcards: readonly Wildcard[];
  readonly model: Expression<Slot>;
  /** An `xs:all`: its children are written in the order of the value's keys. */
  readonly unordered: boolean;
  /** Counting each field is all the checking that the model needs. */
  readonly flat: boolean;
  /** The fields alone do not tell the order of the children, so a value may need `$order`. */
  readonly interleaved: boolean;
  /** The fields that read as an empty array when absent. */
  readonly arrayFields: readonly Field[];
  /** Every key that a value may have. */
  readonly keys: ReadonlySet<string>;
  readonly fieldsByKey: ReadonlyMap<string, Field>;
  readonly #fieldsByLocalName = new Map<string, Field[]>();
  #runs: readonly (FieldRun | undefined)[] | undefined;
  #rows: readonly (Rows | undefined)[] | undefined;
  #automaton: Automaton<Slot, Child> | undefined;

  constructor(content: Content) {
    const particle = content.particle ?? { kind: 'sequence', items: [] };
    const leaves = leavesOf(particle);
    const fieldsByName = createFields(occurrencesIn(particle));
    this.fields = [...fieldsByName.values()];
    this.fieldsByKey = new Map(this.fields.map((field) => [field.key, field]));
    this.attributes = createAttributes(content.attributes, this.fieldsByKey);
    this.attributeWildcards = content.attributeWildcards;
    this.simple = content.simple;
    this.mixed = content.mixed;
    this.any = fieldsByName.get(ANY_KEY);
    this.wildcards = leaves.filter(isWildcard);
    this.model = toSlots(particle, fieldsByName);
    this.unordered = content.unordered;
    const distinct = leaves.length === this.fields.length;
    this.flat = content.unordered ? this.any === undefined : distinct && isFlat(particle);
    this.interleaved = content.mixed || (!this.flat && (!distinct || repeatsSeveral(particle)));
    this.arrayFields = this.fields.filter((field) => field.repeated || field.optionalList);
    this.keys = new Set([...[...this.attributes, ...this.fields].map(({ key }) => key), ...this.#specialKeys()]);
    for (const field of this.fields) {
      const name = field.element?.localName ?? ANY_KEY;
      this.#fieldsByLocalName.set(name, [...(this.#fieldsByLocalName.get(name) ?? []), field]);
    }
  }

  get runs(): readonly (FieldRun | undefined)[] {
    this.#runs ??= findRuns(this.fields);
    return this.#runs;
  }

  /** By the index of their field. */
  get rows(): readonly (Rows | undefined)[] {
    this.#rows ??= this.fields.map(Rows.of);
    return this.#rows;
  }

  get automaton(): Automaton<Slot, Child> {
    this.#automaton ??= new Automaton(
      this.unordered ? inAnyOrder(this.model) : this.model,
      ({ field, wildcard }, child) =>
        typeof child === 'string' ? wildcard !== undefined && admits(wildcard, child) : child === field,
    );
    return this.#automaton;
  }

  /** The keys that go with `$nil`: all but those of the content. */
  get nilKeys(): ReadonlySet<string> {
    const isContent = (key: string): boolean =>
      this.fieldsByKey.has(key) || ['$value', '$text', '$order'].includes(key);
    return new Set([...this.keys].filter((key) => !isContent(key)));
  }

  fieldsNamed(localName: string): readonly Field[] {
    return this.#fieldsByLocalName.get(localName) ?? [];
  }

  #specialKeys(): string[] {
    const used = {
      $type: true,
      $nil: true,
      $value: this.simple !== undefined,
      $attributes: this.attributeWildcards.length > 0,
      $text: this.mixed,
      $order: this.interleaved,
      $empty: [...this.attributes, ...this.fields].some((member) => member.optionalList),
    };
    return Object.entries(used).flatMap(([key, isUsed]) => (isUsed ? [key] : []));
  }
}

/** Whether a value must have the key. One with a fixed value is filled in. */
export function isRequired(member: Field | AttributeField): boolean {
  if ('required' in member) return member.required && !ifUsable(member.typing)?.preset?.fixed;
  return member.min > 0 && (member.repeated || !ifUsable(() => member.element?.typing)?.preset?.fixed);
}

function isWildcard(leaf: ElementDeclaration | Wildcard): leaf is Wildcard {
  return 'process' in leaf;
}

export function leavesOf<Leaf>(expression: Expression<Leaf>): Leaf[] {
  const leaves: Leaf[] = [];
  let visited = 0;
  const visit = (current: Expression<Leaf>): void => {
    if (++visited > MOST_PARTICLES) {
      throw new SoapJmsError('INVALID_CONTRACT', `A type's groups expand to more than ${MOST_PARTICLES} particles.`);
    }
    if (current.kind === 'leaf') leaves.push(current.leaf);
    else childrenOf(current).forEach(visit);
  };
  visit(expression);
  return leaves;
}

function occurrencesIn(particle: Particle): Occurrences {
  if (particle.kind === 'leaf') {
    const element = isWildcard(particle.leaf) ? undefined : particle.leaf;
    return new Map([[element?.name ?? ANY_KEY, { element, min: 1, max: 1 }]]);
  }
  if (particle.kind === 'repeat') {
    const inner = occurrencesIn(particle.item);
    for (const count of inner.values()) {
      count.min *= particle.min;
      count.max *= particle.max;
    }
    return inner;
  }
  const total: Occurrences = new Map();
  const branches = particle.items.map(occurrencesIn);
  const choice = particle.kind === 'choice';
  for (const [name, count] of branches.flatMap((branch) => [...branch])) {
    const known = total.get(name);
    if (known === undefined) total.set(name, count);
    else if (choice) Object.assign(known, { min: Math.min(known.min, count.min), max: Math.max(known.max, count.max) });
    else Object.assign(known, { min: known.min + count.min, max: known.max + count.max });
  }
  for (const [name, count] of choice ? total : []) if (!branches.every((branch) => branch.has(name))) count.min = 0;
  return total;
}

function isList(type: () => SchemaType): boolean {
  const linked = ifUsable(type);
  return linked?.kind === 'simple' && linked.variety.kind === 'list';
}

/** The first element of a local name takes it as its key; a later one in another namespace goes by its full name. */
function createFields(occurrences: Occurrences): Map<string, Field> {
  const fields = new Map<string, Field>();
  const taken = new Set<string>();
  for (const [name, { element, min, max }] of occurrences) {
    const plain = element?.localName ?? ANY_KEY;
    const key = taken.has(plain) ? `{${element?.namespace}}${plain}` : plain;
    taken.add(key);
    const optionalList = min === 0 && max === 1 && element !== undefined && isList(() => element.type);
    const { inherited } = keyOf(key);
    fields.set(name, {
      key: intern(key),
      inherited,
      index: fields.size,
      element,
      min,
      max,
      repeated: max > 1,
      optionalList,
    });
  }
  return fields;
}

function createAttributes(attributes: readonly Attribute[], fields: ReadonlyMap<string, Field>): AttributeField[] {
  const taken = new Set(fields.keys());
  return attributes.map(({ namespace, localName, required, documentation, typing }) => {
    const key = [localName, `@${localName}`].find((name) => !taken.has(name)) ?? `@${qname(namespace, localName)}`;
    taken.add(key);
    const optionalList = !required && isList(() => typing().type);
    const { inherited } = keyOf(key);
    const name = { namespace: intern(namespace), localName: intern(localName) };
    return { key: intern(key), inherited, ...name, required, documentation, typing, optionalList };
  });
}

function toSlots(particle: Particle, fields: ReadonlyMap<string, Field>): Expression<Slot> {
  if (particle.kind === 'repeat') return { ...particle, item: toSlots(particle.item, fields) };
  if (particle.kind !== 'leaf') return { ...particle, items: particle.items.map((item) => toSlots(item, fields)) };
  const { leaf } = particle;
  const field = fields.get(isWildcard(leaf) ? ANY_KEY : leaf.name) as Field;
  return { kind: 'leaf', leaf: { field, wildcard: isWildcard(leaf) ? leaf : undefined } };
}

/** An `xs:all` as the automaton sees it. Its counts are checked apart. */
function inAnyOrder(model: Expression<Slot>): Expression<Slot> {
  return repeat({ kind: 'choice', items: leavesOf(model).map((leaf) => ({ kind: 'leaf', leaf })) }, 0, Infinity);
}

/** A plain list of elements, each with its own count. */
function isFlat(particle: Particle): boolean {
  if (particle.kind === 'sequence') return particle.items.every(isFlat);
  const term = particle.kind === 'repeat' ? particle.item : particle;
  return term.kind === 'leaf' && !isWildcard(term.leaf);
}

function repeatsSeveral(particle: Particle): boolean {
  if (particle.kind === 'repeat' && particle.max > 1) return leavesOf(particle).length > 1;
  return childrenOf(particle).some(repeatsSeveral);
}
