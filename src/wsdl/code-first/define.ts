import { checkOptions } from '../../common/options.js';
import type { SchemaType } from '../../schema/model.js';
import { parseXml } from '../../xml/parse.js';
import { prettyXml } from '../../xml/pretty.js';
import type { Contract } from '../contract-types.js';
import { Wsdl } from '../wsdl.js';
import { ContractWriter, type OperationDefinition, type ServiceDefinition } from './contract-writer.js';
import type { ReadType, WriteType } from './xs.js';

export type { OperationDefinition, ServiceDefinition };

type ReadElements<O, Key extends string> =
  O extends Record<Key, infer E> ? { -readonly [K in keyof E]: ReadType<E[K]> } : Record<never, never>;
type WriteElements<O, Key extends string> =
  O extends Record<Key, infer E> ? { -readonly [K in keyof E]: WriteType<E[K]> } : Record<never, never>;
/** What is `{}` may be left out altogether. */
// biome-ignore lint/suspicious/noConfusingVoidType: lets a function that returns nothing stand for it
type Given<T> = Record<never, never> extends T ? T | void : T;

export type DefinedContract<Operations extends Record<string, OperationDefinition>> = {
  -readonly [Name in keyof Operations]: {
    input: Given<WriteType<Operations[Name]['input']>>;
    request: ReadType<Operations[Name]['input']>;
    // biome-ignore lint/suspicious/noConfusingVoidType: marks a one-way operation
    output: Operations[Name] extends { output: infer Output } ? ReadType<Output> : void;
    // biome-ignore lint/suspicious/noConfusingVoidType: marks a one-way operation
    response: Operations[Name] extends { output: infer Output } ? Given<WriteType<Output>> : void;
    requestHeaders: Partial<ReadElements<Operations[Name], 'requestHeaders'>>;
    responseHeaders: Partial<ReadElements<Operations[Name], 'responseHeaders'>>;
    faults: ReadElements<Operations[Name], 'faults'>;
    requestHeadersInput: Partial<WriteElements<Operations[Name], 'requestHeaders'>>;
    responseHeadersInput: Partial<WriteElements<Operations[Name], 'responseHeaders'>>;
    faultsInput: WriteElements<Operations[Name], 'faults'>;
  };
};

export type DefinedWsdl<C extends Contract<C>> = Wsdl<C> & {
  /** The WSDL, in one document. */
  readonly xml: string;
};

const SERVICE_OPTIONS = ['name', 'namespace', 'operations', 'ports', 'soapVersion', 'documentation'];

/** Makes a document/literal wrapped contract, whose types `createClient` and `serve` infer. */
export function defineService<const Operations extends Record<string, OperationDefinition>>(
  definition: ServiceDefinition<Operations>,
): DefinedWsdl<DefinedContract<Operations>> {
  checkOptions(definition, SERVICE_OPTIONS, 'defineService()');
  const xml = `<?xml version="1.0" encoding="UTF-8"?>\n${prettyXml(new ContractWriter(definition).write())}\n`;
  const location = `${definition.name}.wsdl`;
  const documents = [{ location, root: parseXml(xml, { source: location }) }];
  const wsdl = new Wsdl<DefinedContract<Operations>>({ documents, targets: new Map() });
  const linked = new Set<SchemaType>();
  for (const name of wsdl.schemas.elementNames()) linkAll(wsdl.schemas.element(name).type, linked);
  return Object.assign(wsdl, { xml });
}

/** Makes a wrong facet fail where it is written, and not at the first call. */
function linkAll(type: SchemaType, linked: Set<SchemaType>): void {
  if (type.kind !== 'complex' || linked.has(type)) return;
  linked.add(type);
  for (const attribute of type.layout.attributes) attribute.typing();
  for (const { element } of type.layout.fields) if (element) linkAll(element.type, linked);
}
