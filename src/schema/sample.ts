import { hasCode, SoapJmsError } from '../errors.js';
import { XmlElement } from '../xml/element.js';
import { qname, splitQName } from '../xml/names.js';
import { parseXml } from '../xml/parse.js';
import type { Expression } from './automaton.js';
import { ANY_TYPE } from './builtins.js';
import type { AttributeField, Field, Slot } from './layout.js';
import {
  admits,
  type ComplexType,
  type ElementDeclaration,
  isParts,
  type Preset,
  type SchemaType,
  type ValueShape,
  type Wildcard,
} from './model.js';
import { XS, XSI } from './namespaces.js';
import { Problem, under } from './problem.js';
import { readElementValue } from './read.js';
import { getValue, setValue, type Values } from './records.js';
import { sampleSimple } from './sample-text.js';
import type { SchemaSet } from './schema-set.js';
import type { SimpleType } from './simple-type.js';
import { substitution } from './substitution.js';
import { writeValue } from './write.js';

/** Optional content is shown down to this depth and up to this many elements, so that a sample stays readable. */
const OPTIONAL_DEPTH = 6;
const OPTIONAL_ELEMENTS = 500;
const MOST_STEPS = 200_000;
const ATTACHMENT = new TextEncoder().encode('sample');

/** A schema-valid value, in the form in which it would be read. Always the same for the same schema. */
export function sampleValue(shape: ValueShape): unknown {
  const sampler = new Sampler();
  if (!isParts(shape)) return sampleOf(sampler, shape);
  return Object.fromEntries(shape.map(({ name, element }) => [name, sampleOf(sampler, element)]));
}

function sampleOf(sampler: Sampler, element: ElementDeclaration): unknown {
  const member = element.abstract ? element.substitutes[0] : undefined;
  if (member !== undefined) return substitution(member, sampleOf(sampler, member));
  try {
    const xml = parseXml(sampler.xml(element));
    return readElementValue(xml, element, { attachments: { attachment: () => ({ data: ATTACHMENT }) } });
  } catch (thrown) {
    if (!(thrown instanceof Problem)) throw thrown;
    const reason = `${element.localName}${thrown.path} ${thrown.complaint}`;
    throw new SoapJmsError('INVALID_CONTRACT', `No sample can be made: ${reason}`);
  }
}

type Children = (readonly [Field, unknown])[];

/** The result of the first way that is no dead end. If all are, throws as the first did. */
function firstThatWorks<T>(ways: Iterable<() => T>, otherwise: string): T {
  let failure: unknown;
  for (const way of ways) {
    try {
      return way();
    } catch (thrown) {
      if (!(thrown instanceof Problem || hasCode(thrown, 'INVALID_CONTRACT'))) throw thrown;
      failure ??= thrown;
    }
  }
  throw failure ?? new Problem(otherwise);
}

function optionally<T>(make: () => T, without: T): T {
  return firstThatWorks([make, () => without], '');
}

class Sampler {
  /** The types being filled in. The smallest valid value never holds a type inside itself, so that is a dead end. */
  readonly #open = new Set<SchemaType>();
  #steps = 0;
  #ids = 0;

  xml(element: ElementDeclaration): string {
    return writeValue(element, this.#element(element), { attach: () => 'sample' });
  }

  get #showsOptional(): boolean {
    return this.#open.size <= OPTIONAL_DEPTH && this.#steps < OPTIONAL_ELEMENTS;
  }

