import { quote } from '../common/options.js';
import { didYouMean } from '../common/suggest.js';
import { SoapJmsError } from '../errors.js';
import { fromJson, toJson } from '../schema/json.js';
import type { JsonSchemas } from '../schema/json-schema.js';
import { sampleValue } from '../schema/sample.js';
import type { SoapFault } from '../soap/fault.js';
import type { SoapMessage } from '../soap/message.js';
import { XmlElement } from '../xml/element.js';
import { typedDetailOf } from './faults.js';
import type { MessageCodec, MessageValues, Operation, Port } from './port.js';

type JsonSchema = ReturnType<JsonSchemas['of']>;

export interface OperationJsonSchemas {
  readonly input: JsonSchema;
  /** `undefined` for a one-way operation. */
  readonly output: JsonSchema | undefined;
  /** The details of the declared faults, by the local name of their element. */
  readonly faults: Readonly<Record<string, JsonSchema>>;
}

/** The operation that a person named. */
export function operationNamed(port: Port, name: string): Operation {
  const operation = port.operations.get(name);
  if (operation !== undefined) return operation;
  const names = [...port.operations.keys()];
  const list = ` It has: ${names.slice(0, 30).join(', ')}${names.length > 30 ? ` and ${names.length - 30} more` : ''}.`;
  throw new SoapJmsError(
    'UNKNOWN_OPERATION',
    `The port ${port.name} has no operation ${quote(name)}.${didYouMean(name, names) || list}`,
  );
}

/** Valid values for an operation's input or output, header parts included. */
export function sampleValues({ shape, headerParts }: MessageCodec): MessageValues {
  const headers = headerParts.map(({ name, element }) => [name, sampleValue(element)] as const);
  return { body: sampleValue(shape), headers: headers.length === 0 ? undefined : Object.fromEntries(headers) };
}

/** A valid message for an operation's input or output. */
export function sampleMessage(codec: MessageCodec): SoapMessage {
  return codec.write(sampleValues(codec), { validate: false, mtom: false });
}

/** Values in a form that `JSON.stringify` takes without loss. */
export function valuesToJson({ shape, headerParts }: MessageCodec, { body, headers }: MessageValues): MessageValues {
  return { body: toJson(shape, body), headers: headers && (toJson(headerParts, headers) as MessageValues['headers']) };
}

/** The reverse of `valuesToJson`. The values are checked when they are written. */
export function valuesFromJson({ shape, headerParts }: MessageCodec, { body, headers }: MessageValues): MessageValues {
  return {
    body: fromJson(shape, body),
    headers: headers && (fromJson(headerParts, headers) as MessageValues['headers']),
  };
}

/** A fault's detail as `{ [element name]: value }` for `JSON.stringify`. What is not declared has its plain view. */
export function faultDetailToJson(operation: Operation, fault: SoapFault): Record<string, unknown> | undefined {
  const read = operation.readFault(fault, { validate: false, mtom: false });
  if (read.detail === undefined) return undefined;
  const untyped = (): [string, unknown][] =>
    [read.detail].flat().map((entry) => [entry instanceof XmlElement ? entry.localName : '$value', entry]);
  const typed = typedDetailOf(read);
  const entries = (typed ? Object.entries(typed) : untyped()).map(([name, value]) => {
    if (value instanceof XmlElement) return [name, value.toObject()[value.localName]];
    const declared = operation.faults.find(({ localName }) => localName === name);
    return [name, declared ? toJson(declared, value) : value];
  });
  return Object.fromEntries(entries);
}

/** JSON Schemas of what `valuesToJson` gives as `body`. The named types that they use collect in `schemas`. */
export function operationJsonSchemas({ input, output, faults }: Operation, schemas: JsonSchemas): OperationJsonSchemas {
  return {
    input: schemas.of(input.shape),
    output: output && schemas.of(output.shape),
    faults: Object.fromEntries(faults.map((element) => [element.localName, schemas.of(element)])),
  };
}
