import { quote } from '../common/options.js';
import { hasCode } from '../errors.js';
import { DEFAULT_LIMITS, type Limits, limitExceeded } from '../limits.js';
import type { XmlElement } from '../xml/element.js';
import { XmlReader } from '../xml/reader.js';
import { ANY_SIMPLE_TYPE, ANY_TYPE, naturalTypeName } from './builtins.js';
import { checkLength } from './facets.js';
import { BOOLEAN, parseQName } from './lexical.js';
import { type ComplexType, derivesFrom, type ElementDeclaration, type Preset, type SchemaType } from './model.js';
import { ENCODING, isInstanceNamespace, XOP } from './namespaces.js';
import { attempt, Problem, reported } from './problem.js';
import { readAttributes } from './read-attributes.js';
import { readChildren } from './read-children.js';
import type { Values } from './records.js';
import type { References } from './references.js';
import { NO_PREFIXES, type SimpleType } from './simple-type.js';
import { readArray } from './soap-array.js';

export interface ReadOptions {
  /** Hold the XML to the schema. Otherwise unknown elements are passed over, and counts and facets go unchecked. */
  readonly validate?: boolean | undefined;
  readonly limits?: Limits | undefined;
  /** Where `xop:Include`, swaRef and `href="cid:…"` find their bytes. */
  readonly attachments?: { attachment(cid: string): { readonly data: Uint8Array } | undefined } | undefined;
  /** Given for a SOAP-encoded message. */
  readonly references?: References | undefined;
}

const LIST_ITEM = /[^ \t\r\n]+/g;

/** Reads the element on whose start `reader` stands, whatever its name, and consumes its end. */
export function readValue(reader: XmlReader, element: ElementDeclaration, options: ReadOptions = {}): unknown {
  try {
    return new ValueReader(reader, options).element(element);
  } catch (thrown) {
    throw reported(thrown, element.localName);
  }
}

export function readElementValue(xml: XmlElement, element: ElementDeclaration, options: ReadOptions = {}): unknown {
  return readValue(readerOn(xml.toString(), options.limits), element, options);
}

function readerOn(xml: string, limits: Limits | undefined): XmlReader {
  const reader = new XmlReader(xml, { limits });
  reader.nextElement();
  return reader;
}

/** The state of one reading. Its methods throw a Problem for a wrong value. */
export class ValueReader {
  xml: XmlReader;
  readonly validate: boolean;
  readonly encoded: boolean;
  /** Set while a wildcard's content is checked, when no value is wanted. */
  checkingOnly = false;
  /** Items that sparse arrays have left out so far. */
  holes = 0;
  readonly #options: ReadOptions;
  /** The nesting of the elements whose references are being followed. */
  #outerDepth = 0;
  #checkedSize = 0;
  #attachedSize = 0;

  constructor(xml: XmlReader, options: ReadOptions) {
    this.xml = xml;
    this.validate = options.validate === true;
    this.encoded = options.references !== undefined;
    this.#options = options;
  }

  /** `implied` is the type that an enclosing SOAP array gives its items. */
  element(element: ElementDeclaration, implied?: SchemaType): unknown {
    const { type, preset } = element.typing;
    if (this.xml.attributes.length > 0 || implied !== undefined) return this.#marked(element, implied);
    return type.kind === 'simple' ? this.text(type, preset) : this.#content(element, type, undefined);
  }

