import { isNcName } from '../xml/names.js';
import { RowForm } from '../xml/plain-forms.js';
import type { XmlReader } from '../xml/reader.js';
import { plainTypeOf } from './field-runs.js';
import type { AttributeField, Field, Layout } from './layout.js';
import { type ElementDeclaration, ifUsable } from './model.js';
import { Problem } from './problem.js';
import { getValue, isValues, newList, setValue, type Values } from './records.js';
import { NO_PREFIXES, type SimpleType } from './simple-type.js';
import type { ValueWriter } from './write.js';

/** A pattern that fails near its end tries each optional column again, so their number is bounded. */
const MOST_COLUMNS = 64;

/** An attribute or a child of a row. */
interface Column {
  readonly key: string;
  readonly type: SimpleType;
  readonly required: boolean;
  readonly localName: string;
  /** `undefined` for an attribute. */
  readonly element: ElementDeclaration | undefined;
}

/**
 * A repeated element that holds only simple values, like the rows of a table. Most of a large message is such rows, so
 * they have a short way in and out. It gives just what the ordinary way would, and leaves to that whatever is unusual
 * or wrong, so every error comes from there.
 */
export class Rows {
  readonly #field: Field;
  readonly #element: ElementDeclaration;
  readonly #keys: ReadonlySet<string>;
  readonly #columns: readonly Column[];
  readonly #form: RowForm;
  /** See `#markupBetween`. */
  readonly #markup: (string | undefined)[][];

  private constructor(field: Field, element: ElementDeclaration, layout: Layout, columns: readonly Column[]) {
    const { namespace, localName } = element;
    const attributes = columns.slice(0, layout.attributes.length);
    const children = columns.slice(attributes.length);
    const isQualified = children[0]?.element?.namespace === namespace;
    this.#field = field;
    this.#element = element;
    this.#keys = layout.keys;
    this.#columns = columns;
    this.#form = new RowForm({ namespace, localName, attributes, children, isQualified });
    this.#markup = Array.from({ length: columns.length + 1 }, () => []);
  }

  /** `undefined` unless the items of `field` are rows. */
  static of(field: Field): Rows | undefined {
    const { element, repeated } = field;
    const type = repeated ? ifUsable(() => element?.type) : undefined;
    const layout = type?.kind === 'complex' && !type.abstract ? ifUsable(() => type.layout) : undefined;
    if (element === undefined || !layout?.flat || layout.mixed || layout.unordered) return undefined;
    const namespace = layout.fields[0]?.element?.namespace;
    if (namespace !== '' && namespace !== element.namespace) return undefined;
    if (layout.fields.some((child) => child.element?.namespace !== namespace)) return undefined;
    const columns = [...layout.attributes.map(attributeColumn), ...layout.fields.map(childColumn)];
    const fits = columns.length <= MOST_COLUMNS && layout.attributeWildcards.length === 0;
    return fits && columns.every((column) => column !== undefined)
      ? new Rows(field, element, layout, columns)
      : undefined;
  }

  /** Between children: adds the rows that come next to the parent's values. True if there were any. */
  read(xml: XmlReader, validate: boolean, parent: Values): boolean {
    const items = (getValue(parent, this.#field) as unknown[] | undefined) ?? newList();
    const before = items.length;
    xml.readRows(this.#form, (texts) => {
      const row = this.#valuesOf(texts, validate);
      if (row !== undefined) items.push(row);
      return row !== undefined;
    });
    if (before === 0 && items.length > 0) setValue(parent, this.#field, items);
    return items.length > before;
  }

  write(writer: ValueWriter, row: unknown): string | undefined {
    if (!isValues(row) || row.$type !== undefined || row.$nil !== undefined || this.#hasUnknownKey(row))
      return undefined;
    // Not `attempt`, here or in reading: its closure for each row makes a large message nearly a tenth slower.
    try {
      return this.#xmlOf(writer, row);
    } catch (thrown) {
      if (thrown instanceof Problem) return undefined;
      throw thrown;
    }
  }

  #valuesOf(texts: readonly (string | undefined)[], validate: boolean): Values | undefined {
    const columns = this.#columns;
    const row: Values = {};
    try {
      for (let index = 0; index < columns.length; index++) {
        const { key, type } = columns[index] as Column;
        const text = texts[index + 1];
        if (text !== undefined) row[key] = type.parse(text, NO_PREFIXES, validate);
      }
    } catch (thrown) {
      if (thrown instanceof Problem) return undefined;
      throw thrown;
    }
    return row;
  }

  #hasUnknownKey(row: Values): boolean {
    let index = 0;
    for (const key in row) if (key !== this.#columns[index++]?.key && !this.#keys.has(key)) return true;
    return false;
  }

  #xmlOf(writer: ValueWriter, row: Values): string | undefined {
    const columns = this.#columns;
    let xml = '';
    let previous = -1;
    for (let index = 0; index < columns.length; index++) {
      const { key, type, required, element } = columns[index] as Column;
      const value = row[key];
      if (value === undefined && !required) continue;
      if (value === undefined || typeof value === 'object') return undefined;
      const text = type.format(value, NO_PREFIXES);
      xml += this.#markupBetween(previous, index);
      xml += type.mayNeedEscaping ? (element ? writer.text(text) : writer.attributeText(text)) : text;
      previous = index;
    }
    return xml + this.#markupBetween(previous, columns.length);
  }

  /** All that stands between two values, in one piece. -1 is before the first column, and their number after the last. */
  #markupBetween(previous: number, next: number): string {
    const known = this.#markup[next] as (string | undefined)[];
    known[previous + 1] ??= markup(this.#element, this.#columns[previous], this.#columns[next]).join('');
    return known[previous + 1] as string;
  }
}

function markup(row: ElementDeclaration, previous: Column | undefined, next: Column | undefined): string[] {
  if (previous?.element !== undefined) return [previous.element.endTag, next?.element?.openTag ?? row.endTag];
  const before = previous === undefined ? row.startTag : '"';
  if (next === undefined) return [before, '/>'];
  return next.element === undefined ? [before, ' ', next.localName, '="'] : [before, '>', next.element.openTag];
}

function attributeColumn(field: AttributeField): Column | undefined {
  const { key, required, localName, namespace, inherited } = field;
  const typing = ifUsable(field.typing);
  if (typing === undefined || typing.preset !== undefined || !standsAlone(typing.type)) return undefined;
  if (inherited || namespace !== '' || localName === 'xmlns' || !isNcName(localName)) return undefined;
  return { key, type: typing.type, required, localName, element: undefined };
}

function childColumn(field: Field): Column | undefined {
  const { key, min, max, element, inherited } = field;
  const type = plainTypeOf(field);
  if (type === undefined || element === undefined || inherited || max !== 1 || !standsAlone(type)) return undefined;
  return { key, type, required: min > 0, localName: element.localName, element };
}

/** Whether text and value determine each other, with no need of a prefix, an attachment or a type's name. */
function standsAlone({ lexical }: SimpleType): boolean {
  return lexical !== undefined && !['qname', 'attachment', 'anySimple'].includes(lexical.kind);
}
