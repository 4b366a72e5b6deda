import { quote } from '../common/options.js';
import { didYouMean } from '../common/suggest.js';
import type { XmlElement } from '../xml/element.js';
import { qname } from '../xml/names.js';
import { advance, arrange, checkComplete, checkCount, TEXT_KEY } from './arrange.js';
import type { FieldRun } from './field-runs.js';
import { ANY_KEY, type Child, type Field, type Layout, type Progress } from './layout.js';
import { admits, type ElementDeclaration } from './model.js';
import { XS, XSI } from './namespaces.js';
import { Problem, under } from './problem.js';
import type { ValueReader } from './read.js';
import { settleList } from './read-attributes.js';
import { getValue, newList, setValue, type Values } from './records.js';

/** Puts the children of the current element into `values`, consuming its end. */
export function readChildren(reader: ValueReader, parent: ElementDeclaration, layout: Layout, values: Values): void {
  if (layout.flat && !layout.mixed) readFlat(reader, parent, layout, values);
  else new ModelReading(reader, parent, layout, values).read();
  for (const field of layout.arrayFields) {
    if (field.optionalList) settleList(values, field);
    else if (getValue(values, field) === undefined) setValue(values, field, []);
  }
  if (reader.validate && layout.flat) checkCounts(layout, values);
}

/** The usual case, and the hot path: each child's name says all there is to know. */
function readFlat(reader: ValueReader, parent: ElementDeclaration, layout: Layout, values: Values): void {
  const { xml, validate } = reader;
  const { runs, rows } = layout;
  let expected = 0;
  /** No field from this index on has a value yet. */
  let untouched = 0;
  for (;;) {
    const run = expected === untouched ? runs[expected] : undefined;
    if (run !== undefined) expected = untouched = readRun(reader, run, values, expected);
    let field: Field | undefined = layout.fields[expected];
    if (field !== undefined && !reader.encoded && rows[expected]?.read(xml, validate, values)) {
      untouched = Math.max(untouched, expected + 1);
    }
    if (!nextChild(reader)) return;
    if (field?.element?.localName !== xml.localName || field.element.namespace !== xml.namespace) {
      field = exactField(reader, layout) ?? misqualifiedField(reader, parent, layout);
    }
    if (field === undefined) {
      skipUnknown(reader, layout);
      continue;
    }
    const fresh = field.index >= untouched;
    if (validate && field.index < untouched - 1 && !layout.unordered && !reader.encoded) {
      throw new Problem(
        `has ${quote(field.key)} after "${layout.fields[untouched - 1]?.key}", but it must come before.`,
      );
    }
    store(reader, field, values, fresh ? undefined : getValue(values, field));
    if (fresh) untouched = field.index + 1;
    expected = field.repeated ? field.index : field.index + 1;
  }
}

/** Gives the index after that of the last field that was there, or `start` if none was. */
function readRun(reader: ValueReader, { leaves, members }: FieldRun, values: Values, start: number): number {
  const texts = reader.xml.readLeaves(leaves);
  let next = start;
  let group = 0;
  for (const { field, type } of members) {
    const text = texts?.[++group];
    if (text === undefined) continue;
    try {
      setValue(values, field, reader.parse(text, type, undefined));
    } catch (thrown) {
      throw under(thrown, field.key);
    }
    next = field.index + 1;
  }
  return next;
}

function nextChild({ xml, validate }: ValueReader): boolean {
  const found = xml.nextElement();
  if (validate && xml.skippedText) throw new Problem('has text where the schema allows only elements.');
  return found;
}

function exactField({ xml }: ValueReader, layout: Layout): Field | undefined {
  for (const field of layout.fieldsNamed(xml.localName)) if (field.element?.namespace === xml.namespace) return field;
  return undefined;
}

/** Peers often mistake whether a child is qualified. Passing over it as unknown would silently drop its data. */
function misqualifiedField(reader: ValueReader, parent: ElementDeclaration, layout: Layout): Field | undefined {
  const { namespace, localName } = reader.xml;
  const [field] = layout.fieldsNamed(localName);
  if (reader.encoded || field === undefined) return field;
  const mistaken = namespace === '' || (field.element?.namespace === '' && parent.schemas.defines(namespace));
  return mistaken && !reader.validate ? field : undefined;
}

function skipUnknown({ xml, validate }: ValueReader, layout: Layout): void {
  if (!validate) {
    xml.skipElement();
    return;
  }
  const twin = layout.fieldsNamed(xml.localName)[0]?.element;
  const hint = twin
    ? ` It belongs in ${twin.namespace === '' ? 'no namespace' : `the namespace "${twin.namespace}"`}.`
    : didYouMean(xml.localName, layout.fieldsByKey.keys());
  throw new Problem(`has the element ${qname(xml.namespace, xml.localName)}, which the schema does not allow.${hint}`);
}

/** Reads the current child into its field, which holds `earlier` so far. */
function store(reader: ValueReader, field: Field, values: Values, earlier: unknown): void {
  const items = field.repeated ? (earlier as unknown[] | undefined) : undefined;
  let value: unknown;
  try {
    if (earlier !== undefined && !field.repeated)
      throw new Problem('occurs more than once, but the schema allows one.');
    value = field.element && reader.element(field.element);
  } catch (thrown) {
    throw under(field.repeated ? under(thrown, items?.length ?? 0) : thrown, field.key);
  }
  if (items !== undefined) items.push(value);
  else setValue(values, field, field.repeated ? newList(value) : value);
}