  /** Holds an element that a wildcard admitted to its declaration. */
  check(xml: XmlElement, element: ElementDeclaration): void {
    const { limits = DEFAULT_LIMITS } = this.#options;
    const text = xml.toString();
    // Each element repeats every namespace in scope, so many of both would take quadratic time.
    this.#checkedSize += text.length;
    if (this.#checkedSize > limits.inflatedSize) {
      throw limitExceeded('inflatedSize', limits, 'The wildcard content with its namespaces written out');
    }
    const checker = new ValueReader(readerOn(text, limits), this.#options);
    checker.checkingOnly = true;
    checker.element(element);
  }

  /** Reads the text of the current element, consuming its end. */
  text(type: SimpleType, preset: Preset | undefined): unknown {
    const text = type.lexical?.kind === 'base64' ? this.#textOrInclude() : this.#onlyText();
    if (typeof text !== 'string') {
      if (this.validate && type.facets !== undefined) checkLength(type.facets, text);
      return text;
    }
    if (text === '' && preset !== undefined) return structuredClone(preset.literal.value);
    return this.parse(text, type, preset);
  }

  parse(text: string, type: SimpleType, preset: Preset | undefined): unknown {
    if (type.variety.kind === 'list') this.#countItems(text);
    const value = type.parse(text, this.xml, this.validate);
    if (this.validate && preset?.fixed && !type.equals(preset.literal, value)) {
      throw new Problem(`must have the fixed value ${quote(preset.literal.text)}.`);
    }
    if (type.lexical?.kind !== 'attachment') return value;
    return this.#attachment(String(value)) ?? (this.validate ? this.#missingAttachment(String(value)) : value);
  }

  /** The items of a list take memory as elements do, from even less text. */
  #countItems(text: string): void {
    for (const _ of text.matchAll(LIST_ITEM)) this.xml.scanner.countNode();
  }

