import { describeValue, quote } from '../common/options.js';
import { SoapJmsError } from '../errors.js';
import { keepNamespaces, keepRedeclared } from './bindings.js';
import { bindingProblem, isNcName, type QName, qname, splitQName, XML_NAMESPACE, XMLNS_NAMESPACE } from './names.js';
import { toPlainObject, type XmlObject } from './object.js';
import { DOCUMENT_SCOPE, type Scope } from './scope.js';
import { isElement, walk } from './walk.js';
import { writeXml } from './writer.js';

export interface XmlAttribute {
  namespace: string;
  localName: string;
  prefix: string;
  value: string;
}

export interface XmlComment {
  readonly kind: 'comment';
  readonly text: string;
}

export interface XmlInstruction {
  readonly kind: 'instruction';
  readonly target: string;
  readonly text: string;
}

/** A string is text, never markup. */
export type XmlNode = XmlElement | string | XmlComment | XmlInstruction;

interface ElementName {
  readonly namespace: string;
  readonly localName: string;
  readonly prefix: string;
}

/** Lets `parsed` past the constructor's checks. */
const ALREADY_CHECKED = Symbol('already checked');

/** An element of a small mutable tree. Names are written `{namespace}local`; prefixes are looked after on writing. */
export class XmlElement {
  namespace = '';
  localName = '';
  prefix = '';
  /** Without namespace declarations. */
  attributes: XmlAttribute[] = [];
  children: XmlNode[] = [];
  parent: XmlElement | undefined;
  /** Where the element was read from, when its document was parsed with a `source`. */
  source: string | undefined;
  line: number | undefined;
  /** @internal The namespaces in scope where the element came from. They go with it when it moves. */
  scope: Scope | undefined;
  /** @internal Whether the innermost declarations of `scope` stood on this element's own tag. */
  ownsScope = false;
  /** @internal What `declare` has added. */
  declared: Map<string, string> | undefined;

  constructor(name: QName, content?: string | readonly XmlNode[]);
  /** @internal */
  constructor(name: typeof ALREADY_CHECKED);
  constructor(name: QName | typeof ALREADY_CHECKED, content?: string | readonly XmlNode[]) {
    if (name === ALREADY_CHECKED) return;
    const { namespace, localName } = checkName(name);
    this.namespace = namespace;
    this.localName = localName;
    if (namespace === XML_NAMESPACE) this.prefix = 'xml';
    if (Array.isArray(content)) for (const node of content) this.append(node);
    else if (content !== undefined) this.text = content as string;
  }

  /** @internal */
  static parsed(name: ElementName, scope: Scope | undefined, attributes: XmlAttribute[]): XmlElement {
    const element = new XmlElement(ALREADY_CHECKED);
    element.namespace = name.namespace;
    element.localName = name.localName;
    element.prefix = name.prefix;
    element.scope = scope;
    element.attributes = attributes;
    return element;
  }

  get kind(): 'element' {
    return 'element';
  }

  get name(): QName {
    return qname(this.namespace, this.localName);
  }

  /** All the text inside, that of descendants included. Setting it replaces the children. */
  get text(): string {
    const [first] = this.children;
    if (this.children.length === 1 && typeof first === 'string') return first;
    let text = '';
    walk(this, {
      leaf(node) {
        if (typeof node === 'string') text += node;
      },
    });
    return text;
  }

  set text(text: string) {
    this.replaceChildren(checkString(text, 'The text of an element') === '' ? [] : [text]);
  }

  attribute(name: QName): string | undefined {
    return findAttribute(this, name)?.value;
  }

  setAttribute(name: QName, value: string): this {
    checkString(value, 'The value of an attribute');
    const existing = findAttribute(this, name);
    if (existing !== undefined) existing.value = value;
    else if (name === 'xmlns') throw invalid('A namespace is not an attribute here. Use declare(prefix, namespace).');
    else this.attributes.push({ ...checkName(name), prefix: '', value });
    return this;
  }

  removeAttribute(name: QName): this {
    this.attributes = this.attributes.filter((attribute) => !hasName(attribute, name));
    return this;
  }

  /** The child elements, or those of one name. */
  elements(name?: QName): XmlElement[] {
    return this.children.filter((node) => isElementNamed(node, name));
  }

  /** The first child element, or the first of one name. */
  element(name?: QName): XmlElement | undefined {
    return this.children.find((node) => isElementNamed(node, name));
  }

  /** Adds nodes at the end. An element that has a parent leaves it. */
  append(...nodes: XmlNode[]): this {
    for (const node of nodes) {
      adopt(this, node);
      this.children.push(node);
    }
    return this;
  }

  /** Adds nodes at the start. */
  prepend(...nodes: XmlNode[]): this {
    for (const node of nodes) adopt(this, node);
    this.children = [...nodes, ...this.children];
    return this;
  }

  replaceChildren(nodes: readonly XmlNode[]): this {
    const previous = this.children;
    this.children = [];
    for (const node of previous) if (isElement(node)) detach(node);
    for (const node of nodes) this.append(node);
    return this;
  }

  /** Takes the element out of its parent. It keeps the namespaces that were in scope. */
  remove(): this {
    const siblings = this.parent?.children ?? [];
    const index = siblings.indexOf(this);
    if (index !== -1) siblings.splice(index, 1);
    detach(this);
    return this;
  }

