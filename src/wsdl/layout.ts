import { quote } from '../common/options.js';
import { didYouMean } from '../common/suggest.js';
import type { SoapVersion } from '../soap/version.js';
import type { XmlElement } from '../xml/element.js';
import { isNcName, type QName, qname, splitQName } from '../xml/names.js';
import type { Definitions } from './definitions.js';
import { MESSAGE_FORMATS, WSDL_MIME } from './namespaces.js';
import { contractError, extensions, reference, required, targetNamespaceOf, token, wsdlChildren } from './syntax.js';

/** One part of a WSDL message, known without reading any schema. */
export interface PartLayout {
  /** Its key among the values. */
  readonly name: string;
  /** The element that carries it. */
  readonly element: QName;
  /** Set when the part has a type in place of an element, so that its element is named after the part. */
  readonly type: QName | undefined;
  readonly encoded: boolean;
  readonly source: XmlElement;
}

export interface MimePartLayout extends PartLayout {
  readonly contentType: string | undefined;
}

/** Where each part of one direction of an operation travels. */
export interface MessageLayout {
  readonly style: 'document' | 'rpc';
  readonly encoded: boolean;
  /** The element around the body parts: RPC's, or the root of plain XML with other than one part. */
  readonly wrapper: QName | undefined;
  readonly body: readonly PartLayout[];
  readonly headers: readonly PartLayout[];
  readonly attachments: readonly MimePartLayout[];
}

/** One operation as its port type and its binding give it. Without a binding, both are the port type's. */
export interface OperationSource {
  readonly definitions: Definitions;
  readonly version: SoapVersion;
  readonly interface: XmlElement;
  readonly binding: XmlElement;
}

/** `abstract` is the port type's input or output element. */
export function readLayout(operation: OperationSource, abstract: XmlElement): MessageLayout {
  const { definitions, version } = operation;
  const message = definitions.find('message', abstract, 'message');
  const [bound] = wsdlChildren(operation.binding, abstract.localName);
  const mimeParts = mimePartsOf(bound);
  const holders = [bound, ...mimeParts];
  const [body] = holders.flatMap((holder) => extensions(holder, MESSAGE_FORMATS, 'body'));
  const encoded = isEncoded(body);
  const headers = headerLayouts(operation, bound);
  const attachments = mimeParts.flatMap((holder) => mimeLayout(holder, message));
  const elsewhere = new Set([...headers, ...attachments].map(({ source }) => source));
  const parts = bodyParts(message, body, elsewhere).map((part) => partLayout(part, '', encoded));
  const style = styleOf(operation);
  const name = (): string => xmlName(required(operation.interface, 'name'), operation.interface);
  const namespace = token(body, 'namespace') ?? targetNamespaceOf(operation.interface);
  let wrapper: QName | undefined;
  if (style === 'rpc') wrapper = qname(namespace, abstract.localName === 'output' ? `${name()}Response` : name());
  else if (version === 'none' && parts.length !== 1) wrapper = rootNodeOf(operation, body) ?? qname(namespace, name());
  return { style, encoded, wrapper, body: parts, headers, attachments };
}

/** The header parts of a binding's input or output. */
export function headerLayouts({ definitions }: OperationSource, bound: XmlElement | undefined): PartLayout[] {
  if (bound?.elements().every(({ localName }) => localName === 'body')) return [];
  const mimeParts = mimePartsOf(bound);
  const headers = [bound, ...mimeParts]
    .flatMap((holder) => extensions(holder, MESSAGE_FORMATS, 'header'))
    .map((header) => {
      const part = partOf(definitions.find('message', header, 'message'), required(header, 'part'), header);
      return partLayout(part, token(header, 'namespace') ?? '', isEncoded(header));
    })
    // A header that the binding lists twice is still one header.
    .filter(
      ({ name, element }, index, all) =>
        all.findIndex((each) => each.name === name && each.element === element) === index,
    );
  // Parts of different messages may share a name, and then their elements tell them apart.
  return headers.map((header) =>
    headers.some((other) => other.name === header.name && other.element !== header.element)
      ? { ...header, name: distinctName(header.element, headers) }
      : header,
  );
}

/** The detail of a port type's fault; `undefined` when its message has no part. */
export function faultLayout(operation: OperationSource, fault: XmlElement): PartLayout | undefined {
  const [part] = wsdlChildren(operation.definitions.find('message', fault, 'message'), 'part');
  const bound = wsdlChildren(operation.binding, 'fault').find((each) => token(each, 'name') === token(fault, 'name'));
  const [format] = extensions(bound, MESSAGE_FORMATS, 'fault');
  return part && partLayout(part, token(format, 'namespace') ?? '', isEncoded(format));
}

