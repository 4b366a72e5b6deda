import { describeValue } from '../common/options.js';
import { SoapJmsError } from '../errors.js';
import { NO_LIMITS } from '../limits.js';
import { type XmlAttribute, XmlElement, type XmlNode } from './element.js';
import { toElement, type XmlInput } from './input.js';
import { XMLNS_NAMESPACE } from './names.js';
import { parseXml } from './parse.js';
import { DOCUMENT_SCOPE, Scope } from './scope.js';
import { walk } from './walk.js';

/** What this adapter needs of a W3C DOM node. */
export interface DomNode {
  readonly nodeType: number;
  readonly nodeName: string;
  readonly nodeValue: string | null;
  readonly namespaceURI?: string | null;
  readonly attributes?: ArrayLike<DomNode> | null;
  readonly parentNode: DomNode | null;
  readonly firstChild: DomNode | null;
  readonly nextSibling: DomNode | null;
}

interface DomParent {
  appendChild(node: unknown): unknown;
}

/** What this adapter needs of a W3C DOM document. */
export interface DomDocument extends DomParent {
  createElementNS(
    namespace: string | null,
    name: string,
  ): DomParent & { setAttributeNS(namespace: string | null, name: string, value: string): void };
  createTextNode(text: string): unknown;
  createComment(text: string): unknown;
  createProcessingInstruction(target: string, text: string): unknown;
}

const ELEMENT = 1;
const TEXT = 3;
const CDATA = 4;
const INSTRUCTION = 7;
const COMMENT = 8;
const DOCUMENT = 9;

/** A copy of `input` as a document of the given DOM implementation, with every namespace in scope declared. */
export function toDom<Document extends DomDocument>(
  input: XmlInput,
  implementation: { createDocument(namespace: null, name: string, doctype: null): Document },
): Document {
  const document = implementation.createDocument(null, '', null);
  const open: DomParent[] = [document];
  // Written and read again, each element has the prefixes and declarations that it needs.
  const root = parseXml(toElement(input).toString(), { limits: NO_LIMITS });
  walk(root, {
    enter(element) {
      const copy = document.createElementNS(element.namespace || null, tagName(element));
      if (element.scope !== (element.parent?.scope ?? DOCUMENT_SCOPE)) {
        for (const [prefix, namespace] of element.scope?.declared ?? []) {
          copy.setAttributeNS(XMLNS_NAMESPACE, prefix === '' ? 'xmlns' : `xmlns:${prefix}`, namespace);
        }
      }
      for (const attribute of element.attributes) {
        copy.setAttributeNS(attribute.namespace || null, tagName(attribute), attribute.value);
      }
      open.at(-1)?.appendChild(copy);
      open.push(copy);
    },
    leaf(node) {
      if (typeof node === 'string') open.at(-1)?.appendChild(document.createTextNode(node));
      else if (node.kind === 'comment') open.at(-1)?.appendChild(document.createComment(node.text));
      else open.at(-1)?.appendChild(document.createProcessingInstruction(node.target, node.text));
    },
    leave: () => open.pop(),
  });
  return document;
}

/** A copy of a DOM element, or of a document's root. It keeps the namespaces that its ancestors declare. */
export function fromDom(node: DomNode): XmlElement {
  const source = node?.nodeType === DOCUMENT ? childrenOf(node).find((child) => child.nodeType === ELEMENT) : node;
  if (source?.nodeType !== ELEMENT) {
    const found = source?.nodeName ?? describeValue(node);
    throw new SoapJmsError('INVALID_XML', `fromDom() takes a DOM element or a document that has one, not ${found}.`);
  }
  const ancestors: DomNode[] = [];
  for (let parent = source.parentNode; parent !== null; parent = parent.parentNode) ancestors.push(parent);
  const root = copyElement(source, ancestors.reduceRight(scopeInside, DOCUMENT_SCOPE));
  const pending: [DomNode, XmlElement][] = [[source, root]];
  for (const [original, copy] of pending) {
    for (const child of childrenOf(original)) {
      const content = child.nodeType === ELEMENT ? copyElement(child, copy.scope ?? DOCUMENT_SCOPE) : copyLeaf(child);
      if (content !== undefined) copy.append(content);
      if (content instanceof XmlElement) pending.push([child, content]);
    }
  }
  return root;
}

function tagName({ prefix, localName }: XmlElement | XmlAttribute): string {
  return prefix === '' ? localName : `${prefix}:${localName}`;
}

function childrenOf(node: DomNode): DomNode[] {
  const children: DomNode[] = [];
  for (let child = node.firstChild; child !== null; child = child.nextSibling) children.push(child);
  return children;
}

function isDeclaration({ nodeName }: DomNode): boolean {
  return nodeName === 'xmlns' || nodeName.startsWith('xmlns:');
}

function scopeInside(outer: Scope, element: DomNode): Scope {
  const declarations = Array.from(element.attributes ?? []).filter(isDeclaration);
  if (declarations.length === 0) return outer;
  return new Scope(new Map(declarations.map((it) => [it.nodeName.slice('xmlns:'.length), it.nodeValue ?? ''])), outer);
}

/** Nodes made without a namespace, by `createElement` or `setAttribute`, may still have a prefix in their name. */
function nameOf(node: DomNode, scope: Scope): Omit<XmlAttribute, 'value'> {
  const colon = node.nodeName.indexOf(':');
  const prefix = colon === -1 ? '' : node.nodeName.slice(0, colon);
  const namespace = node.namespaceURI || (prefix === '' ? '' : scope.resolve(prefix));
  if (namespace === undefined) {
    throw new SoapJmsError('INVALID_XML', `The DOM node ${node.nodeName} has a prefix but no namespace. Give it one.`);
  }
  return { namespace, prefix, localName: node.nodeName.slice(colon + 1) };
}

function copyElement(element: DomNode, outer: Scope): XmlElement {
  const scope = scopeInside(outer, element);
  const attributes = Array.from(element.attributes ?? [])
    .filter((attribute) => !isDeclaration(attribute))
    .map((attribute) => ({ ...nameOf(attribute, scope), value: attribute.nodeValue ?? '' }));
  return XmlElement.parsed(nameOf(element, scope), scope, attributes);
}

function copyLeaf({ nodeType, nodeName, nodeValue }: DomNode): XmlNode | undefined {
  const text = nodeValue ?? '';
  if (nodeType === TEXT || nodeType === CDATA) return text;
  if (nodeType === COMMENT) return { kind: 'comment', text };
  return nodeType === INSTRUCTION ? { kind: 'instruction', target: nodeName, text } : undefined;
}
