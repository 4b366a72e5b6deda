import { SoapJmsError } from '../errors.js';
import { sampleValue } from '../schema/sample.js';
import type { QName } from '../xml/names.js';
import type { Contract } from './contract-types.js';
import { isJmsAddress } from './jms.js';
import type { PartLayout } from './layout.js';
import type { ContractJmsSettings, MessageCodec, Operation } from './port.js';
import { attempt, documentationOf } from './syntax.js';
import type { PortSummary, Wsdl } from './wsdl.js';

/** A contract as plain data, without secrets, for people and for `JSON.stringify`. */
export interface WsdlDescription {
  readonly documents: readonly string[];
  readonly warnings: readonly string[];
  readonly ports: readonly PortDescription[];
}

export interface PortDescription extends PortSummary {
  /** Without credentials and parameters, which may hold secrets. */
  readonly address: string | undefined;
  readonly dialect?: ContractJmsSettings['dialect'] | undefined;
  readonly documentation?: string | undefined;
  readonly operations: readonly OperationDescription[];
}

export interface OperationDescription {
  readonly name: string;
  readonly action: string | undefined;
  readonly oneWay: boolean;
  readonly documentation: string | undefined;
  readonly style?: `${'document' | 'rpc'}/${'literal' | 'encoded'}`;
  readonly input?: MessageDescription;
  readonly output?: MessageDescription | undefined;
  readonly faults?: readonly QName[];
  /** Why the operation cannot be used, in place of the four fields above. */
  readonly problem?: string;
}

export type MessageDescription = Readonly<Record<'body' | 'headers' | 'attachments', readonly PartDescription[]>>;
export type PartDescription = { readonly name: string } & ({ readonly element: QName } | { readonly type: QName });

export function describeWsdl<C extends Contract<C>>(wsdl: Wsdl<C>): WsdlDescription {
  const ports = wsdl.ports.map((summary): PortDescription => {
    if (summary.problem !== undefined) return { ...summary, operations: [] };
    const { address, jms, elements, operations } = wsdl.port(summary.id);
    return {
      ...summary,
      address: address && withoutSecrets(address),
      dialect: jms?.dialect,
      documentation: documentationOf(elements.service) ?? documentationOf(elements.interface),
      operations: [...operations.values()].map(describeOperation),
    };
  });
  return { documents: wsdl.documents.map(({ location }) => location), warnings: wsdl.warnings, ports };
}

export function describeOperation(operation: Operation): OperationDescription {
  const { name, action, documentation, input, output } = operation;
  const details = attempt(() => ({
    style: `${input.layout.style}/${input.layout.encoded ? 'encoded' : 'literal'}` as const,
    input: describeMessage(input),
    output: output && describeMessage(output),
    faults: operation.faults.map((element) => element.name),
  }));
  const known = { name, action, oneWay: output === undefined, documentation };
  return { ...known, ...(details instanceof SoapJmsError ? { problem: details.message } : details) };
}

function describeMessage({ layout, shape }: MessageCodec): MessageDescription {
  // Types are linked when they are first reached, and making a sample reaches them.
  sampleValue(shape);
  const describe = ({ name, element, type }: PartLayout): PartDescription =>
    type === undefined ? { name, element } : { name, type };
  return {
    body: layout.body.map(describe),
    headers: layout.headers.map(describe),
    attachments: layout.attachments.map(describe),
  };
}

function withoutSecrets(address: string): string {
  return isJmsAddress(address)
    ? address.replace(/[?&].*/s, '')
    : address.replace(/\/\/[^/]*@/, '//').replace(/\?.*/s, '');
}