function checkCounts(layout: Layout, values: Values): void {
  for (const field of layout.fields) {
    const value = getValue(values, field);
    try {
      checkCount(field, field.repeated ? (value as unknown[]).length : Number(value !== undefined));
    } catch (thrown) {
      throw under(thrown, field.key);
    }
  }
}

/** Reads children while following the content model, which decides what goes to a wildcard and whether order matters. */
class ModelReading {
  readonly #reader: ValueReader;
  readonly #parent: ElementDeclaration;
  readonly #layout: Layout;
  readonly #values: Values;
  /** The fields of the children in turn, with `undefined` for text. */
  readonly #order: (Field | undefined)[] = [];
  readonly #texts: string[] = [];
  readonly #anyNamespaces: string[] = [];
  #state: Progress;
  #fitsModel = true;

  constructor(reader: ValueReader, parent: ElementDeclaration, layout: Layout, values: Values) {
    this.#reader = reader;
    this.#parent = parent;
    this.#layout = layout;
    this.#values = values;
    this.#state = layout.automaton.start;
  }

  read(): void {
    while (this.#layout.mixed ? this.#nextInText() : nextChild(this.#reader)) this.#readChild();
    if (this.#reader.validate) checkComplete(this.#state);
    if (this.#texts.length > 0) this.#values.$text = this.#texts;
    if (this.#layout.interleaved && this.#needsOrder()) {
      this.#values.$order = this.#order.map((field) => field?.key ?? TEXT_KEY);
    }
  }

  #nextInText(): boolean {
    const { xml } = this.#reader;
    let text = '';
    let event = xml.next();
    for (; event === 'text'; event = xml.next()) text += xml.text;
    if (text !== '') {
      this.#texts.push(text);
      this.#order.push(undefined);
    }
    return event === 'start';
  }

  #readChild(): void {
    const reader = this.#reader;
    const layout = this.#layout;
    const before = this.#state;
    const child = this.#identify();
    const field = typeof child === 'string' ? layout.any : child;
    if (child === undefined || field === undefined) {
      skipUnknown(reader, layout);
      return;
    }
    const next = reader.validate ? advance(layout, before, child) : layout.automaton.step(before, child);
    if (next === null) this.#fitsModel = false;
    else this.#state = next;
    this.#order.push(field);
    if (typeof child !== 'string') {
      store(reader, field, this.#values, getValue(this.#values, field));
      return;
    }
    this.#anyNamespaces.push(child);
    this.#readWildcard(field, before);
  }

  /** A declared element goes to a wildcard only where the model has no place for it as itself. */
  #identify(): Child | undefined {
    const reader = this.#reader;
    const layout = this.#layout;
    const { namespace } = reader.xml;
    const field = exactField(reader, layout);
    if (field !== undefined && layout.automaton.step(this.#state, field) !== null) return field;
    const { any } = layout;
    if (any !== undefined && layout.automaton.step(this.#state, namespace) !== null) return namespace;
    const named = field ?? misqualifiedField(reader, this.#parent, layout);
    if (named !== undefined || any === undefined) return named;
    const hasRoom = any.repeated || this.#anyNamespaces.length === 0;
    return hasRoom && layout.wildcards.some((wildcard) => admits(wildcard, namespace)) ? namespace : undefined;
  }

  #readWildcard(field: Field, state: Progress): void {
    const reader = this.#reader;
    const { xml } = reader;
    const declaration = reader.validate ? this.#declarationToCheck(state) : undefined;
    const { localName } = xml;
    try {
      if (reader.checkingOnly) {
        if (declaration === undefined) xml.skipElement();
        else reader.element(declaration);
        return;
      }
      const element = xml.readElement();
      if (declaration !== undefined) reader.check(element, declaration);
      if (!field.repeated) this.#values.$any = element;
      else if (this.#values.$any === undefined) this.#values.$any = [element];
      else (this.#values.$any as XmlElement[]).push(element);
    } catch (thrown) {
      throw under(under(thrown, localName), ANY_KEY);
    }
  }

  #declarationToCheck(state: Progress): ElementDeclaration | undefined {
    const { namespace, localName } = this.#reader.xml;
    const process = state.threads.find(({ leaf }) => leaf.wildcard && admits(leaf.wildcard, namespace))?.leaf.wildcard
      ?.process;
    if (process === 'skip') return undefined;
    const name = qname(namespace, localName);
    const declaration = this.#parent.schemas.findElement(name);
    if (declaration !== undefined || process === 'lax') return declaration;
    // A type of its own stands in for a declaration, and reading it as anyType holds it to that type.
    if (this.#reader.xml.attribute(XSI, 'type') !== undefined)
      return this.#parent.schemas.part(name, qname(XS, 'anyType'));
    throw new Problem(`has the element ${name}, which its strict wildcard needs the contract to declare.`);
  }

  /** Whether writing the value without `$order` would put the children in another order. */
  #needsOrder(): boolean {
    const order = this.#order;
    if (order.length < 2) return false;
    if (this.#texts.length > 0) return true;
    if (!this.#fitsModel || this.#layout.unordered) return false;
    const counts = this.#layout.fields.map(() => 0);
    for (const field of order) if (field !== undefined) counts[field.index] = (counts[field.index] ?? 0) + 1;
    const usual = arrange(this.#layout, { counts, anyNamespaces: this.#anyNamespaces });
    return usual === undefined || usual.some((field, index) => field !== order[index]);
  }
}