  replaceWith(...nodes: XmlNode[]): void {
    const { parent } = this;
    if (parent === undefined) throw invalid(`<${this.localName}> has no parent in which it could be replaced.`);
    for (const node of nodes) if (node !== this) adopt(parent, node);
    parent.children.splice(parent.children.indexOf(this), 1, ...nodes);
    if (!nodes.includes(this)) detach(this);
  }

  /** A deep copy that has no parent and keeps the namespaces in scope. */
  clone(): XmlElement {
    const root = shallowCopy(this);
    let current = root;
    walk(this, {
      enter: (element) => {
        if (element === this) return;
        const copy = shallowCopy(element);
        copy.parent = current;
        current.children.push(copy);
        current = copy;
      },
      leaf: (node) => current.children.push(node),
      leave: () => {
        current = current.parent ?? root;
      },
    });
    keepNamespaces(root, this);
    return root;
  }

  /** Binds a prefix ('' for the default namespace), for text or attribute values that hold prefixed names. */
  declare(prefix: string, namespace: string): this {
    let problem = bindingProblem(prefix, checkString(namespace, 'A namespace'));
    if (prefix !== '' && (!isNcName(prefix) || namespace === '')) problem = 'it takes an XML name and a namespace';
    if (problem !== undefined) throw invalid(`Cannot declare the prefix ${quote(prefix)}: ${problem}.`);
    this.declared ??= new Map();
    this.declared.set(prefix, namespace);
    return this;
  }

  /** The namespace that `prefix` stands for here. That of '' is the default namespace, or '' when there is none. */
  resolvePrefix(prefix: string): string | undefined {
    for (let element: XmlElement | undefined = this; element !== undefined; element = element.parent) {
      const namespace =
        element.prefix === prefix
          ? element.namespace
          : (element.declared?.get(prefix) ?? element.scope?.resolveWithin(prefix, element.parent?.scope));
      if (namespace !== undefined) return prefix === '' ? namespace : namespace || undefined;
    }
    return DOCUMENT_SCOPE.resolve(prefix);
  }

  /** Turns `prefix:local` into `{namespace}local`; undefined when the prefix is not declared. */
  resolveQName(text: string): QName | undefined {
    const name = text.trim();
    const colon = name.indexOf(':');
    const namespace = this.resolvePrefix(colon === -1 ? '' : name.slice(0, colon));
    return namespace === undefined ? undefined : qname(namespace, name.slice(colon + 1));
  }

  /** XML that stands alone: it declares the namespaces in scope or, where those are very many, the ones it mentions. */
  toString(): string {
    return writeXml(this);
  }

  toJSON(): string {
    return this.toString();
  }

  /** `{ [local name]: content }`, with every value a string, attributes as `@name` and text beside them as `$value`. */
  toObject(): XmlObject {
    return toPlainObject(this);
  }

  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `XmlElement ${writeXml(this, '  ')}`;
  }
}

/** Compares without building the `{namespace}local` string. */
function hasName({ namespace, localName }: ElementName, name: QName): boolean {
  if (namespace === '') return localName === name;
  return (
    name.length === namespace.length + localName.length + 2 && name.endsWith(localName) && name.startsWith(namespace, 1)
  );
}

function isElementNamed(node: XmlNode, name: QName | undefined): node is XmlElement {
  return isElement(node) && (name === undefined || hasName(node, name));
}

function findAttribute(element: XmlElement, name: QName): XmlAttribute | undefined {
  return element.attributes.find((attribute) => hasName(attribute, name));
}

function shallowCopy(element: XmlElement): XmlElement {
  const attributes = element.attributes.map((attribute) => ({ ...attribute }));
  const copy = XmlElement.parsed(element, element.scope, attributes);
  copy.ownsScope = element.ownsScope;
  copy.declared = element.declared && new Map(element.declared);
  copy.source = element.source;
  copy.line = element.line;
  return copy;
}

function adopt(parent: XmlElement, node: XmlNode): void {
  if (typeof node !== 'string' && !['element', 'comment', 'instruction'].includes(node?.kind)) {
    throw invalid(`A child must be a string or an XmlElement, not ${describeValue(node)}.`);
  }
  if (!isElement(node)) return;
  let holder: XmlElement | undefined = parent;
  while (holder !== undefined && holder !== node) holder = node.children.length === 0 ? undefined : holder.parent;
  if (holder === node) throw invalid(`<${node.localName}> cannot be put inside itself. Add a clone() of it.`);
  keepRedeclared(node.remove(), parent);
  node.parent = parent;
}

function detach(element: XmlElement): void {
  keepNamespaces(element, element);
  element.parent = undefined;
}

function checkName(name: QName): { namespace: string; localName: string } {
  const parts = splitQName(checkString(name, 'A name'));
  if (isNcName(parts.localName) && parts.namespace !== XMLNS_NAMESPACE) return parts;
  throw invalid(`${quote(name)} is not an XML name. Write it as "local" or "{namespace}local", without a prefix.`);
}

function checkString(value: string, what: string): string {
  if (typeof value === 'string') return value;
  throw invalid(`${what} must be a string, not ${describeValue(value)}.`);
}

function invalid(message: string): SoapJmsError {
  return new SoapJmsError('INVALID_XML', message);
}
