import { quote } from '../common/options.js';
import { hasCode } from '../errors.js';
import { DEFAULT_LIMITS, type Limits, limitExceeded } from '../limits.js';
import { cidOf } from '../soap/attachment.js';
import { XmlElement } from '../xml/element.js';
import { escapeAttribute, escapeText } from '../xml/escape.js';
import { bindingProblem } from '../xml/names.js';
import { ANY_SIMPLE_TYPE, ANY_TYPE } from './builtins.js';
import { abstractType, chooseType } from './choose-type.js';
import { checkLength } from './facets.js';
import { formatQName, type PrefixSource } from './lexical.js';
import type { ComplexType, ElementDeclaration, Preset, SchemaType } from './model.js';
import { ENCODING, XML, XOP, XSI } from './namespaces.js';
import { Problem, reported, under, wrongKind } from './problem.js';
import { isValues, type Values } from './records.js';
import type { SchemaSet } from './schema-set.js';
import type { SimpleType } from './simple-type.js';
import { writeArray } from './soap-array.js';
import { substituteIn, substitutionProblem } from './substitution.js';
import { checkKeys, writeAttributes } from './write-attributes.js';
import { writeChildren } from './write-children.js';

export interface WriteOptions {
  readonly limits?: Limits | undefined;
  /** Follow SOAP encoding: every value names its type, and any value may be nil. */
  readonly encoded?: '1.1' | '1.2' | undefined;
  /** Send base64Binary values through `attach`. */
  readonly mtom?: boolean | undefined;
  /** Adds an attachment to the message and gives its content id. */
  readonly attach?: ((data: Uint8Array, contentType: string) => string) | undefined;
}

/**
 * Checks a value and writes it as an element that declares its own prefixes and needs no default namespace in force.
 * `path` starts the path in errors.
 */
export function writeValue(
  element: ElementDeclaration,
  value: unknown,
  options: WriteOptions = {},
  path: string = element.localName,
): string {
  if (element.substitutes.length > 0) {
    const member = substituteIn(element, value);
    if (member !== undefined) return writeSubstitute(member, value as Values, options, path);
    const problem = substitutionProblem(element, value);
    if (problem !== undefined) throw reported(problem, path);
  }
  const writer = new ValueWriter(element.schemas, options);
  try {
    const rest = writer.afterName(element, value === undefined && element.type.kind === 'complex' ? {} : value);
    return element.startTag + writer.declarations + rest;
  } catch (thrown) {
    throw reported(thrown, path);
  }
}

function writeSubstitute(member: ElementDeclaration, given: Values, options: WriteOptions, path: string): string {
  try {
    checkKeys(SUBSTITUTION_KEYS, given);
  } catch (thrown) {
    throw reported(thrown, path);
  }
  return writeValue(member, given.$value, options, `${path}.$value`);
}

const SUBSTITUTION_KEYS: ReadonlySet<string> = new Set(['$element', '$value']);
const WRAPPER_KEYS: ReadonlySet<string> = new Set(['$type', '$value', '$nil']);
const BINARY = 'application/octet-stream';

/** The state of one writing. Its methods throw a Problem for a wrong value. */
export class ValueWriter implements PrefixSource {
  readonly encoded: '1.1' | '1.2' | undefined;
  readonly limits: Limits;
  /** The namespaces used so far, as attributes for the outermost element. */
  declarations = '';
  readonly #schemas: SchemaSet;
  readonly #options: WriteOptions;
  readonly #prefixes = new Map<string, string>();
  #lastNamespace = '';
  #depth = 0;
  #foreignSize = 0;

  constructor(schemas: SchemaSet, options: WriteOptions) {
    this.encoded = options.encoded;
    this.limits = options.limits ?? DEFAULT_LIMITS;
    this.#schemas = schemas;
    this.#options = options;
  }

  element(element: ElementDeclaration, value: unknown): string {
    const { type, preset } = element.typing;
    // Most elements of most messages, so written in the fewest pieces.
    if (type.kind === 'simple' && typeof value !== 'object' && type !== ANY_SIMPLE_TYPE && this.encoded === undefined) {
      this.#useNamespaceOf(element);
      const text = this.format(type, preset, value);
      return element.openTag + (type.mayNeedEscaping ? this.text(text) : text) + element.endTag;
    }
    return element.startTag + this.afterName(element, value);
  }

