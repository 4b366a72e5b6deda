import { quote } from '../common/options.js';
import { versionOfNamespace } from '../soap/version.js';
import type { XmlAttribute } from '../xml/element.js';
import { qname } from '../xml/names.js';
import type { AttributeField, Layout } from './layout.js';
import { admits } from './model.js';
import { DECLARATION, isEncodingNamespace, isInstanceNamespace, prefixInValue } from './namespaces.js';
import { Problem, under } from './problem.js';
import type { ValueReader } from './read.js';
import { getValue, type Key, keyOf, setValue, type Values } from './records.js';

const NO_FIELDS: readonly AttributeField[] = [];

/** Puts the current element's attributes into `values`. True if it had any that the type takes. */
export function readAttributes(reader: ValueReader, layout: Layout | undefined, values: Values): boolean {
  const fields = layout?.attributes ?? NO_FIELDS;
  let found = false;
  const { attributes } = reader.xml;
  // By index, as the shared empty list is frozen, which puts `for of` on its slow path.
  for (let index = 0; index < attributes.length; index++) {
    const attribute = attributes[index] as XmlAttribute;
    const field = fieldFor(fields, attribute);
    if (field !== undefined) readAttribute(reader, field, attribute.value, values);
    if (field !== undefined || readUndeclared(reader, layout, attribute, values)) found = true;
  }
  for (const field of fields) {
    if (field.optionalList) settleList(values, field);
    else if (reader.validate && field.required && getValue(values, field) === undefined) {
      throw under(new Problem('is required.'), field.key);
    }
  }
  return found;
}

/** An optional list reads as an empty array when it is absent, so `$empty` tells when it was there and empty. */
export function settleList(values: Values, key: Key): void {
  const list = getValue(values, key);
  if (list === undefined) setValue(values, key, []);
  else if (Array.isArray(list) && list.length === 0) values.$empty = [...((values.$empty ?? []) as string[]), key.key];
}

function fieldFor(fields: readonly AttributeField[], attribute: XmlAttribute): AttributeField | undefined {
  for (const field of fields) {
    if (field.localName === attribute.localName && field.namespace === attribute.namespace) return field;
  }
  return undefined;
}

function readAttribute(reader: ValueReader, field: AttributeField, text: string, values: Values): void {
  const { type, preset } = field.typing();
  try {
    setValue(values, field, reader.parse(text, type, preset));
  } catch (thrown) {
    throw under(thrown, field.key);
  }
}

/** The value may hold qualified names, which mean nothing without their prefixes' declarations. */
function keepPrefixes({ xml }: ValueReader, value: string, attributes: Values): void {
  for (const [prefix] of value.matchAll(prefixInValue())) {
    const namespace = prefix === 'xml' || prefix === 'xmlns' ? undefined : xml.resolvePrefix(prefix);
    if (namespace !== undefined) attributes[DECLARATION + prefix] = namespace;
  }
}

function readUndeclared(
  reader: ValueReader,
  layout: Layout | undefined,
  { namespace, localName, value }: XmlAttribute,
  values: Values,
): boolean {
  if (isInstanceNamespace(namespace)) return false;
  // SOAP's own attributes may sit on any header block or body part.
  const fromSoap = versionOfNamespace(namespace) !== undefined;
  const name = qname(namespace, localName);
  if (reader.encoded && (fromSoap || isEncodingNamespace(namespace) || name === 'id')) return false;
  if (layout?.attributeWildcards.some((wildcard) => admits(wildcard, namespace))) {
    values.$attributes ??= {};
    setValue(values.$attributes as Values, keyOf(name), value);
    if (value.includes(':')) keepPrefixes(reader, value, values.$attributes as Values);
    return true;
  }
  if (reader.validate && !fromSoap)
    throw new Problem(`has the attribute ${quote(name)}, which the schema does not allow.`);
  return false;
}
