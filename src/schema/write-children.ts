import { quote } from '../common/options.js';
import { didYouMean } from '../common/suggest.js';
import { hasCode } from '../errors.js';
import type { XmlElement } from '../xml/element.js';
import { isXmlInput, toElement } from '../xml/input.js';
import { advance, arrange, checkComplete, checkCount, TEXT_KEY } from './arrange.js';
import type { Field, Layout } from './layout.js';
import { Problem, under, wrongKind } from './problem.js';
import type { Values } from './records.js';
import { eachItem } from './simple-type.js';
import type { ValueWriter } from './write.js';
import { presentValue } from './write-attributes.js';

export function writeChildren(writer: ValueWriter, layout: Layout, values: Values): string {
  if (!layout.flat || layout.mixed) return writeByModel(writer, layout, values);
  let xml = '';
  for (const field of layout.unordered ? inKeyOrder(layout, values) : layout.fields) {
    try {
      xml += writeField(writer, layout, field, valueFor(field, values));
    } catch (thrown) {
      throw under(thrown, field.key);
    }
  }
  return xml;
}

/** The children of an `xs:all` are read into keys in the order in which they came, and go out the same way. */
function inKeyOrder(layout: Layout, values: Values): Field[] {
  return [...new Set([...Object.keys(values).flatMap((key) => layout.fieldsByKey.get(key) ?? []), ...layout.fields])];
}

/** A required element with a fixed value need not be given. */
function valueFor(field: Field, values: Values): unknown {
  const value = presentValue(values, field);
  if (value !== undefined || field.min === 0 || field.repeated) return value;
  const preset = field.element?.typing.preset;
  return preset?.fixed ? preset.literal.value : undefined;
}

function writeField(writer: ValueWriter, layout: Layout, field: Field, value: unknown): string {
  const { element } = field;
  if (value === undefined || element === undefined) {
    checkCount(field, 0);
    return '';
  }
  if (!field.repeated) return writer.element(element, value);
  const items = itemsOf(field, value);
  let xml = '';
  let index = 0;
  try {
    const rows = items.length > 0 && writer.beginRows(element) ? layout.rows[field.index] : undefined;
    for (; index < items.length; index++)
      xml += rows?.write(writer, items[index]) ?? writer.element(element, items[index]);
  } catch (thrown) {
    throw under(thrown, index);
  }
  return xml;
}

function itemsOf(field: Field, value: unknown): readonly unknown[] {
  const single = !field.repeated || (field.element === undefined && !Array.isArray(value));
  const items = value === undefined ? [] : single ? [value] : value;
  if (!Array.isArray(items)) throw wrongKind('an array', items);
  checkCount(field, items.length);
  return items;
}

/** The children of one key, written but not yet in their places. */
interface Pile {
  readonly field: Field | undefined;
  readonly pieces: readonly string[];
  taken: number;
}

/** Choices, groups, wildcards and text: writes each key's children, then lays them out as the content model demands. */
function writeByModel(writer: ValueWriter, layout: Layout, values: Values): string {
  const anyNamespaces: string[] = [];
  const piles = new Map<string, Pile>();
  if (layout.mixed) piles.set(TEXT_KEY, { field: undefined, pieces: writeTexts(writer, values.$text), taken: 0 });
  for (const field of layout.unordered ? inKeyOrder(layout, values) : layout.fields) {
    piles.set(field.key, { field, pieces: writePieces(writer, field, values, anyNamespaces), taken: 0 });
  }
  let xml = '';
  let state = layout.automaton.start;
  const place = (pile: Pile): void => {
    const { field } = pile;
    if (field !== undefined) state = advance(layout, state, field.element ? field : (anyNamespaces[pile.taken] ?? ''));
    xml += pile.pieces[pile.taken++];
  };
  for (const key of layout.interleaved ? orderOf(layout, values, piles, anyNamespaces) : []) {
    const pile = piles.get(key);
    if (pile !== undefined && pile.taken < pile.pieces.length) place(pile);
  }
  for (const pile of piles.values()) while (pile.taken < pile.pieces.length) place(pile);
  checkComplete(state);
  return xml;
}

function orderOf(layout: Layout, values: Values, piles: ReadonlyMap<string, Pile>, anyNamespaces: string[]): string[] {
  const { $order } = values;
  if ($order === undefined) {
    if (layout.flat) return [];
    const counts = layout.fields.map((field) => piles.get(field.key)?.pieces.length ?? 0);
    const texts = piles.get(TEXT_KEY)?.pieces.map(() => TEXT_KEY) ?? [];
    return [...texts, ...(arrange(layout, { counts, anyNamespaces }) ?? []).map((field) => field.key)];
  }
  try {
    if (!Array.isArray($order)) throw wrongKind('an array of keys', $order);
    return eachItem($order, (key) => {
      if (typeof key !== 'string') throw wrongKind('a key', key);
      if (!piles.has(key))
        throw new Problem(`is ${quote(key)}, which is no child here.${didYouMean(key, piles.keys())}`);
      return key;
    });
  } catch (thrown) {
    throw under(thrown, '$order');
  }
}

function writeTexts(writer: ValueWriter, texts: unknown): string[] {
  const write = (text: unknown): string => {
    if (typeof text !== 'string') throw wrongKind('a string', text);
    return writer.text(text);
  };
  try {
    if (texts === undefined) return [];
    return Array.isArray(texts) ? eachItem(texts, write) : [write(texts)];
  } catch (thrown) {
    throw under(thrown, TEXT_KEY);
  }
}

function writePieces(writer: ValueWriter, field: Field, values: Values, anyNamespaces: string[]): string[] {
  const write = (item: unknown): string => {
    if (field.element !== undefined) return writer.element(field.element, item);
    const element = anyElement(writer, item);
    anyNamespaces.push(element.namespace);
    return writer.foreign(element);
  };
  try {
    const items = itemsOf(field, valueFor(field, values));
    return field.repeated ? eachItem(items, write) : items.map(write);
  } catch (thrown) {
    throw under(thrown, field.key);
  }
}

function anyElement(writer: ValueWriter, item: unknown): XmlElement {
  if (!isXmlInput(item)) throw wrongKind('XML, as a string or an XmlElement', item);
  try {
    return toElement(item, writer.limits);
  } catch (error) {
    throw hasCode(error, 'INVALID_XML') ? new Problem(`is not well-formed XML. ${error.message}`) : error;
  }
}
