import type { ElementDeclaration } from '../schema/model.js';
import type { SoapFault } from '../soap/fault.js';
import type { XmlElement } from '../xml/element.js';
import type { QName } from '../xml/names.js';
import { addressingActionOf } from './actions.js';
import { Codec } from './codec.js';
import { DeclaredFaults } from './faults.js';
import { type OperationSource, readLayout } from './layout.js';
import { MESSAGE_FORMATS } from './namespaces.js';
import type { CodecOptions, MessageCodec, Operation } from './port.js';
import { documentationOf, extensions, token, wsdlChildren } from './syntax.js';

/** An operation whose messages are linked on first use, so that a flaw in one spoils no other. */
export class BoundOperation implements Operation {
  readonly name: string;
  readonly action: string | undefined;
  readonly input: MessageCodec;
  readonly output: MessageCodec | undefined;
  readonly elements: Operation['elements'];
  readonly #source: OperationSource;
  #declared: DeclaredFaults | undefined;

  constructor(name: string, source: OperationSource, input: XmlElement) {
    this.name = name;
    this.#source = source;
    this.elements = { binding: source.binding, interface: source.interface };
    this.action = token(extensions(source.binding, MESSAGE_FORMATS, 'operation')[0], 'soapAction');
    const [output] = wsdlChildren(source.interface, 'output');
    this.input = this.#codec('request', input, this.action);
    this.output = output && this.#codec('reply', output);
  }

  get documentation(): string | undefined {
    return documentationOf(this.elements.interface) ?? documentationOf(this.elements.binding);
  }

  get faults(): readonly ElementDeclaration[] {
    return this.#declaredFaults().elements;
  }

  get faultActions(): ReadonlyMap<QName, string> {
    return this.#declaredFaults().actions;
  }

  writeFault(fault: SoapFault): SoapFault {
    return this.#declaredFaults().write(fault);
  }

  readFault(fault: SoapFault, options: CodecOptions): SoapFault {
    return this.#declaredFaults().read(fault, options);
  }

  #declaredFaults(): DeclaredFaults {
    this.#declared ??= new DeclaredFaults(this.name, this.#source);
    return this.#declared;
  }

  #codec(direction: 'request' | 'reply', message: XmlElement, soapAction?: string): MessageCodec {
    const source = this.#source;
    return new Codec({
      operation: this.name,
      direction,
      version: source.version,
      schemas: source.definitions.schemas,
      addressingAction: addressingActionOf(source.interface, message, soapAction),
      readLayout: () => readLayout(source, message),
    });
  }
}
