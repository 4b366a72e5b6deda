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

export function nameOf(definition: XmlElement): QName {
  return qname(targetNamespaceOf(definition), token(definition, 'name') ?? '');
}

/** The named parts of all of a contract's documents. Nothing is linked until someone asks for it. */
export class Definitions {
  readonly schemas: SchemaSet;
  readonly #named = new Map<string, Map<QName, XmlElement>>(KINDS.map((kind) => [kind, new Map()]));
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
    const [only, other] = this.all(kind).filter((each) => token(each, 'name') === localName);
    if (only !== undefined && other === undefined) return only;
    const hint = didYouMean(
      localName,
      this.all(kind).map((each) => token(each, 'name') ?? ''),
    );
    throw contractError(user, `The ${kind} ${quote(name)} is not defined.${hint}`);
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