  /** Declares what items of `element` need. False if they must go through `element()` for their labels or their depth. */
  beginRows(element: ElementDeclaration): boolean {
    this.#useNamespaceOf(element);
    return this.encoded === undefined && this.#depth < this.limits.depth;
  }

  /** All of an element that follows its name in the start tag. */
  afterName(element: ElementDeclaration, value: unknown): string {
    this.#useNamespaceOf(element);
    const { type } = element.typing;
    if (value === null) return this.#nil(element, type, {});
    if (
      this.encoded === undefined &&
      type.kind === 'complex' &&
      type !== ANY_TYPE &&
      isValues(value) &&
      value.$type === undefined
    ) {
      return value.$nil === undefined ? this.#complex(element, type, value) : this.#nil(element, type, value);
    }
    return this.#typed(element, value);
  }

  prefixed(namespace: string, localName: string): string {
    return namespace === '' ? localName : `${this.#declare(namespace)}:${localName}`;
  }

  /** The name of a type, or of its nearest named base, as an attribute's value. */
  typeLabel(type: SchemaType): string {
    if (type.kind === 'array' && this.encoded) return this.prefixed(ENCODING[this.encoded], 'Array');
    return type.name === undefined ? this.typeLabel(type.base ?? ANY_TYPE) : formatQName(type.name, this);
  }

  attribute(name: string, text: string): string {
    return ` ${name}="${this.attributeText(text)}"`;
  }

  attributeText(text: string): string {
    return this.#escaped(text, escapeAttribute);
  }

  text(text: string): string {
    return this.#escaped(text, escapeText);
  }

  /** An element for a wildcard. Each repeats the namespaces that were in scope, so their total size is bounded. */
  foreign(element: XmlElement): string {
    return this.#counted(element.toString(), 'The XML in $any');
  }

  /** Declares a prefix on the current element. Gives `undefined` for one that may be needed for another namespace. */
  localDeclaration(prefix: string, namespace: string): string | undefined {
    if (this.#schemas.mayUsePrefix(prefix)) return undefined;
    const problem = bindingProblem(prefix, namespace);
    if (problem !== undefined) throw new Problem(`cannot be declared: ${problem}.`);
    return this.#counted(this.attribute(`xmlns:${prefix}`, namespace), 'The namespaces in $attributes');
  }

  #counted(xml: string, what: string): string {
    this.#foreignSize += xml.length;
    if (this.#foreignSize > this.limits.messageSize) throw limitExceeded('messageSize', this.limits, what);
    return xml;
  }

  /** A simple value's text, not yet escaped. */
  format(type: SimpleType, preset: Preset | undefined, value: unknown, mediaType = BINARY): string {
    if (value instanceof Uint8Array && type.lexical?.kind === 'attachment') return this.#attach(value, mediaType);
    const text = type.format(value, this);
    if (preset?.fixed && !type.equals(preset.literal, value)) {
      throw new Problem(`must have the fixed value ${quote(preset.literal.text)}.`);
    }
    return text;
  }

  /** A value that may name its own type. */
  #typed(element: ElementDeclaration, given: unknown): string {
    const { type, name } = chooseType(element, given, this.encoded !== undefined);
    const label = name === undefined ? this.#encodedLabel(type) : this.#typeAttribute(formatQName(name, this));
    const value = type === ANY_TYPE && given instanceof XmlElement ? { $any: [given] } : given;
    if (isValues(value) && value.$nil !== undefined) return label + this.#nil(element, type, value);
    if (type.kind === 'complex') return label + this.#complex(element, type, asValues(type, value));
    if (!isValues(value) || !('$value' in value)) return label + this.#plain(element, type, value);
    checkKeys(WRAPPER_KEYS, value);
    try {
      return label + this.#plain(element, type, value.$value);
    } catch (thrown) {
      throw under(thrown, '$value');
    }
  }

