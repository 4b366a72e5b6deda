import type { XmlElement } from '../xml/element.js';
import { isNcName, type QName, splitQName } from '../xml/names.js';
import { ANY_TYPE } from './builtins.js';
import { Components, type SchemaResolver } from './components.js';
import { arrayOf } from './link-complex.js';
import { Linker } from './linker.js';
import { type ArrayType, ElementDeclaration, ifUsable, lazy, type SchemaType } from './model.js';
import { ENCODING, XMIME, XML, XOP, XS, XSI } from './namespaces.js';
import { contractError } from './source.js';

const CUSTOMARY_PREFIXES: readonly (readonly [string, string])[] = [
  ['', ''],
  [XML, 'xml'],
  [XS, 'xsd'],
  [XSI, 'xsi'],
  [XOP, 'xop'],
  [XMIME, 'xmime'],
  [ENCODING['1.1'], 'soapenc'],
  [ENCODING['1.2'], 'enc'],
];

/** All schemas of one contract. Creating it only indexes names; a component is linked when it is first used. */
export class SchemaSet {
  readonly #components: Components;
  readonly #linker: Linker;
  readonly #prefixes = new Map(CUSTOMARY_PREFIXES);
  readonly #arrays = new Map<SchemaType, ArrayType>();
  readonly #derived = lazy(() => this.#indexDerived());

  constructor(roots: readonly XmlElement[], resolve: SchemaResolver = () => undefined) {
    this.#components = new Components(roots, resolve);
    this.#linker = new Linker(this, this.#components);
    for (const namespace of this.#components.namespaces) this.reservePrefix(namespace);
  }

  /** `usedAt` is the place that the error names if there is no such element. */
  element(name: QName, usedAt?: XmlElement): ElementDeclaration {
    return this.#linker.globalElement(this.#components.get('element', name, usedAt));
  }

  findElement(name: QName): ElementDeclaration | undefined {
    const source = this.#components.find('element', name);
    return source && this.#linker.globalElement(source);
  }

  substitutesFor(head: ElementDeclaration): ElementDeclaration[] {
    if (!head.substitutable || this.findElement(head.name) !== head) return [];
    return this.#linker.substitutionGroup(head).filter((member) => member !== head);
  }

  elementNames(): QName[] {
    return this.#components.all('element').map((source) => source.globalName);
  }

  type(name: QName, usedAt?: XmlElement): SchemaType {
    return this.#linker.type(name, usedAt);
  }

  findType(name: QName): SchemaType | undefined {
    return this.#linker.findType(name);
  }

  /** Whether one of the schemas has this target namespace. */
  defines(namespace: string): boolean {
    return this.#components.namespaces.has(namespace);
  }

  /** An element that no schema declares, such as the accessor of an RPC argument. */
  part(elementName: QName, typeName: QName, usedAt?: XmlElement): ElementDeclaration {
    const { namespace, localName } = splitQName(elementName);
    if (!isNcName(localName)) throw contractError(usedAt, `${JSON.stringify(localName)} is not a valid XML name.`);
    const typing = { type: this.type(typeName, usedAt), preset: undefined };
    return new ElementDeclaration(this, { namespace, localName, nillable: true }, () => typing);
  }

  /** `type` and the contract's types that derive from it, nearest first, without the abstract ones. */
  concreteTypes(type: SchemaType): SchemaType[] {
    const found = [type];
    for (const ancestor of found) found.push(...(this.#derived().get(ancestor) ?? []));
    return found.filter((candidate) => candidate.kind !== 'complex' || !candidate.abstract);
  }

  /** The SOAP array whose items are of the given type. */
  arrayOf(itemType: SchemaType): ArrayType {
    if (itemType === ANY_TYPE) return this.#linker.anyArray();
    const array = this.#arrays.get(itemType) ?? arrayOf(this.#linker, () => itemType, 1);
    this.#arrays.set(itemType, array);
    return array;
  }

  /** The prefix under which a namespace of the contract is always written, so that tags can be made in advance. */
  prefixOf(namespace: string): string | undefined {
    return this.#prefixes.get(namespace);
  }

  /** Whether a writer might bind this prefix to a namespace of its own choice. */
  mayUsePrefix(prefix: string): boolean {
    return /^(?:ns|q)\d+$/.test(prefix) || CUSTOMARY_PREFIXES.some(([, customary]) => customary === prefix);
  }

  reservePrefix(namespace: string): string {
    const prefix = this.#prefixes.get(namespace) ?? `ns${this.#prefixes.size - CUSTOMARY_PREFIXES.length + 1}`;
    this.#prefixes.set(namespace, prefix);
    return prefix;
  }

  #indexDerived(): Map<SchemaType, SchemaType[]> {
    const derived = new Map<SchemaType, SchemaType[]>();
    for (const source of this.#components.all('type')) {
      const type = ifUsable(() => this.findType(source.globalName));
      let base = type?.base;
      while (base !== undefined && base.name === undefined) base = base.base;
      if (type !== undefined && base !== undefined) derived.get(base)?.push(type) ?? derived.set(base, [type]);
    }
    return derived;
  }
}
