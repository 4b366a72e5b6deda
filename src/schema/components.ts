import { didYouMean } from '../common/suggest.js';
import type { SoapJmsError } from '../errors.js';
import type { XmlElement } from '../xml/element.js';
import { type QName, splitQName } from '../xml/names.js';
import { builtinNames } from './builtins.js';
import { ifUsable, lazy } from './model.js';
import { isSchemaNamespace } from './namespaces.js';
import { contractError, type SchemaDocument, Source } from './source.js';
import { wellKnownSchema } from './well-known.js';

/** Gives the `xs:schema` that an import, include or redefine points to, or the error that loading it gave. */
export type SchemaResolver = (directive: XmlElement) => XmlElement | Error | undefined;

export type ComponentKind = 'element' | 'type' | 'attribute' | 'group' | 'attributeGroup';

const KINDS = new Map<string, ComponentKind>([
  ['element', 'element'],
  ['complexType', 'type'],
  ['simpleType', 'type'],
  ['attribute', 'attribute'],
  ['group', 'group'],
  ['attributeGroup', 'attributeGroup'],
]);

/** The top-level components of all documents by name, not yet linked. */
export class Components {
  /** The documents' target namespaces. */
  readonly namespaces = new Set<string>();
  readonly #sources: Record<ComponentKind, Map<QName, Source>> = {
    element: new Map(),
    type: new Map(),
    attribute: new Map(),
    group: new Map(),
    attributeGroup: new Map(),
  };
  readonly #resolve: SchemaResolver;
  /** The namespaces under which each document has been indexed. */
  readonly #indexed = new Map<XmlElement, Set<string>>();
  readonly #failures = new Map<string, Error>();
  readonly #builtIn = new Set<string>();
  readonly #substitutes = lazy(() => this.#indexSubstitutes());

  constructor(roots: readonly XmlElement[], resolve: SchemaResolver) {
    this.#resolve = resolve;
    for (const root of roots) this.#addDocument(root);
  }

  all(kind: ComponentKind): Source[] {
    return [...this.#sources[kind].values()];
  }

  find(kind: ComponentKind, name: QName): Source | undefined {
    const found = this.#sources[kind].get(name);
    if (found !== undefined) return found;
    const { namespace } = splitQName(name);
    const builtIn = this.#builtIn.has(namespace) ? undefined : wellKnownSchema(namespace);
    if (builtIn === undefined) return undefined;
    this.#builtIn.add(namespace);
    this.#addDocument(builtIn);
    return this.#sources[kind].get(name);
  }

  get(kind: ComponentKind, name: QName, usedAt: XmlElement | undefined): Source {
    const found = this.find(kind, name);
    if (found === undefined) throw this.missing(kind, name, usedAt);
    return found;
  }

  /** The elements that name `head` as their substitution group. */
  substitutes(head: QName): readonly Source[] {
    return this.#substitutes().get(head) ?? [];
  }

  missing(kind: ComponentKind, name: QName, usedAt: XmlElement | undefined): SoapJmsError {
    const { namespace, localName } = splitQName(name);
    const start = `The ${kind} ${name} is not defined`;
    const failure = this.#failures.get(namespace);
    if (failure !== undefined) {
      return contractError(usedAt, `${start}, and a schema of its namespace did not load: ${failure.message}`, failure);
    }
    const known = [...this.#sources[kind].keys()].map(splitQName);
    const twin = known.find((other) => other.localName === localName);
    if (twin !== undefined) {
      return contractError(usedAt, `${start}. One of that name is in "${twin.namespace}": check the prefix.`);
    }
    if (isSchemaNamespace(namespace)) return contractError(usedAt, `${start}.${didYouMean(localName, builtinNames())}`);
    if (!this.namespaces.has(namespace)) {
      return contractError(usedAt, `${start}: the contract has no schema for "${namespace}". Import one.`);
    }
    const neighbours = known.filter((other) => other.namespace === namespace).map((other) => other.localName);
    return contractError(usedAt, `${start}.${didYouMean(localName, neighbours)}`);
  }

  #addDocument(root: XmlElement, includer = ''): void {
    const own = root.attribute('targetNamespace')?.trim() ?? '';
    const document: SchemaDocument = { root, targetNamespace: own || includer, chameleon: own === '' };
    const indexed = this.#indexed.get(root) ?? new Set();
    if (indexed.has(document.targetNamespace)) return;
    this.#indexed.set(root, indexed.add(document.targetNamespace));
    this.namespaces.add(document.targetNamespace);
    for (const source of new Source(root, document).children()) {
      const kind = KINDS.get(source.kind);
      if (kind === undefined) this.#follow(source);
      else if (!this.#sources[kind].has(source.globalName)) this.#sources[kind].set(source.globalName, source);
    }
  }

  #follow(directive: Source): void {
    if (!['import', 'include', 'redefine'].includes(directive.kind)) return;
    const imported = directive.kind === 'import';
    const namespace = imported ? (directive.attribute('namespace') ?? '') : directive.document.targetNamespace;
    const target = this.#resolve(directive.node);
    if (target instanceof Error) this.#failures.set(namespace, target);
    else if (target !== undefined) this.#addDocument(target, imported ? '' : namespace);
    for (const { node, document, kind, globalName } of directive.children()) {
      const sources = this.#sources[KINDS.get(kind) ?? 'type'];
      sources.set(globalName, new Source(node, document, sources.get(globalName)));
    }
  }

  #indexSubstitutes(): Map<QName, Source[]> {
    const groups = new Map<QName, Source[]>();
    for (const source of this.#sources.element.values()) {
      const heads = ifUsable(() => source.words('substitutionGroup').map((head) => source.resolve(head)));
      for (const head of heads ?? []) groups.get(head)?.push(source) ?? groups.set(head, [source]);
    }
    return groups;
  }
}
