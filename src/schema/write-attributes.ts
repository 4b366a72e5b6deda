import { quote } from '../common/options.js';
import { didYouMean } from '../common/suggest.js';
import { isNcName, qname, splitQName } from '../xml/names.js';
import type { AttributeField, Field, Layout } from './layout.js';
import { formatQName } from './lexical.js';
import { admits } from './model.js';
import { DECLARATION, isInstanceNamespace, prefixInValue } from './namespaces.js';
import { listOf, Problem, under, wrongKind } from './problem.js';
import { getValue, isValues, type Values } from './records.js';
import type { ValueWriter } from './write.js';

/** `untyped` tells that the schema says nothing about the element's content. */
export function checkKeys(known: ReadonlySet<string>, values: Values, untyped = false): void {
  for (const key in values) {
    if (known.has(key) || values[key] === undefined) continue;
    const ordinary = [...known].filter((name) => name !== '$type' && name !== '$nil');
    const others = ordinary.length === 0 ? ' It takes no keys here.' : ` The keys are ${listOf(ordinary)}.`;
    const hint = untyped
      ? ' The schema allows anything here, so name a type with $type, or give XML as $any.'
      : didYouMean(key, known) || others;
    throw under(new Problem(`is not a known key.${hint}`), key.length > 100 ? quote(key) : key);
  }
}

/** The value under a key, where an optional list that is empty counts as absent unless `$empty` names it. */
export function presentValue(values: Values, field: AttributeField | Field): unknown {
  const value = getValue(values, field);
  if (!field.optionalList || !Array.isArray(value) || value.length > 0) return value;
  return Array.isArray(values.$empty) && values.$empty.includes(field.key) ? value : undefined;
}

export function writeAttributes(writer: ValueWriter, layout: Layout, values: Values, nil = false): string {
  let xml = '';
  for (const field of layout.attributes) {
    try {
      xml += writeAttribute(writer, field, presentValue(values, field), nil);
    } catch (thrown) {
      throw under(thrown, field.key);
    }
  }
  if (layout.attributeWildcards.length === 0 || values.$attributes === undefined) return xml;
  try {
    return xml + writeUndeclared(writer, layout, values.$attributes);
  } catch (thrown) {
    throw under(thrown, '$attributes');
  }
}

function writeAttribute(writer: ValueWriter, field: AttributeField, given: unknown, nil: boolean): string {
  if (given === undefined && !field.required) return '';
  const { type, preset } = field.typing();
  if (given === undefined && !preset?.fixed) {
    throw new Problem(nil ? `is required even when nil: give { $nil: true, ${field.key}: … }.` : 'is required.');
  }
  const text = writer.format(type, preset, given === undefined ? preset?.literal.value : given);
  const name = writer.prefixed(field.namespace, field.localName);
  return type.mayNeedEscaping ? writer.attribute(name, text) : ` ${name}="${text}"`;
}

/** The declarations among `$attributes`. A prefix that the writer may need for itself gets another name in `renamed`. */
function declarePrefixes(writer: ValueWriter, attributes: Values, renamed: Map<string, string>): string {
  let xml = '';
  for (const [name, namespace] of Object.entries(attributes)) {
    if (namespace === undefined || !name.startsWith(DECLARATION)) continue;
    try {
      const prefix = name.slice(DECLARATION.length);
      if (!isNcName(prefix)) throw new Problem('does not name a valid prefix.');
      if (typeof namespace !== 'string' || namespace === '') throw wrongKind('a namespace', namespace);
      const declaration = writer.localDeclaration(prefix, namespace);
      if (declaration === undefined) renamed.set(prefix, writer.prefixed(namespace, '').slice(0, -1));
      else xml += declaration;
    } catch (thrown) {
      throw under(thrown, name);
    }
  }
  return xml;
}

function writeUndeclared(writer: ValueWriter, layout: Layout, attributes: unknown): string {
  if (!isValues(attributes)) throw wrongKind('an object of strings by attribute name', attributes);
  const taken = new Set(['xmlns', ...layout.attributes.map((field) => qname(field.namespace, field.localName))]);
  const renamed = new Map<string, string>();
  let xml = declarePrefixes(writer, attributes, renamed);
  for (const [name, text] of Object.entries(attributes)) {
    if (text === undefined || name.startsWith(DECLARATION)) continue;
    try {
      const { namespace, localName } = splitQName(name);
      if (typeof text !== 'string') throw wrongKind('a string', text);
      if (taken.has(qname(namespace, localName)) || isInstanceNamespace(namespace)) {
        throw new Problem('has a meaning of its own, so it cannot be given here.');
      }
      if (!layout.attributeWildcards.some((wildcard) => admits(wildcard, namespace))) {
        throw new Problem('is in a namespace that the schema does not allow here.');
      }
      taken.add(qname(namespace, localName));
      const value = renamed.size === 0 ? text : text.replace(prefixInValue(), (old) => renamed.get(old) ?? old);
      xml += writer.attribute(formatQName(name, writer), value);
    } catch (thrown) {
      throw under(thrown, name);
    }
  }
  return xml;
}
