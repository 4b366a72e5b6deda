import { quote } from '../common/options.js';
import { didYouMean } from '../common/suggest.js';
import { SoapJmsError } from '../errors.js';
import { SchemaSet } from '../schema/schema-set.js';
import type { XmlElement } from '../xml/element.js';
import { type QName, qname, splitQName } from '../xml/names.js';
import { type DocumentSet, isDefinitions, schemasOf } from './imports.js';
import { WSDL } from './namespaces.js';
import { contractError, reference, targetNamespaceOf, token } from './syntax.js';

const KINDS = ['message', 'portType', 'binding', 'service'] as const;
type Kind = (typeof KINDS)[number];

/** Beyond this, finding the nearest name for each of many broken references would take too long. */
const MOST_SUGGESTIONS = 500;

export function nameOf(definition: XmlElement): QName {
  return qname(targetNamespaceOf(definition), token(definition, 'name') ?? '');
}

/** The named parts of all of a contract's documents. Nothing is linked until someone asks for it. */
export class Definitions {
  readonly schemas: SchemaSet;
  readonly #named = new Map<string, Map<QName, XmlElement>>(KINDS.map((kind) => [kind, new Map()]));
  readonly #localNames = new Map<Kind, Map<string, XmlElement | undefined>>();
  readonly #set: DocumentSet;

  constructor(set: DocumentSet) {
    this.#set = set;
    const roots = set.documents.map(({ root }) => root).filter(isDefinitions);
    for (const definition of roots.flatMap((root) => root.elements())) {
      const table = definition.namespace === WSDL ? this.#named.get(definition.localName) : undefined;
      if (table !== undefined && !table.has(nameOf(definition))) table.set(nameOf(definition), definition);
    }
    const imported = [...set.targets].flatMap(([directive, target]) =>
      directive.namespace === WSDL && !(target instanceof SoapJmsError) ? [target.root] : [],
    );
    const schemas = [...new Set([...roots, ...imported])].flatMap(schemasOf);
    this.schemas = new SchemaSet(schemas, (directive) => this.#schemaFor(directive));
  }

  all(kind: Kind): XmlElement[] {
    return [...(this.#named.get(kind)?.values() ?? [])];
  }

  /** The definition that an attribute of `user` names. */
  find(kind: Kind, user: XmlElement, attribute: string): XmlElement {
    const name = reference(user, attribute);
    const table = this.#named.get(kind);
    const exact = table?.get(name);
    if (exact !== undefined) return exact;
    const { namespace, localName } = splitQName(name);
    const lost = this.#lostImport(namespace);
    if (lost !== undefined) throw contractError(user, `The ${kind} ${quote(name)} is missing. ${lost.message}`);
    // A prefix left off or mistaken is common, and harmless where only one definition has the name.
    const localNames = this.#byLocalName(kind);
    const only = localNames.get(localName);
    if (only !== undefined) return only;
    const hint =
      localNames.size <= MOST_SUGGESTIONS && !localNames.has(localName) ? didYouMean(localName, localNames.keys()) : '';
    throw contractError(user, `The ${kind} ${quote(name)} is not defined.${hint}`);
  }

  /** A name that several namespaces use maps to `undefined`. */
  #byLocalName(kind: Kind): ReadonlyMap<string, XmlElement | undefined> {
    const known = this.#localNames.get(kind);
    if (known !== undefined) return known;
    const index = new Map<string, XmlElement | undefined>();
    for (const definition of this.all(kind)) {
      const name = token(definition, 'name') ?? '';
      index.set(name, index.has(name) ? undefined : definition);
    }
    this.#localNames.set(kind, index);
    return index;
  }

  #lostImport(namespace: string): SoapJmsError | undefined {
    for (const [directive, target] of this.#set.targets) {
      const matches = directive.namespace === WSDL && token(directive, 'namespace') === namespace;
      if (matches && target instanceof SoapJmsError) return target;
    }
    return undefined;
  }

  #schemaFor(directive: XmlElement): XmlElement | Error | undefined {
    const target = this.#set.targets.get(directive);
    if (target === undefined || target instanceof SoapJmsError) return target;
    // Some schemas import a WSDL for the schemas inside it, and those are roots already.
    return isDefinitions(target.root) ? undefined : target.root;
  }
}