  /** An element with attributes, which may point elsewhere, name another type or make it nil. */
  #marked(element: ElementDeclaration, implied: SchemaType | undefined): unknown {
    const reference = this.encoded ? this.#reference() : undefined;
    if (reference !== undefined) return this.#follow(reference, element, implied);
    let typeName: string | undefined;
    let nil = false;
    for (const { namespace, localName, value } of this.xml.attributes) {
      if (namespace === '' || !isInstanceNamespace(namespace)) continue;
      if (localName === 'type') typeName = parseQName(value.trim(), this.xml);
      else if (localName === 'nil' || localName === 'null') nil = isNil(value.trim());
    }
    const declared = element.type;
    const named = typeName === undefined ? implied : element.schemas.findType(typeName);
    const type = this.#actualType(declared, named, typeName);
    const unknownName = declared === ANY_TYPE && named === undefined ? typeName : undefined;
    const $type = type === declared ? unknownName : type.name;
    return nil ? this.#nil(element, type, $type) : this.#content(element, type, $type);
  }

  #actualType(declared: SchemaType, named: SchemaType | undefined, typeName: string | undefined): SchemaType {
    // Encoders label every value with whatever type their own language has for it.
    if (this.encoded && declared.kind !== 'complex' && declared !== ANY_SIMPLE_TYPE) return declared;
    if (named !== undefined && derivesFrom(named, declared)) return named;
    if (typeName === undefined || !this.validate || (this.encoded && named === ANY_TYPE)) return declared;
    const reason = named === undefined ? 'the contract does not define' : 'does not derive from its declared type';
    throw new Problem(`has the xsi:type ${quote(typeName)}, which ${reason}.`);
  }

  #content(element: ElementDeclaration, type: SchemaType, $type: string | undefined): unknown {
    if (type.kind === 'complex') return this.#complex(element, type, $type);
    if (this.validate && type.kind === 'simple') readAttributes(this, undefined, {});
    const $value = type.kind === 'simple' ? this.text(type, element.typing.preset) : readArray(this, type);
    if ($type === undefined || type === element.schemas.arrayOf(ANY_TYPE)) return $value;
    return this.encoded && naturalTypeName($value) === $type ? $value : { $type, $value };
  }

  #complex(element: ElementDeclaration, type: ComplexType, $type: string | undefined): unknown {
    if (type.abstract && this.validate) throw new Problem(`needs an xsi:type, as ${type.name} is abstract.`);
    const { layout } = type;
    const values: Values = $type === undefined ? {} : { $type };
    readAttributes(this, layout, values);
    if (layout.simple !== undefined) values.$value = this.text(layout.simple, element.typing.preset);
    else readChildren(this, element, layout, values);
    return type === ANY_TYPE ? untypedValue(values) : values;
  }

  #nil(element: ElementDeclaration, type: SchemaType, $type: string | undefined): Values | null {
    const { xml, validate } = this;
    if (validate && !element.nillable && !this.encoded) throw new Problem('is nil, but is not nillable.');
    const values: Values = $type === undefined || this.encoded ? { $nil: true } : { $nil: true, $type };
    const before = Object.keys(values).length;
    const found = !this.encoded && readAttributes(this, type.kind === 'complex' ? type.layout : undefined, values);
    const { depth } = xml;
    if ((xml.nextElement() || xml.skippedText) && validate) throw new Problem('is nil, but is not empty.');
    xml.skipToDepth(depth - 1);
    return found || before > 1 ? values : null;
  }

  #reference(): string | undefined {
    const ref = this.xml.attribute(ENCODING['1.2'], 'ref');
    return ref === undefined ? this.xml.attribute('', 'href') : `#${ref.replace(/^#/, '')}`;
  }

  #follow(reference: string, element: ElementDeclaration, implied: SchemaType | undefined): unknown {
    const { references, limits = DEFAULT_LIMITS } = this.#options;
    const outer = this.xml;
    const { depth } = outer;
    outer.skipElement();
    if (!reference.startsWith('#')) return this.#attachment(reference) ?? this.#missingAttachment(reference);
    if (this.#outerDepth + depth > limits.depth) throw limitExceeded('depth', limits, 'The nesting of references');
    return references?.follow(reference.slice(1), element.type, limits, (target) => {
      this.xml = target;
      this.#outerDepth += depth;
      const value = this.element(element, implied);
      this.#outerDepth -= depth;
      this.xml = outer;
      return value;
    });
  }

  #onlyText(): string {
    const { xml } = this;
    const { depth } = xml;
    try {
      return xml.readText();
    } catch (error) {
      throw hasCode(error, 'INVALID_XML') && xml.depth > depth ? this.#strayElement() : error;
    }
  }

  #textOrInclude(): string | Uint8Array {
    const { xml } = this;
    let text = '';
    let included: Uint8Array | undefined;
    for (let event = xml.next(); event === 'text' || event === 'start'; event = xml.next()) {
      if (event === 'text') {
        text += xml.text;
        continue;
      }
      if (xml.localName !== 'Include' || xml.namespace !== XOP || included !== undefined) throw this.#strayElement();
      const href = xml.attribute('', 'href') ?? '';
      included = this.#attachment(href) ?? this.#missingAttachment(href);
      xml.skipElement();
    }
    if (included !== undefined && text.trim() !== '') throw new Problem('has both text and an xop:Include.');
    return included ?? text;
  }

  #strayElement(): Problem {
    return new Problem(`must hold only text, but has the element <${this.xml.localName}>.`);
  }

  #attachment(address: string): Uint8Array | undefined {
    const data = this.#options.attachments?.attachment(address)?.data;
    // Whoever writes the value out, as XML or JSON, copies an attachment once for each reference to it.
    this.#attachedSize += data?.length ?? 0;
    const { limits = DEFAULT_LIMITS } = this.#options;
    if (this.#attachedSize > Math.max(limits.inflatedSize, limits.messageSize)) {
      throw limitExceeded('inflatedSize', limits, 'The message with an attachment written out at each reference');
    }
    return data && new Uint8Array(data.buffer, data.byteOffset, data.length);
  }

  #missingAttachment(address: string): never {
    throw new Problem(`refers to the attachment ${quote(address)}, which the message does not have.`);
  }
}

function isNil(text: string): boolean {
  const nil = attempt(() => BOOLEAN.parse(text, NO_PREFIXES));
  if (nil === undefined) throw new Problem(`has xsi:nil=${quote(text)}, which is neither true nor false.`);
  return nil === true;
}

/** Where the schema allows anything, plain text is a string and indentation is not content. */
function untypedValue(values: Values): unknown {
  const { $text = [], $order, ...rest } = values as { $text?: string[]; $order?: string[]; $any: XmlElement[] };
  if (rest.$any.length === 0) return Object.keys(rest).length === 1 ? $text.join('') : values;
  return $text.every((text) => text.includes('\n') && text.trim() === '') ? rest : values;
}
