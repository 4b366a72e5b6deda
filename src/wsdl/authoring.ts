import type { SoapVersion } from '../soap/version.js';
import { XmlElement } from '../xml/element.js';
import { WSDL, WSDL_HTTP, WSDL_SOAP_11, WSDL_SOAP_12, XSD } from './namespaces.js';

type Attributes = Readonly<Record<string, string | undefined>>;
type Child = XmlElement | string | undefined;
type ElementMaker = (localName: string, attributes?: Attributes, children?: readonly Child[]) => XmlElement;

export interface BindingPlan {
  readonly name: string;
  /** The port type, as `prefix:name`. */
  readonly type: string;
  readonly version: SoapVersion;
  readonly transport: string;
  readonly operations: readonly OperationPlan[];
}

export interface OperationPlan {
  readonly name: string;
  readonly action: string;
  /** Set for RPC style: the namespace of the wrapper. */
  readonly rpcNamespace?: string | undefined;
  readonly input: MessagePlan;
  readonly output: MessagePlan | undefined;
  readonly faults: readonly string[];
}

export interface MessagePlan {
  /** The parts in the body, where not all are. */
  readonly parts?: string | undefined;
  readonly headers: readonly { readonly message: string; readonly part: string }[];
}

function maker(prefix: string, namespace: string): ElementMaker {
  return (localName, attributes = {}, children = []) => {
    const element = new XmlElement(
      `{${namespace}}${localName}`,
      children.filter((child) => child !== undefined),
    );
    element.prefix = prefix;
    for (const [name, value] of Object.entries(attributes)) if (value !== undefined) element.setAttribute(name, value);
    return element;
  };
}

export const wsdlElement = maker('wsdl', WSDL);
export const xsdElement = maker('xs', XSD);

const FORMAT_ELEMENTS: Record<SoapVersion, ElementMaker> = {
  '1.1': maker('soap', WSDL_SOAP_11),
  '1.2': maker('soap12', WSDL_SOAP_12),
  none: maker('http', WSDL_HTTP),
};

export function addressElement(version: SoapVersion, location: string): XmlElement {
  return FORMAT_ELEMENTS[version]('address', { location });
}

/** A literal SOAP binding. */
export function bindingElement({ name, type, version, transport, operations }: BindingPlan): XmlElement {
  const soap = FORMAT_ELEMENTS[version];
  const use = 'literal';
  const message = (direction: string, { parts, headers }: MessagePlan, namespace: string | undefined): XmlElement =>
    wsdlElement(direction, {}, [
      soap('body', { parts, use, namespace }),
      ...headers.map((header) => soap('header', { ...header, use })),
    ]);
  const operation = ({ name, action, rpcNamespace, input, output, faults }: OperationPlan): XmlElement =>
    wsdlElement('operation', { name }, [
      soap('operation', { soapAction: action, style: rpcNamespace === undefined ? 'document' : 'rpc' }),
      message('input', input, rpcNamespace),
      output && message('output', output, rpcNamespace),
      ...faults.map((fault) => wsdlElement('fault', { name: fault }, [soap('fault', { name: fault, use })])),
    ]);
  const style = operations[0]?.rpcNamespace === undefined ? 'document' : 'rpc';
  return wsdlElement('binding', { name, type }, [soap('binding', { style, transport }), ...operations.map(operation)]);
}
