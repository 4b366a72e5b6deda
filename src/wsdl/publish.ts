import { randomUUID } from 'node:crypto';
import { SoapJmsError } from '../errors.js';
import { XmlElement } from '../xml/element.js';
import { escapeAttribute } from '../xml/escape.js';
import { splitQName, XML_NAMESPACE, XSI_NAMESPACE } from '../xml/names.js';
import { addressElement, bindingElement, type OperationPlan, wsdlElement } from './authoring.js';
import type { Contract } from './contract-types.js';
import { directivesOf, isDefinitions, locationAttributeOf } from './imports.js';
import { JMS_NAMESPACES, MESSAGE_FORMATS, SOAP_HTTP, WSDL } from './namespaces.js';
import type { Operation, Port } from './port.js';
import type { ContractDocument } from './sources.js';
import { extensions, required, targetNamespaceOf, token, wsdlChildren } from './syntax.js';
import type { Wsdl } from './wsdl.js';

/** A contract as an HTTP endpoint serves it. */
export interface PublishedWsdl {
  /** The query of each document, without its `?`: `wsdl` first, then `wsdl=1`, `xsd=2` and so on. */
  readonly queries: readonly string[];
  /** The document that a query asks for, as served at `publicUrl`; `undefined` if there is none. */
  document(query: string, publicUrl: string): string | undefined;
}

const LOCATION_HINTS = [
  `{${XSI_NAMESPACE}}schemaLocation`,
  `{${XSI_NAMESPACE}}noNamespaceSchemaLocation`,
  `{${XML_NAMESPACE}}base`,
];

/** The extensions of a port that say how to call it. The others say where it is, or how to log in there. */
const KEPT_IN_PORT = ['Policy', 'PolicyReference', 'UsingAddressing'];

/**
 * The documents of `wsdl` with `port` as their only port, bound to HTTP. Locations, JMS settings and comments are
 * left out, as they tell of the machines behind the endpoint.
 */