function mimePartsOf(bound: XmlElement | undefined): XmlElement[] {
  return extensions(extensions(bound, [WSDL_MIME], 'multipartRelated')[0], [WSDL_MIME], 'part');
}

function distinctName(element: QName, all: readonly PartLayout[]): string {
  const { localName } = splitQName(element);
  const shared = all.some((other) => other.element !== element && splitQName(other.element).localName === localName);
  return shared ? element : localName;
}

function isEncoded(format: XmlElement | undefined): boolean {
  return token(format, 'use') === 'encoded';
}

function styleOf(operation: OperationSource): MessageLayout['style'] {
  if (operation.version === 'none') return 'document';
  if (operation.binding === operation.interface) return hasTypedParts(operation) ? 'rpc' : 'document';
  const style =
    token(extensions(operation.binding, MESSAGE_FORMATS, 'operation')[0], 'style') ??
    token(extensions(operation.binding.parent, MESSAGE_FORMATS, 'binding')[0], 'style');
  return style?.toLowerCase() === 'rpc' ? 'rpc' : 'document';
}

/** With no binding to say so, parts that have types mean RPC, as document style calls for elements. */
function hasTypedParts({ definitions, interface: abstract }: OperationSource): boolean {
  return [...wsdlChildren(abstract, 'input'), ...wsdlChildren(abstract, 'output')]
    .flatMap((direction) => wsdlChildren(definitions.find('message', direction, 'message'), 'part'))
    .some((part) => token(part, 'element') === undefined);
}

function rootNodeOf(operation: OperationSource, body: XmlElement | undefined): QName | undefined {
  const [binding] = extensions(operation.binding.parent, MESSAGE_FORMATS, 'binding');
  const holder = [body, binding].find((each) => token(each, 'rootNode') !== undefined);
  return holder && reference(holder, 'rootNode');
}

function bodyParts(
  message: XmlElement,
  body: XmlElement | undefined,
  elsewhere: ReadonlySet<XmlElement>,
): XmlElement[] {
  const all = wsdlChildren(message, 'part');
  checkDistinct(all);
  const listed = body?.attribute('parts')?.split(/\s+/).filter(Boolean);
  const chosen = all.filter((part) => listed?.includes(token(part, 'name') ?? ''));
  // A list that names parts which the message lacks is out of date, and Java's stacks go by the message too.
  return chosen.length === listed?.length ? chosen : all.filter((part) => !elsewhere.has(part));
}

/** Values go by part name, so one of two namesakes would be lost. */
function checkDistinct(parts: readonly XmlElement[]): void {
  const names = new Set<string>();
  for (const part of parts) {
    const name = required(part, 'name');
    if (names.has(name)) throw contractError(part, `The message has two parts named ${quote(name)}. Rename one.`);
    names.add(name);
  }
}

function mimeLayout(holder: XmlElement, message: XmlElement): MimePartLayout[] {
  const [content] = extensions(holder, [WSDL_MIME]);
  if (content === undefined) return [];
  const part = partOf(message, token(content, 'part') ?? required(holder, 'name'), content);
  return [{ ...partLayout(part, '', false), contentType: token(content, 'type') }];
}

function partOf(message: XmlElement, name: string, user: XmlElement): XmlElement {
  const parts = wsdlChildren(message, 'part');
  const part = parts.find((each) => token(each, 'name') === name);
  if (part !== undefined) return part;
  const hint = didYouMean(
    name,
    parts.map((each) => token(each, 'name') ?? ''),
  );
  throw contractError(user, `The message ${quote(required(message, 'name'))} has no part ${quote(name)}.${hint}`);
}

function partLayout(source: XmlElement, namespace: string, encoded: boolean): PartLayout {
  const name = required(source, 'name');
  if (token(source, 'element') !== undefined) {
    return { name, element: reference(source, 'element'), type: undefined, encoded, source };
  }
  if (token(source, 'type') === undefined)
    throw contractError(source, `The part ${quote(name)} needs an element or a type.`);
  return { name, element: qname(namespace, xmlName(name, source)), type: reference(source, 'type'), encoded, source };
}

/** A name from the contract that becomes the name of an element. */
function xmlName(name: string, source: XmlElement): string {
  if (isNcName(name)) return name;
  throw contractError(source, `${quote(name)} cannot be the name of an XML element.`);
}
