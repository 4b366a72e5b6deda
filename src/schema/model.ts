import { hasCode } from '../errors.js';
import { intern } from '../xml/name-table.js';
import { type QName, qname } from '../xml/names.js';
import type { Expression } from './automaton.js';
import type { Literal } from './facets.js';
import { Layout } from './layout.js';
import type { SchemaSet } from './schema-set.js';
import type { SimpleType } from './simple-type.js';

export type SchemaType = SimpleType | ComplexType | ArrayType;

export interface TypeHeading {
  /** `undefined` for an anonymous type. */
  readonly name: QName | undefined;
  readonly base: SchemaType | undefined;
  readonly documentation: string | undefined;
}

/** A named piece of a message, such as an RPC argument. */
export interface Part {
  readonly name: string;
  readonly element: ElementDeclaration;
}

/** What a value stands for: the content of one element, or an object of parts by name. */
export type ValueShape = ElementDeclaration | readonly Part[];

export function isParts(shape: ValueShape): shape is readonly Part[] {
  return Array.isArray(shape);
}

/** A `default` or a `fixed` value. */
export interface Preset {
  readonly fixed: boolean;
  readonly literal: Literal;
}

/** What a declaration refers to. It is linked on first use, so a broken one spoils only the values that need it. */
export interface Typing<Type> {
  readonly type: Type;
  readonly preset: Preset | undefined;
}

export interface Attribute {
  readonly namespace: string;
  readonly localName: string;
  readonly required: boolean;
  readonly documentation: string | undefined;
  readonly typing: () => Typing<SimpleType>;
}

export interface Wildcard {
  /** If set, every namespace but the listed ones is admitted. */
  readonly negated: boolean;
  readonly namespaces: readonly string[];
  readonly process: 'strict' | 'lax' | 'skip';
}

export function admits(wildcard: Wildcard, namespace: string): boolean {
  return wildcard.namespaces.includes(namespace) !== wildcard.negated;
}

export type Particle = Expression<ElementDeclaration | Wildcard>;

/** All that a complex type holds, inherited parts included. */
export interface Content {
  readonly attributes: readonly Attribute[];
  readonly attributeWildcards: readonly Wildcard[];
  /** The type of its text, if it has simple content. */
  readonly simple: SimpleType | undefined;
  readonly particle: Particle | undefined;
  /** The particle is an `xs:all`. */
  readonly unordered: boolean;
  readonly mixed: boolean;
}

export class ComplexType implements TypeHeading {
  readonly kind = 'complex';
  readonly name: QName | undefined;
  readonly base: SchemaType | undefined;
  readonly documentation: string | undefined;
  readonly abstract: boolean;
  readonly content: () => Content;
  #layout: Layout | undefined;

  constructor(heading: TypeHeading, abstract: boolean, link: () => Content) {
    this.name = heading.name;
    this.base = heading.base;
    this.documentation = heading.documentation;
    this.abstract = abstract;
    this.content = lazy(link);
  }

  get layout(): Layout {
    this.#layout ??= new Layout(this.content());
    return this.#layout;
  }
}

/** An array of SOAP encoding. */
export interface ArrayType extends TypeHeading {
  readonly kind: 'array';
  readonly item: ElementDeclaration;
  /** The number of dimensions. */
  readonly rank: number;
}

export interface ElementTraits {
  readonly namespace: string;
  readonly localName: string;
  readonly nillable: boolean;
  readonly abstract?: boolean;
  /** Members of its substitution group may stand in for it. */
  readonly substitutable?: boolean;
  readonly documentation?: string | undefined;
  /** The media type of its binary content. */
  readonly mediaType?: string | undefined;
}

export class ElementDeclaration {
  readonly schemas: SchemaSet;
  readonly name: QName;
  readonly namespace: string;
  readonly localName: string;
  readonly nillable: boolean;
  readonly abstract: boolean;
  readonly substitutable: boolean;
  readonly documentation: string | undefined;
  readonly mediaType: string | undefined;
  /** `<prefix:name`, still open for attributes. */
  readonly startTag: string;
  /** The same, closed. */
  readonly openTag: string;
  readonly endTag: string;
  readonly #link: () => Typing<SchemaType>;
  #typing: Typing<SchemaType> | undefined;
  #substitutes: readonly ElementDeclaration[] | undefined;

  constructor(schemas: SchemaSet, traits: ElementTraits, link: () => Typing<SchemaType>) {
    const { namespace, localName } = traits;
    const tag = namespace === '' ? localName : `${schemas.reservePrefix(namespace)}:${localName}`;
    this.schemas = schemas;
    this.name = qname(namespace, localName);
    this.namespace = intern(namespace);
    this.localName = intern(localName);
    this.nillable = traits.nillable;
    this.abstract = traits.abstract ?? false;
    this.substitutable = traits.substitutable ?? false;
    this.documentation = traits.documentation;
    this.mediaType = traits.mediaType;
    // Joined, a tag is one piece. Concatenated, it is several, which every message would have to gather again.
    this.startTag = ['<', tag].join('');
    this.openTag = ['<', tag, '>'].join('');
    this.endTag = ['</', tag, '>'].join('');
    this.#link = link;
  }

  get typing(): Typing<SchemaType> {
    this.#typing ??= this.#link();
    return this.#typing;
  }

  get type(): SchemaType {
    return this.typing.type;
  }

  /** The other elements that may stand in for it, without the abstract ones. */
  get substitutes(): readonly ElementDeclaration[] {
    this.#substitutes ??= this.schemas.substitutesFor(this);
    return this.#substitutes;
  }
}

export function lazy<T extends object>(create: () => T): () => T {
  let made: T | undefined;
  return () => (made ??= create());
}

/** The result of `link`, or `undefined` if the contract is broken there. */
export function ifUsable<T>(link: () => T): T | undefined {
  try {
    return link();
  } catch (error) {
    if (hasCode(error, 'INVALID_CONTRACT')) return undefined;
    throw error;
  }
}

/** Whether `type` may be named by `xsi:type` where `ancestor` is declared. */
export function derivesFrom(type: SchemaType, ancestor: SchemaType): boolean {
  for (let step: SchemaType | undefined = type; step !== undefined; step = step.base) {
    if (step === ancestor) return true;
  }
  if (ancestor.kind !== 'simple' || ancestor.variety.kind !== 'union') return false;
  return ancestor.variety.members.some((member) => derivesFrom(type, member));
}

/** The type of the text that a type holds, if it holds only text. */
export function textTypeOf(type: SchemaType): SimpleType | undefined {
  if (type.kind === 'complex') return type.content().simple;
  return type.kind === 'simple' ? type : undefined;
}
