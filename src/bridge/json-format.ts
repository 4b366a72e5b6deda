import { decodeText } from '../common/text.js';
import type { Limits } from '../limits.js';
import type { WireMessage } from '../runtime/transport.js';
import { toWire } from '../runtime/wire-codec.js';
import { parseJson } from '../schema/parse-json.js';
import { parseContentType } from '../soap/content-type.js';
import type { SoapFault } from '../soap/fault.js';
import { Refusal } from '../transports/http/server/incoming.js';
import type { MessageCodec, MessageValues, Operation } from '../wsdl/port.js';
import { faultDetailToJson, valuesFromJson, valuesToJson } from '../wsdl/values.js';
import type { CallFormat } from './call-format.js';
import type { RouteContract } from './contract.js';

export function jsonWire(value: unknown): WireMessage {
  return { body: JSON.stringify(value ?? null), contentType: 'application/json; charset=utf-8' };
}

/** A message for which the contract declares SOAP headers is `{ body, headers }`; any other is its body alone. */
export function toJsonMessage(codec: MessageCodec, values: MessageValues): unknown {
  const json = valuesToJson(codec, values);
  return codec.headerParts.length > 0 ? json : json.body;
}

function fromJsonMessage(codec: MessageCodec, json: unknown): MessageValues {
  if (codec.headerParts.length === 0) return valuesFromJson(codec, { body: json });
  const keys = typeof json === 'object' && json !== null ? Object.keys(json) : [];
  if (keys.includes('body') && keys.every((key) => key === 'body' || key === 'headers'))
    return valuesFromJson(codec, json as MessageValues);
  throw new Refusal(
    400,
    'This operation has SOAP headers, so send { "body": …, "headers": … }. The headers may be left out.',
  );
}

export function jsonFailure({ code, subcodes, reason }: SoapFault, detail?: unknown): WireMessage {
  return jsonWire({ fault: { code, subcodes, reason, detail } });
}

/** Turns JSON into one operation's request, and its reply into JSON. */
export function jsonFormat(contract: RouteContract, operation: Operation, limits: Limits): CallFormat {
  const { input, output, action } = operation;
  const codec = { validate: false, mtom: false, limits };
  return {
    admit({ headers }) {
      if (!/^application\/json\s*(;|$)/i.test(headers['content-type'] ?? ''))
        throw new Refusal(415, "Send application/json here, or SOAP to the route's own path.");
    },
    toQueue({ body, contentType = '' }) {
      const text = decodeText(body as Uint8Array, { charset: parseContentType(contentType).parameters.charset });
      const values = fromJsonMessage(input, parseJson(text.trim() || '{}', limits));
      return { wire: toWire(input.write(values, codec), action), action, operation };
    },
    fromQueue(reply, fault) {
      if (fault)
        return {
          status: fault.code === 'Sender' ? 400 : 500,
          wire: jsonFailure(fault, faultDetailToJson(operation, fault)),
        };
      return {
        status: 200,
        wire: jsonWire(output && toJsonMessage(output, output.read(contract.parse(reply), codec))),
      };
    },
    failure: (fault) => jsonFailure(fault),
  };
}
