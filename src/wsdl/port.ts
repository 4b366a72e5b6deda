import type { Limits } from '../limits.js';
import type { ElementDeclaration, Part, ValueShape } from '../schema/model.js';
import type { Attachment } from '../soap/attachment.js';
import type { SoapFault } from '../soap/fault.js';
import type { SoapMessage } from '../soap/message.js';
import type { SoapVersion } from '../soap/version.js';
import type { XmlElement } from '../xml/element.js';
import type { QName } from '../xml/names.js';
import type { MessageLayout } from './layout.js';

/** One port of a contract, linked and ready to carry calls. */
export interface Port {
  readonly name: string;
  readonly service: QName;
  readonly binding: QName;
  /** The WSDL port type. */
  readonly interface: QName;
  readonly soapVersion: SoapVersion;
  /** The WSDL's address. For a JMS dialect that has no URI, an equivalent `jms:` URI. */
  readonly address: string | undefined;
  /** @internal */
  readonly jms: ContractJmsSettings | undefined;
  readonly operations: ReadonlyMap<string, Operation>;
  /** Header blocks that the binding declares, which count as understood. */
  readonly headerNames: ReadonlySet<QName>;
  /** The WSDL's own elements, for features that read extensions such as policies. */
  readonly elements: Readonly<Record<'service' | 'port' | 'binding' | 'interface', XmlElement | undefined>>;
  /** The operation that a request asks for. Throws a Sender fault if there is none, or if the action contradicts the body. */
  findOperation(request: SoapMessage, action: string | undefined): Operation;
}

/** JMS settings by scope, as text under their `jms:` URI parameter names (`priority`, `jndiURL`, `jndi-X`, `messageType`). */
export interface ContractJmsSettings {
  readonly dialect: 'w3c' | 'cxf' | 'tibco';
  readonly port: Readonly<Record<string, string>>;
  readonly service: Readonly<Record<string, string>>;
  readonly binding: Readonly<Record<string, string>>;
  /** Settings for one end only, from CXF's `jms:client` and `jms:server`. They rank with `port`. */
  readonly byRole?: Readonly<Record<'client' | 'service', Readonly<Record<string, string>>>>;
}

/** What one direction of a call carries. */
export interface MessageValues {
  readonly body: unknown;
  /** Values of the binding's header parts, by part name. */
  readonly headers?: Readonly<Record<string, unknown>> | undefined;
}

export interface CodecOptions {
  /** Hold incoming messages to the schema; a breach throws `INVALID_VALUE`. */
  readonly validate: boolean;
  /** Write binary values as MTOM attachments. */
  readonly mtom: boolean;
  /** Bounds on what is written. What is read is held to its message's own limits. */
  readonly limits?: Limits;
}

/** Turns values into one direction's message and back. Compiled on first use. */
export interface MessageCodec {
  /** The WS-Addressing action: explicit in the WSDL, or by the default rule. */
  readonly addressingAction: string;
  /** @internal The shape of `MessageValues.body`. Throws `INVALID_CONTRACT` if the contract lacks what it needs. */
  readonly shape: ValueShape;
  /** @internal The keys of `MessageValues.headers`. */
  readonly headerParts: readonly Part[];
  /** @internal Where each part travels. */
  readonly layout: MessageLayout;
  /** @internal `attachments` are sent as well, so that values can refer to them. */
  write(values: MessageValues, options: CodecOptions, attachments?: readonly Attachment[]): SoapMessage;
  /** @internal */
  read(message: SoapMessage, options: CodecOptions): MessageValues;
}

export interface Operation {
  readonly name: string;
  /** The SOAP action; `undefined` when absent or empty. */
  readonly action: string | undefined;
  readonly documentation: string | undefined;
  readonly input: MessageCodec;
  /** `undefined` for a one-way operation. */
  readonly output: MessageCodec | undefined;
  /** @internal The detail elements of the declared faults. */
  readonly faults: readonly ElementDeclaration[];
  /** WS-Addressing actions of the declared faults, by the name of their detail element. */
  readonly faultActions: ReadonlyMap<QName, string>;
  /** The operation's elements in the binding and the port type. */
  readonly elements: Readonly<Record<'binding' | 'interface', XmlElement>>;
  /** @internal Turns a detail given as `{ [element name]: value }` into XML; other faults pass unchanged. */
  writeFault(fault: SoapFault): SoapFault;
  /** @internal Turns the detail of a declared fault into `{ [element name]: value }`; other faults pass unchanged. */
  readFault(fault: SoapFault, options: CodecOptions): SoapFault;
}
