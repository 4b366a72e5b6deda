import { quote } from '../../common/options.js';
import type { NumberType, PropertyValue } from '../message.js';
import type { Properties } from '../properties.js';
import { malformed, unsendable } from './format.js';
import type { Reader } from './reader.js';
import { modifiedUtf8Size } from './text.js';
import type { Writer } from './writer.js';

// A map is an int32 count and then, for each entry, a name (uint16 size, text), a tag and a value.
const Tag = {
  null: 0,
  boolean: 1,
  byte: 2,
  char: 3,
  short: 4,
  int: 5,
  long: 6,
  double: 7,
  float: 8,
  string: 9,
  bytes: 10,
  map: 11,
  list: 12,
  longString: 13,
} as const;

const MAX_NESTING = 100;
const LONG_STRING_FROM = 8191;
const LONE_SURROGATE = /\p{Surrogate}/u;

function isInt(value: number): boolean {
  return Object.is(value | 0, value);
}

/** Writes the properties that have `names`. */
export function writeProperties(writer: Writer, { properties, numberTypes }: Properties, names: string[]): void {
  writer.int32(names.length);
  for (const name of names) {
    writeShortText(writer, name);
    const value = properties[name];
    if (typeof value === 'string') writeString(writer, value);
    else if (typeof value === 'boolean') writer.byte(Tag.boolean).flag(value);
    else if (typeof value === 'number') writeNumber(writer, value, numberTypes?.[name]);
    else if (typeof value === 'bigint' && BigInt.asIntN(64, value) === value) writer.byte(Tag.long).bigint(value);
    else throw unsendable(`the property ${quote(name)} is not a string, a boolean, a number or a bigint of 64 bits`);
  }
}

function writeNumber(writer: Writer, value: number, type: NumberType | undefined): void {
  if (type === 'byte' && value === (value << 24) >> 24) writer.byte(Tag.byte).byte(value);
  else if (type === 'short' && value === (value << 16) >> 16) writer.byte(Tag.short).int16(value);
  else if (type === 'float') writer.byte(Tag.float).float(value);
  else if (type !== 'double' && isInt(value)) writer.byte(Tag.int).int32(value);
  else writer.byte(Tag.double).double(value);
}

function writeString(writer: Writer, text: string): void {
  if (text.length < LONG_STRING_FROM) writeShortText(writer.byte(Tag.string), text);
  else writer.byte(Tag.longString).sized(writeText, text);
}

function writeShortText(writer: Writer, text: string): void {
  if (writer.shortAscii(text)) return;
  if (text.length >= LONG_STRING_FROM) throw unsendable(`a property's name has ${text.length} characters`);
  writeText(writer.int16(LONE_SURROGATE.test(text) ? modifiedUtf8Size(text) : Buffer.byteLength(text)), text);
}

/** Java writes these strings in modified UTF-8 but reads them as ordinary UTF-8, so only that gets an emoji across. */
function writeText(writer: Writer, text: string): void {
  if (LONE_SURROGATE.test(text)) writer.text(text, modifiedUtf8Size(text));
  else writer.raw(Buffer.from(text));
}

/** Nulls are left out, and so are byte arrays, maps and lists, which JMS does not allow as properties. */
export function readProperties(reader: Reader): Properties {
  const properties: Record<string, PropertyValue> = Object.create(null);
  let numberTypes: Record<string, NumberType> | undefined;
  for (let left = reader.int32(); left > 0; left--) {
    const name = reader.text(reader.uint16());
    const tag = reader.byte();
    const value = readValue(reader, tag, 0);
    if (value === undefined) continue;
    properties[name] = value;
    const type = typeof value === 'number' ? unusualType(tag, value) : undefined;
    if (type === undefined) continue;
    numberTypes ??= Object.create(null) as Record<string, NumberType>;
    numberTypes[name] = type;
  }
  return { properties: Object.freeze(properties), numberTypes: numberTypes && Object.freeze(numberTypes) };
}

function unusualType(tag: number, value: number): NumberType | undefined {
  if (tag === Tag.byte) return 'byte';
  if (tag === Tag.short) return 'short';
  if (tag === Tag.float) return 'float';
  return tag === Tag.double && isInt(value) ? 'double' : undefined;
}

function readValue(reader: Reader, tag: number, depth: number): PropertyValue | undefined {
  const { buffer } = reader;
  switch (tag) {
    case Tag.string:
      return reader.text(reader.uint16());
    case Tag.longString:
      return reader.text(reader.int32());
    case Tag.char:
      return String.fromCharCode(reader.uint16());
    case Tag.boolean:
      return reader.flag();
    case Tag.byte:
      return buffer.readInt8(reader.skip(1));
    case Tag.short:
      return buffer.readInt16BE(reader.skip(2));
    case Tag.int:
      return reader.int32();
    case Tag.long:
      return buffer.readBigInt64BE(reader.skip(8));
    case Tag.float:
      return buffer.readFloatBE(reader.skip(4));
    case Tag.double:
      return buffer.readDoubleBE(reader.skip(8));
    default:
      skipValue(reader, tag, depth);
      return undefined;
  }
}

function skipValue(reader: Reader, tag: number, depth: number): void {
  if (tag === Tag.bytes) reader.skip(reader.int32());
  else if (tag === Tag.map || tag === Tag.list) {
    if (depth >= MAX_NESTING) throw malformed(`properties nested more than ${MAX_NESTING} deep`);
    for (let left = reader.int32(); left > 0; left--) {
      if (tag === Tag.map) reader.skip(reader.uint16());
      readValue(reader, reader.byte(), depth + 1);
    }
  } else if (tag !== Tag.null) throw malformed(`a property of the unknown type ${tag}`);
}