  #step(): void {
    if (++this.#steps > MOST_STEPS) {
      throw new SoapJmsError('LIMIT_EXCEEDED', `No sample can be made: it would take over ${MOST_STEPS} elements.`);
    }
  }

  #element(element: ElementDeclaration): unknown {
    this.#step();
    const { type, preset } = element.typing;
    if (type === ANY_TYPE) return 'string';
    if (type.kind === 'simple') return this.#simple(type, preset);
    const candidates = type.kind === 'complex' && type.abstract ? element.schemas.concreteTypes(type) : [type];
    const ways = candidates.map((candidate) => () => this.#inside(candidate, element));
    if (element.nillable && !(type.kind === 'complex' && type.abstract)) ways.push(() => this.#nil(type));
    return firstThatWorks(ways, `has the abstract type ${type.name}, from which no type derives.`);
  }

  #inside(type: SchemaType, element: ElementDeclaration): unknown {
    if (this.#open.has(type)) throw new Problem('must hold itself, without end.');
    this.#open.add(type);
    try {
      if (type.kind === 'complex') return this.#complex(type, element);
      if (type.kind === 'simple') return sampleSimple(type);
      let rows = optionally(() => [this.#element(type.item)], []);
      for (let axis = 1; axis < type.rank; axis++) rows = [rows];
      return rows;
    } finally {
      this.#open.delete(type);
    }
  }

  #nil(type: SchemaType): unknown {
    return type.kind === 'complex' ? { ...this.#attributes(type), $nil: true } : null;
  }

  #simple(type: SimpleType, preset: Preset | undefined): unknown {
    if (preset !== undefined && type.accepts(preset.literal.value)) return preset.literal.value;
    if (type.lexical?.kind === 'attachment') return ATTACHMENT;
    const id = type.lexical?.name === 'ID' ? `id${++this.#ids}` : undefined;
    return id !== undefined && type.accepts(id) ? id : sampleSimple(type);
  }

  #complex(type: ComplexType, element: ElementDeclaration): Values {
    const { layout } = type;
    const values = this.#attributes(type);
    if (type !== element.type) values.$type = type.name;
    if (layout.simple !== undefined) values.$value = this.#simple(layout.simple, element.typing.preset);
    const children = this.#children(layout.model, element.schemas);
    for (const [field, value] of children) {
      const items = getValue(values, field) as unknown[] | undefined;
      if (items === undefined) setValue(values, field, field.repeated ? [value] : value);
      else items.push(value);
    }
    if (layout.interleaved) values.$order = children.map(([field]) => field.key);
    if (layout.keys.has('$empty')) values.$empty = children.map(([field]) => field.key);
    return values;
  }

  #attributes(type: ComplexType): Values {
    const values: Values = {};
    for (const field of type.layout.attributes) {
      try {
        const make = (): unknown => this.#attribute(field);
        setValue(values, field, field.required ? make() : optionally(make, undefined));
      } catch (thrown) {
        throw under(thrown, field.key);
      }
    }
    return values;
  }

  #attribute({ required, typing }: AttributeField): unknown {
    const { type, preset } = typing();
    return required || (this.#showsOptional && !needsTarget(type)) ? this.#simple(type, preset) : undefined;
  }

  #children(model: Expression<Slot>, schemas: SchemaSet): Children {
    if (model.kind === 'leaf') return [[model.leaf.field, this.#child(model.leaf, schemas)]];
    if (model.kind !== 'repeat') {
      const ways = model.items.map((item) => () => this.#children(item, schemas));
      if (model.kind === 'sequence') return ways.flatMap((way) => way());
      return firstThatWorks(ways, 'needs an abstract element for which the contract has no substitute.');
    }
    const { item, min } = model;
    const children: Children = [];
    for (let count = 0; count < min; count++) {
      this.#step();
      children.push(...this.#children(item, schemas));
    }
    const wildcard = item.kind === 'leaf' && item.leaf.wildcard !== undefined;
    return min > 0 || wildcard || !this.#showsOptional ? children : optionally(() => this.#children(item, schemas), []);
  }

  #child({ field, wildcard }: Slot, schemas: SchemaSet): unknown {
    try {
      return wildcard === undefined ? field.element && this.#element(field.element) : this.#any(wildcard, schemas);
    } catch (thrown) {
      throw under(thrown, field.key);
    }
  }

  #any(wildcard: Wildcard, schemas: SchemaSet): unknown {
    if (wildcard.process !== 'strict') return placeholder(wildcard);
    const admitted = schemas.elementNames().filter((name) => admits(wildcard, splitQName(name).namespace));
    const ways = admitted.map((name) => () => {
      const element = schemas.element(name);
      if (element.abstract) throw new Problem('admits only abstract elements.');
      return this.xml(element);
    });
    // The wildcard may be meant for elements of another contract. One that names its type needs no declaration.
    ways.push(() => String(placeholder(wildcard).declare('xsd', XS).setAttribute(qname(XSI, 'type'), 'xsd:string')));
    return firstThatWorks(ways, '');
  }
}

function placeholder({ negated, namespaces }: Wildcard): XmlElement {
  return new XmlElement(qname(negated ? 'urn:example' : (namespaces[0] ?? ''), 'anything'));
}

/** Values of these types must name something elsewhere in the document. */
function needsTarget({ variety, lexical }: SimpleType): boolean {
  return variety.kind === 'list'
    ? needsTarget(variety.item)
    : ['IDREF', 'ENTITY', 'NOTATION'].includes(lexical?.name ?? '');
}
