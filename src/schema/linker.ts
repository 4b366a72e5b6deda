import type { XmlElement } from '../xml/element.js';
import { type QName, qname, splitQName } from '../xml/names.js';
import { ANY_TYPE, builtinType } from './builtins.js';
import type { Components } from './components.js';
import { arrayOf, linkComplexType, linkModel, type Model } from './link-complex.js';
import { linkSimpleType, presetOf } from './link-simple.js';
import { type ArrayType, ElementDeclaration, lazy, type SchemaType, type Typing } from './model.js';
import { isEncodingNamespace, XMIME } from './namespaces.js';
import type { SchemaSet } from './schema-set.js';
import type { Source } from './source.js';

const LONGEST_CHAIN = 200;

/** Turns sources into the model, each when it is first asked for and only once. */
export class Linker {
  readonly schemas: SchemaSet;
  /** SOAP encoding's own `Array`, whose items may be anything. */
  readonly anyArray: () => ArrayType = lazy(() => arrayOf(this, () => ANY_TYPE, 1));
  readonly #components: Components;
  readonly #types = new Map<Source, SchemaType>();
  readonly #elements = new Map<Source, ElementDeclaration>();
  readonly #groups = new Map<Source, Model>();
  readonly #linking = new Set<Source>();

  constructor(schemas: SchemaSet, components: Components) {
    this.schemas = schemas;
    this.#components = components;
  }

  findType(name: QName): SchemaType | undefined {
    const { namespace, localName } = splitQName(name);
    if (localName === 'Array' && isEncodingNamespace(namespace)) return this.anyArray();
    const builtin = builtinType(namespace, localName);
    if (builtin !== undefined) return builtin;
    const source = this.#components.find('type', name);
    return source && this.#once(this.#types, source, () => this.#linkType(source, name));
  }

  type(name: QName, usedAt: XmlElement | undefined): SchemaType {
    const type = this.findType(name);
    if (type === undefined) throw this.#components.missing('type', name, usedAt);
    return type;
  }

  anonymousType(source: Source): SchemaType {
    return this.#linkType(source, undefined);
  }

  /** The type that `source` names in an attribute or holds inline. */
  typeOf(source: Source, attribute: string): SchemaType | undefined {
    const name = source.reference(attribute);
    if (name !== undefined) return this.type(name, source.node);
    const inline = source.child('simpleType', 'complexType');
    return inline && this.anonymousType(inline);
  }

  /** A redefinition that derives from its own name means the type that it replaces. */
  baseOf(derivation: Source): SchemaType | undefined {
    const { original } = derivation;
    const replaced = original !== undefined && original.globalName === derivation.reference('base');
    return replaced ? this.anonymousType(original) : this.typeOf(derivation, 'base');
  }

  /** The component that `source` names with `ref`. */
  referenced(kind: 'attribute' | 'attributeGroup' | 'group', source: Source): Source {
    const name = source.reference('ref');
    if (name === undefined) throw source.error(`This xs:${kind} needs a ref.`);
    const { original } = source;
    return original?.kind === kind && original.globalName === name
      ? original
      : this.#components.get(kind, name, source.node);
  }

  group(source: Source): Model {
    return this.#once(this.#groups, source, () => {
      const model = source.child('sequence', 'choice', 'all');
      if (model === undefined) throw source.error('A group needs a sequence, a choice or an xs:all.');
      return linkModel(this, model);
    });
  }

  globalElement(source: Source): ElementDeclaration {
    return this.#once(this.#elements, source, () => this.#declare(source, source.document.targetNamespace));
  }

  /** The elements that may appear where a content model has `source`: itself, or its substitution group. */
  alternatives(source: Source): ElementDeclaration[] {
    const name = source.reference('ref');
    if (name === undefined) return [this.#declare(source, source.localNamespace)];
    const target = this.#components.find('element', name);
    if (target === undefined) {
      const fail = (): never => {
        throw this.#components.missing('element', name, source.node);
      };
      return [new ElementDeclaration(this.schemas, { ...splitQName(name), nillable: false }, fail)];
    }
    return this.substitutionGroup(this.globalElement(target));
  }

  /** A global element and all that may stand in for it, without the abstract ones. */
  substitutionGroup(head: ElementDeclaration): ElementDeclaration[] {
    const members = new Set([head]);
    for (const member of head.substitutable ? members : []) {
      for (const substitute of this.#components.substitutes(member.name)) members.add(this.globalElement(substitute));
    }
    return [...members].filter((member) => !member.abstract);
  }

  /** Runs one step of linking `source`, refusing a definition that needs itself. */
  within<T>(source: Source, link: () => T): T {
    if (this.#linking.has(source)) throw source.error(`The ${source.kind} ${source.globalName} is defined by itself.`);
    if (this.#linking.size >= LONGEST_CHAIN) {
      throw source.error(`More than ${LONGEST_CHAIN} definitions build on one another here.`);
    }
    this.#linking.add(source);
    try {
      return link();
    } finally {
      this.#linking.delete(source);
    }
  }

  #once<T>(linked: Map<Source, T>, source: Source, link: () => T): T {
    const result = linked.get(source) ?? this.within(source, link);
    linked.set(source, result);
    return result;
  }

  #linkType(source: Source, name: QName | undefined): SchemaType {
    const naming = { name, documentation: source.documentation };
    return (source.kind === 'simpleType' ? linkSimpleType : linkComplexType)(this, source, naming);
  }

  #declare(source: Source, namespace: string): ElementDeclaration {
    const blocked = source.attribute('block') ?? source.document.root.attribute('blockDefault') ?? '';
    const mediaType = source.attribute(qname(XMIME, 'expectedContentTypes'));
    const traits = {
      namespace,
      localName: source.localName,
      nillable: source.flag('nillable'),
      abstract: source.flag('abstract'),
      substitutable: !/#all|substitution/.test(blocked),
      documentation: source.documentation,
      mediaType: mediaType !== undefined && /^[\w.+-]+\/[\w.+-]+$/.test(mediaType) ? mediaType : undefined,
    };
    return new ElementDeclaration(this.schemas, traits, () => this.#typing(source));
  }

  #typing(element: Source): Typing<SchemaType> {
    const type = this.typeOf(element, 'type') ?? this.#headType(element) ?? ANY_TYPE;
    return { type, preset: presetOf(element, type) };
  }

  #headType(element: Source): SchemaType | undefined {
    const [head] = element.words('substitutionGroup');
    if (head === undefined) return undefined;
    const declaration = this.schemas.element(element.resolve(head), element.node);
    return this.within(element, () => declaration.type);
  }
}
