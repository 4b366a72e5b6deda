import { quote } from '../common/options.js';
import { SoapJmsError } from '../errors.js';
import type { SoapMessage } from '../soap/message.js';
import type { SoapVersion } from '../soap/version.js';
import type { XmlElement } from '../xml/element.js';
import type { QName } from '../xml/names.js';
import { type Definitions, nameOf } from './definitions.js';
import { OperationIndex } from './dispatch.js';
import { readEndpoint } from './jms.js';
import { headerLayouts, type OperationSource } from './layout.js';
import { CXF_XML_FORMAT, WSDL_HTTP, WSDL_SOAP_11, WSDL_SOAP_12 } from './namespaces.js';
import { BoundOperation } from './operation.js';
import type { Operation, Port } from './port.js';
import { attempt, contractError, extensions, located, required, token, wsdlChildren } from './syntax.js';

const VERSIONS = new Map<string, SoapVersion>([
  [WSDL_SOAP_11, '1.1'],
  [WSDL_SOAP_12, '1.2'],
  [CXF_XML_FORMAT, 'none'],
]);

/** A port; or, for a contract that stops short of one, a binding or a port type that stands in for it. */
export class BoundPort implements Port {
  readonly name: string;
  readonly service: QName;
  readonly binding: QName;
  readonly interface: QName;
  readonly soapVersion: SoapVersion;
  readonly address: string | undefined;
  readonly jms: Port['jms'];
  readonly elements: Port['elements'];
  /** What the port states that has no effect. */
  readonly warnings: string[] = [];
  readonly #definitions: Definitions;
  readonly #sources: readonly (readonly [OperationSource, input: XmlElement])[];
  #operations: Map<string, Operation> | undefined;
  #headerNames: Set<QName> | undefined;
  #index: OperationIndex | undefined;

  constructor(element: XmlElement, definitions: Definitions) {
    this.#definitions = definitions;
    const port = element.localName === 'port' ? element : undefined;
    const binding = port
      ? definitions.find('binding', port, 'binding')
      : element.localName === 'binding'
        ? element
        : undefined;
    const portType = binding ? definitions.find('portType', binding, 'type') : element;
    this.elements = { service: port?.parent, port, binding, interface: portType };
    this.name = required(element, 'name');
    this.service = nameOf(port?.parent ?? portType);
    this.binding = nameOf(binding ?? portType);
    this.interface = nameOf(portType);
    this.soapVersion = binding ? versionOf(binding) : '1.1';
    ({ address: this.address, jms: this.jms } = readEndpoint(this.elements, (text) => this.warnings.push(text)));
    this.#sources = this.#pairOperations(portType, binding);
  }

  get operations(): ReadonlyMap<string, Operation> {
    if (this.#operations !== undefined) return this.#operations;
    const operations = new Map<string, Operation>();
    const taken = new Set(this.#sources.map(([source]) => token(source.interface, 'name')));
    for (const [source, input] of this.#sources) {
      const stated = required(source.interface, 'name');
      let name = stated;
      // Overloaded operations are told apart as `name`, `name_2` and so on.
      for (let count = 2; operations.has(name) || (name !== stated && taken.has(name)); count++)
        name = `${stated}_${count}`;
      operations.set(name, new BoundOperation(name, source, input));
    }
    this.#operations = operations;
    return operations;
  }

  get headerNames(): ReadonlySet<QName> {
    this.#headerNames ??= new Set(
      this.#sources.flatMap(([source]) =>
        source.binding.elements().flatMap((direction) => {
          const headers = attempt(() => headerLayouts(source, direction));
          return headers instanceof SoapJmsError ? [] : headers.map(({ element }) => element);
        }),
      ),
    );
    return this.#headerNames;
  }

  findOperation(request: SoapMessage, action: string | undefined): Operation {
    this.#index ??= new OperationIndex(this.operations.values());
    return this.#index.find(request, action);
  }

  #pairOperations(portType: XmlElement, binding: XmlElement | undefined): (readonly [OperationSource, XmlElement])[] {
    const unpaired = new Map<string | undefined, XmlElement[]>();
    for (const abstract of wsdlChildren(portType, 'operation')) {
      const name = token(abstract, 'name');
      unpaired.set(name, [...(unpaired.get(name) ?? []), abstract]);
    }
    return wsdlChildren(binding ?? portType, 'operation').flatMap((bound) => {
      const name = token(bound, 'name');
      const abstract = name === undefined ? undefined : takeMatch(unpaired.get(name) ?? [], bound);
      const input = abstract && wsdlChildren(abstract, 'input')[0];
      if (abstract !== undefined && input !== undefined) {
        return [
          [
            { definitions: this.#definitions, version: this.soapVersion, interface: abstract, binding: bound },
            input,
          ] as const,
        ];
      }
      const why = abstract === undefined ? 'the port type does not have it' : 'it has no input, so nobody can call it';
      this.warnings.push(located(bound, `The operation ${quote(name ?? '')} is left out: ${why}.`));
      return [];
    });
  }
}

/** Overloaded operations differ in the names of their inputs, or else come in the same order. */
function takeMatch(namesakes: XmlElement[], bound: XmlElement): XmlElement | undefined {
  const inputName = (operation: XmlElement): string | undefined => token(wsdlChildren(operation, 'input')[0], 'name');
  const index = namesakes.length > 1 ? namesakes.findIndex((each) => inputName(each) === inputName(bound)) : 0;
  return namesakes.splice(Math.max(index, 0), 1)[0];
}

function versionOf(binding: XmlElement): SoapVersion {
  const name = quote(required(binding, 'name'));
  if (extensions(binding, [WSDL_HTTP], 'binding').length > 0) {
    throw contractError(
      binding,
      `The binding ${name} is HTTP GET or POST, not SOAP. Choose a SOAP port.`,
      'UNSUPPORTED',
    );
  }
  const marks = [...binding.elements(), ...wsdlChildren(binding, 'operation').flatMap((each) => each.elements())];
  const version = marks.map(({ namespace }) => VERSIONS.get(namespace)).find((each) => each !== undefined);
  if (version !== undefined) return version;
  throw contractError(binding, `The binding ${name} is not SOAP 1.1, SOAP 1.2 or CXF's plain XML.`, 'UNSUPPORTED');
}
