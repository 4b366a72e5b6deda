import { isXmlInput, toXmlText } from '../xml/input.js';
import { ANY_SIMPLE_TYPE, ANY_TYPE, naturalTypeName } from './builtins.js';
import { withoutExponent } from './decimal.js';
import { ANY_KEY } from './layout.js';
import { decodeBytes, encodeBytes, formatFloat, type Lexical } from './lexical.js';
import { type ComplexType, type ElementDeclaration, isParts, type SchemaType, type ValueShape } from './model.js';
import { attempt, Problem, reported, under } from './problem.js';
import { isValues, keyOf, setValue, type Values } from './records.js';
import { eachItem, NO_PREFIXES, type SimpleType } from './simple-type.js';
import { substituteIn } from './substitution.js';

/** A value as JSON can hold it: a bigint as digits, bytes as base64 or hex, INF and NaN by name, `$any` as XML text. */
export function toJson(shape: ValueShape, value: unknown): unknown {
  return new Conversion(simpleToJson).shape(shape, value);
}

/** The reverse of `toJson`. What does not fit the schema is left as it is, for the writer to report. */
export function fromJson(shape: ValueShape, json: unknown): unknown {
  return new Conversion(simpleFromJson).shape(shape, json);
}

/** Well above the default limit of XML nesting, and well below what the call stack holds. */
const DEEPEST_NESTING = 800;

/** Copies a value along its schema, converting the simple values in it. */
class Conversion {
  readonly #simple: (type: SimpleType, value: unknown) => unknown;
  #depth = 0;

  constructor(simple: (type: SimpleType, value: unknown) => unknown) {
    this.#simple = simple;
  }

  shape(shape: ValueShape, value: unknown): unknown {
    try {
      if (!isParts(shape)) return this.#part(shape, value);
      if (!isValues(value)) return value;
      return mapValues(value, (key, inner) => {
        const part = shape.find(({ name }) => name === key);
        return part === undefined ? inner : this.#part(part.element, inner);
      });
    } catch (thrown) {
      throw reported(thrown, isParts(shape) ? 'parts' : shape.localName);
    }
  }

  #part(element: ElementDeclaration, value: unknown): unknown {
    const member = substituteIn(element, value);
    if (member === undefined) return this.#element(element, value);
    return mapValues(value as Values, (key, inner) => (key === '$value' ? this.#element(member, inner) : inner));
  }

  #element(element: ElementDeclaration, given: unknown): unknown {
    if (given === null || given === undefined) return given;
    if (++this.#depth > DEEPEST_NESTING) throw new Problem(`is nested more than ${DEEPEST_NESTING} deep.`);
    const value = element.type === ANY_TYPE || element.type === ANY_SIMPLE_TYPE ? labelled(given) : given;
    const named = isValues(value) && typeof value.$type === 'string' && element.schemas.findType(value.$type);
    const type = named || (element.type === ANY_TYPE && Array.isArray(value) && element.schemas.arrayOf(ANY_TYPE));
    const result = this.#content(type || element.type, value);
    this.#depth--;
    return result;
  }

  #content(type: SchemaType, value: unknown): unknown {
    if (type.kind === 'complex') return this.#complex(type, value);
    const convert = (inner: unknown): unknown =>
      type.kind === 'simple' ? this.#simple(type, inner) : this.#rows(type.item, type.rank, inner);
    return isValues(value)
      ? mapValues(value, (key, inner) => (key === '$value' ? convert(inner) : inner))
      : convert(value);
  }

  #rows(item: ElementDeclaration, rank: number, value: unknown): unknown {
    if (rank === 0) return this.#element(item, value);
    return Array.isArray(value) ? eachItem(value, (row) => this.#rows(item, rank - 1, row)) : value;
  }

  #complex({ layout }: ComplexType, value: unknown): unknown {
    if (!isValues(value)) return layout.simple === undefined ? value : this.#simple(layout.simple, value);
    return mapValues(value, (key, inner) => {
      const field = layout.fieldsByKey.get(key);
      if (field?.element !== undefined) return this.#rows(field.element, Number(field.repeated), inner);
      if (key === ANY_KEY) return Array.isArray(inner) ? inner.map(xmlText) : xmlText(inner);
      const type =
        key === '$value' ? layout.simple : layout.attributes.find((known) => known.key === key)?.typing().type;
      return type === undefined ? inner : this.#simple(type, inner);
    });
  }
}

function mapValues(values: Values, convert: (key: string, value: unknown) => unknown): Values {
  const result: Values = {};
  for (const [key, value] of Object.entries(values)) {
    try {
      if (value !== undefined) setValue(result, keyOf(key), convert(key, value));
    } catch (thrown) {
      throw under(thrown, key);
    }
  }
  return result;
}

function xmlText(value: unknown): unknown {
  return isXmlInput(value) ? toXmlText(value) : value;
}

/** Where the schema allows anything, a value that JSON would turn into a string must say what it was. */
function labelled(value: unknown): unknown {
  if (typeof value === 'string' || typeof value === 'boolean' || Number.isFinite(value)) return value;
  const $type = naturalTypeName(value);
  if ($type !== undefined) return { $type, $value: value };
  return isXmlInput(value) ? { $any: [value] } : value;
}

export function simpleToJson(type: SimpleType, value: unknown): unknown {
  const { variety } = type;
  if (variety.kind === 'list')
    return Array.isArray(value) ? value.map((item) => simpleToJson(variety.item, item)) : value;
  if (variety.kind === 'union') {
    const member = variety.members.find((candidate) => candidate.accepts(value)) ?? ANY_SIMPLE_TYPE;
    return simpleToJson(member, value);
  }
  const { lexical } = variety;
  if (value instanceof Uint8Array) return encodeBytes(value, lexical.kind === 'hex' ? 'hex' : 'base64');
  if (typeof value === 'bigint') return String(value);
  if (lexical.kind === 'float' && typeof value === 'number') {
    return Number.isFinite(value) && !Object.is(value, -0) ? value : formatFloat(value);
  }
  const readAsText = lexical.kind === 'bigint' || lexical.kind === 'decimal' || lexical.kind === 'calendar';
  return readAsText && typeof value !== 'string' ? lexical.format(value, NO_PREFIXES) : value;
}

function simpleFromJson(type: SimpleType, json: unknown): unknown {
  const { variety } = type;
  if (variety.kind === 'atomic') return typeof json === 'string' ? atomFromJson(variety.lexical, json) : json;
  if (variety.kind === 'list')
    return Array.isArray(json) ? eachItem(json, (item) => simpleFromJson(variety.item, item)) : json;
  for (const member of variety.members) {
    const value = attempt(() => simpleFromJson(member, json));
    if (value !== undefined && member.accepts(value)) return value;
  }
  return json;
}

function atomFromJson(lexical: Lexical, text: string): unknown {
  switch (lexical.kind) {
    case 'base64':
    case 'hex':
      return decodeBytes(text, lexical.kind);
    case 'attachment':
      return text.startsWith('cid:') ? text : decodeBytes(text, 'base64');
    case 'bigint':
    case 'float':
      return lexical.parse(withoutExponent(text), NO_PREFIXES);
    case 'decimal':
      return withoutExponent(text);
    default:
      return text;
  }
}