export function publishWsdl<C extends Contract<C>>(wsdl: Wsdl<C>, port: Port): PublishedWsdl {
  // The public URL may differ from request to request, so each text is made once with a mark in its place.
  const mark = randomUUID();
  const queries = new Map(wsdl.documents.map((document, index) => [document, queryOf(document, index)]));
  const documents = new Map([...queries].map(([document, query]) => [query, document]));
  const texts = new Map<ContractDocument, string[]>();

  const render = (document: ContractDocument): string[] => {
    const copy = document.root.clone();
    const copies = directivesOf(copy);
    for (const [index, directive] of directivesOf(document.root).entries()) {
      const target = wsdl.imports.get(directive);
      const usable =
        target && !(target instanceof SoapJmsError) && (directive.namespace === WSDL || !isDefinitions(target.root));
      relocate(
        copies[index] as XmlElement,
        usable ? `${mark}?${queries.get(target)}` : undefined,
        target === undefined,
      );
    }
    if (isDefinitions(copy)) keepOnlyPort(document.root, copy, port, mark);
    if (document === wsdl.documents[0] && port.elements.port === undefined) addPort(copy, port, mark);
    removeHints(copy);
    return `<?xml version="1.0" encoding="UTF-8"?>\n${copy}\n`.split(mark);
  };

  return {
    queries: [...documents.keys()],
    document(query, publicUrl) {
      const document = documents.get(query.toLowerCase().replace(/^\?|=$/g, ''));
      if (document === undefined) return undefined;
      const pieces = texts.get(document) ?? render(document);
      texts.set(document, pieces);
      return pieces.join(escapeAttribute(publicUrl.replace(/[?#].*/s, '')));
    },
  };
}

function queryOf({ root }: ContractDocument, index: number): string {
  return index === 0 ? 'wsdl' : `${isDefinitions(root) ? 'wsdl' : 'xsd'}=${index}`;
}

function relocate(directive: XmlElement, location: string | undefined, wellKnown: boolean): void {
  const attribute = locationAttributeOf(directive);
  const isPublic = /^https?:\/\/(www\.w3\.org|schemas\.xmlsoap\.org|ws-i\.org)\//.test(
    token(directive, attribute) ?? '',
  );
  if (location !== undefined) directive.setAttribute(attribute, location);
  else if (wellKnown && isPublic) return;
  else if (directive.namespace !== WSDL && directive.localName === 'import') directive.removeAttribute(attribute);
  else directive.remove();
}

function keepOnlyPort(original: XmlElement, copy: XmlElement, port: Port, address: string): void {
  const { service, binding } = port.elements;
  const copies = copy.elements();
  for (const [index, element] of original.elements().entries()) {
    const twin = copies[index] as XmlElement;
    if (element === service)
      twin.replaceChildren([...wsdlChildren(twin, 'documentation'), ...keptIn(twin), httpPort(port, address)]);
    else if (element === binding) bindToHttp(twin);
    else if (element.namespace === WSDL ? ['service', 'binding'].includes(element.localName) : isJms(element))
      twin.remove();
  }
}

function keptIn(holder: XmlElement): XmlElement[] {
  return holder.elements().filter(({ localName }) => KEPT_IN_PORT.includes(localName));
}

function isJms({ namespace }: XmlElement): boolean {
  return JMS_NAMESPACES.includes(namespace);
}

function httpPort({ elements, soapVersion }: Port, address: string): XmlElement {
  const port = (elements.port as XmlElement).clone();
  return port.replaceChildren([addressElement(soapVersion, address), ...keptIn(port)]);
}

function bindToHttp(binding: XmlElement): void {
  const [format] = extensions(binding, MESSAGE_FORMATS, 'binding');
  if (format?.attribute('transport') !== undefined) format.setAttribute('transport', SOAP_HTTP);
  const strip = (element: XmlElement): void => {
    for (const child of element.elements()) {
      if (isJms(child)) child.remove();
      else strip(child);
    }
  };
  strip(binding);
}

/** Completes a contract that has no service, and perhaps no binding. */
function addPort(root: XmlElement, port: Port, address: string): void {
  const portType = splitQName(port.interface);
  let binding = splitQName(port.binding);
  const prefixed = (element: XmlElement, attribute: string, { namespace, localName }: typeof binding): XmlElement =>
    namespace === ''
      ? element.declare('', '').setAttribute(attribute, localName)
      : element.declare('ref', namespace).setAttribute(attribute, `ref:${localName}`);
  if (port.elements.binding === undefined) {
    binding = { namespace: targetNamespaceOf(root), localName: `${portType.localName}Binding` };
    const operations = [...port.operations.values()].map(planOf);
    const plan = { name: binding.localName, type: '', version: port.soapVersion, transport: SOAP_HTTP, operations };
    root.append(prefixed(bindingElement(plan), 'type', portType));
  }
  const added = wsdlElement('port', { name: port.name }, [addressElement(port.soapVersion, address)]);
  root.append(wsdlElement('service', { name: `${portType.localName}Service` }, [prefixed(added, 'binding', binding)]));
}

function planOf({ input, output, elements }: Operation): OperationPlan {
  return {
    name: required(elements.interface, 'name'),
    action: '',
    rpcNamespace: input.layout.style === 'rpc' ? targetNamespaceOf(elements.interface) : undefined,
    input: { headers: [] },
    output: output && { headers: [] },
    faults: wsdlChildren(elements.interface, 'fault').map((fault) => required(fault, 'name')),
  };
}

function removeHints(element: XmlElement): void {
  if (element.attributes.length > 0) for (const name of LOCATION_HINTS) element.removeAttribute(name);
  element.children = element.children.filter((node) => typeof node === 'string' || node instanceof XmlElement);
  for (const child of element.elements()) removeHints(child);
}
