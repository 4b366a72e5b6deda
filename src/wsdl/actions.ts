import type { XmlElement } from '../xml/element.js';
import { targetNamespaceOf, token, wsdlChildren } from './syntax.js';

const ACTION_ATTRIBUTES = [
  '{http://www.w3.org/2007/05/addressing/metadata}Action',
  '{http://www.w3.org/2006/05/addressing/wsdl}Action',
  '{http://www.w3.org/2006/02/addressing/wsdl}Action',
  '{http://www.w3.org/2005/02/addressing/wsdl}Action',
  '{http://schemas.xmlsoap.org/ws/2004/08/addressing}Action',
];

/** The WS-Addressing action of a port type's input, output or fault (WS-Addressing Metadata, section 4.4). */
export function addressingActionOf(operation: XmlElement, message: XmlElement, soapAction?: string): string {
  const explicit = ACTION_ATTRIBUTES.map((name) => token(message, name)).find((action) => action !== undefined);
  return explicit ?? soapAction ?? defaultAction(operation, message);
}

function defaultAction(operation: XmlElement, message: XmlElement): string {
  const namespace = targetNamespaceOf(operation);
  const delimiter = /^urn:/i.test(namespace) ? ':' : '/';
  const name = token(operation, 'name');
  const twoWay = wsdlChildren(operation, 'output').length > 0;
  const suffix = message.localName === 'output' ? 'Response' : twoWay ? 'Request' : '';
  const tail =
    message.localName === 'fault'
      ? [name, 'Fault', token(message, 'name')]
      : [token(message, 'name') ?? `${name}${suffix}`];
  const base = delimiter === '/' && namespace.endsWith('/') ? namespace.slice(0, -1) : namespace;
  return [base, token(operation.parent, 'name'), ...tail].join(delimiter);
}
