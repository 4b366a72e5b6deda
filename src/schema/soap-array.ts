import { quote } from '../common/options.js';
import { ANY_TYPE } from './builtins.js';
import { parseQName } from './lexical.js';
import type { ArrayType, SchemaType } from './model.js';
import { ENCODING } from './namespaces.js';
import { Problem, under, wrongKind } from './problem.js';
import type { ValueReader } from './read.js';
import { eachItem } from './simple-type.js';
import type { ValueWriter } from './write.js';

const MOST_DIMENSIONS = 32;
/** A few bytes of `position` could otherwise ask for any amount of memory. */
const MOST_HOLES = 100_000;

/** Items that a partly sent or sparse array leaves out read as `null`. Several dimensions read as nested arrays. */
export function readArray(reader: ValueReader, type: ArrayType): unknown[] {
  const { xml } = reader;
  const { itemType, sizes } = readHeading(reader, type);
  const items: unknown[] = [];
  let index = indexAt(xml.attribute(ENCODING['1.1'], 'offset'), sizes) ?? 0;
  for (; xml.nextElement(); index++) {
    index = indexAt(xml.attribute(ENCODING['1.1'], 'position'), sizes) ?? index;
    reader.holes += Math.max(0, index - items.length);
    if (reader.holes > MOST_HOLES) throw new Problem(`leaves out more than ${MOST_HOLES} items.`);
    while (items.length < index) items.push(null);
    try {
      items[index] = reader.element(type.item, itemType);
    } catch (thrown) {
      throw under(thrown, index);
    }
  }
  return sizes.slice(1).reduceRight(inRows, items);
}

/** Reads SOAP 1.1's `arrayType="xs:int[][2,3]"`, or SOAP 1.2's `itemType` and `arraySize`. */
function readHeading({ xml }: ValueReader, type: ArrayType): { itemType: SchemaType | undefined; sizes: number[] } {
  const notation =
    xml.attribute(ENCODING['1.1'], 'arrayType') ??
    `${xml.attribute(ENCODING['1.2'], 'itemType') ?? ''}[${xml.attribute(ENCODING['1.2'], 'arraySize') ?? ''}]`;
  const [itemName = '', ...brackets] = notation.trim().split('[', MOST_DIMENSIONS);
  const sizes = numbersIn(brackets.pop() ?? '');
  const { schemas } = type.item;
  const innermost = itemName === '' ? undefined : schemas.findType(parseQName(itemName, xml));
  return { sizes, itemType: innermost && brackets.reduce<SchemaType>((inner) => schemas.arrayOf(inner), innermost) };
}

function numbersIn(text: string): number[] {
  return text
    .replace(/[[\]]/g, '')
    .trim()
    .split(/[\s,]+/, MOST_DIMENSIONS)
    .map(Number);
}

function indexAt(position: string | undefined, sizes: readonly number[]): number | undefined {
  if (position === undefined) return undefined;
  const index = numbersIn(position).reduce((sum, place, axis) => sum * (sizes[axis] ?? 1) + place);
  if (!Number.isInteger(index) || index < 0)
    throw new Problem(`has the position ${quote(position)}, which is no index.`);
  return index;
}

function inRows(items: unknown[], width: number): unknown[] {
  if (items.length === 0) return items;
  if (!Number.isInteger(width) || width < 1) throw new Problem('has items, but no size for one of its dimensions.');
  return Array.from({ length: Math.ceil(items.length / width) }, (_, row) =>
    items.slice(row * width, (row + 1) * width),
  );
}

/** An array's attributes and children. */
export function writeArray(writer: ValueWriter, type: ArrayType, value: unknown): [attributes: string, items: string] {
  const sizes: number[] = [];
  const writeRows = (rows: unknown, axis: number): string => {
    if (!Array.isArray(rows)) throw wrongKind('an array', rows);
    sizes[axis] ??= rows.length;
    if (sizes[axis] !== rows.length)
      throw new Problem(`has ${rows.length} items, but the rows before it have ${sizes[axis]}.`);
    const innermost = axis === type.rank - 1;
    return eachItem(rows, (row) => (innermost ? writer.element(type.item, row) : writeRows(row, axis + 1))).join('');
  };
  const items = writeRows(value, 0);
  const allSizes = Array.from({ length: type.rank }, (_, axis) => sizes[axis] ?? 0);
  return [writer.encoded === undefined && type.rank === 1 ? '' : heading(writer, type, allSizes), items];
}

function heading(writer: ValueWriter, { item }: ArrayType, sizes: readonly number[]): string {
  const version = writer.encoded ?? '1.1';
  const attribute = (name: string, value: string): string => ` ${writer.prefixed(ENCODING[version], name)}="${value}"`;
  if (version === '1.1') return attribute('arrayType', `${notationOf(writer, item.type)}[${sizes}]`);
  return attribute('itemType', writer.typeLabel(item.type)) + attribute('arraySize', sizes.join(' '));
}

function notationOf(writer: ValueWriter, type: SchemaType): string {
  if (type.kind !== 'array' || type.base !== ANY_TYPE) return writer.typeLabel(type);
  return `${notationOf(writer, type.item.type)}[${','.repeat(type.rank - 1)}]`;
}