  #encodedLabel(type: SchemaType): string {
    const silent = type === ANY_TYPE || type === ANY_SIMPLE_TYPE || (type.name === undefined && type.kind !== 'array');
    return this.encoded === undefined || silent ? '' : this.#typeAttribute(this.typeLabel(type));
  }

  #typeAttribute(label: string): string {
    return ` ${this.prefixed(XSI, 'type')}="${label}"`;
  }

  #plain(element: ElementDeclaration, type: Exclude<SchemaType, ComplexType>, value: unknown): string {
    if (type.kind === 'simple') return `>${this.#simpleContent(element, type, value, undefined)}${element.endTag}`;
    this.#descend();
    const [attributes, items] = writeArray(this, type, value);
    this.#depth--;
    return `${attributes}>${items}${element.endTag}`;
  }

  #complex(element: ElementDeclaration, type: ComplexType, values: Values): string {
    if (type.abstract) throw abstractType(element, type);
    const { layout } = type;
    checkKeys(layout.keys, values, type === ANY_TYPE);
    const attributes = writeAttributes(this, layout, values);
    if (layout.simple === undefined) {
      this.#descend();
      const children = writeChildren(this, layout, values);
      this.#depth--;
      return children === '' ? `${attributes}/>` : `${attributes}>${children}${element.endTag}`;
    }
    const { preset } = element.typing;
    const value = values.$value === undefined && preset?.fixed ? preset.literal.value : values.$value;
    try {
      return `${attributes}>${this.#simpleContent(element, layout.simple, value, values.contentType)}${element.endTag}`;
    } catch (thrown) {
      throw under(thrown, '$value');
    }
  }

  #simpleContent(element: ElementDeclaration, type: SimpleType, value: unknown, contentType: unknown): string {
    const mediaType = typeof contentType === 'string' ? contentType : (element.mediaType ?? BINARY);
    if (!(this.#options.mtom && value instanceof Uint8Array && value.length > 0 && type.lexical?.kind === 'base64')) {
      return this.text(this.format(type, element.typing.preset, value, mediaType));
    }
    if (type.facets !== undefined) checkLength(type.facets, value);
    return `<${this.prefixed(XOP, 'Include')}${this.attribute('href', this.#attach(value, mediaType))}/>`;
  }

  #nil(element: ElementDeclaration, type: SchemaType, values: Values): string {
    if ((values.$nil ?? true) !== true) throw under(wrongKind('true or absent', values.$nil), '$nil');
    if (this.encoded !== undefined) return ` ${this.prefixed(XSI, 'nil')}="true"/>`;
    if (!element.nillable)
      throw new Problem('cannot be null, as it is not nillable. Give a value, or leave it out if it is optional.');
    const layout = type.kind === 'complex' ? type.layout : undefined;
    checkKeys(layout?.nilKeys ?? new Set(['$type', '$nil']), values);
    const attributes = layout === undefined ? '' : writeAttributes(this, layout, values, true);
    return `${attributes} ${this.prefixed(XSI, 'nil')}="true"/>`;
  }

  #descend(): void {
    if (++this.#depth <= this.limits.depth) return;
    throw new Problem(
      `is nested more than ${this.limits.depth} deep. Does it hold itself? If not, raise limits.depth.`,
    );
  }

  #attach(data: Uint8Array, mediaType: string): string {
    const { attach } = this.#options;
    if (attach === undefined) throw new Problem('needs an attachment, which this message cannot carry.');
    return cidOf(attach(data, mediaType));
  }

  #useNamespaceOf({ namespace }: ElementDeclaration): void {
    if (namespace === this.#lastNamespace || namespace === '') return;
    this.#declare(namespace);
    this.#lastNamespace = namespace;
  }

  #declare(namespace: string): string {
    const declared = this.#prefixes.get(namespace);
    if (declared !== undefined) return declared;
    const prefix = this.#schemas.prefixOf(namespace) ?? `q${this.#prefixes.size + 1}`;
    const problem = bindingProblem(prefix, namespace);
    if (problem !== undefined) throw new Problem(`cannot use the namespace ${quote(namespace)}: ${problem}.`);
    this.#prefixes.set(namespace, prefix);
    if (namespace !== XML) this.declarations += this.attribute(`xmlns:${prefix}`, namespace);
    return prefix;
  }

  #escaped(text: string, escapeAs: (text: string) => string): string {
    try {
      return escapeAs(text);
    } catch (error) {
      throw hasCode(error, 'INVALID_XML') ? new Problem(`cannot be written. ${error.message}`) : error;
    }
  }
}

/** A type that holds only text also takes that text by itself. */
function asValues(type: ComplexType, value: unknown): Values {
  if (isValues(value)) return value;
  if (type.layout.simple !== undefined) return { $value: value };
  if (type.layout.mixed && typeof value === 'string') return { $text: value };
  throw wrongKind('an object', value);
}
