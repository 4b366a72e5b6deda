import type { IncomingMessage } from 'node:http';
import type { WireMessage } from '../runtime/transport.js';
import type { SoapFault } from '../soap/fault.js';
import { MEDIA_TYPES } from '../soap/version.js';
import { actionOfRequest } from '../transports/http/headers.js';
import { Refusal, requireXml } from '../transports/http/server/incoming.js';
import { faultStatus, faultWire, versionFor } from '../transports/http/server/outgoing.js';
import type { Operation } from '../wsdl/port.js';
import { forBroker, forHttp } from './content.js';
import type { JmsSide } from './crossing.js';

export interface QueueRequest {
  readonly wire: WireMessage;
  readonly action: string | undefined;
  readonly operation: Operation | undefined;
}

/** How a caller writes requests and reads answers: as SOAP, or as JSON. */
export interface CallFormat {
  /** Refuses a request of another content type, before its body is read. */
  admit(request: IncomingMessage): void;
  toQueue(content: WireMessage, request: IncomingMessage): QueueRequest;
  fromQueue(
    reply: WireMessage,
    fault: SoapFault | undefined,
    request: IncomingMessage,
  ): { status: number; wire: WireMessage };
  /** The body for a failure of the bridge's own. */
  failure(fault: SoapFault, request: IncomingMessage): WireMessage;
}

/** Passes bytes on as they are. */
export function soapFormat({ contract, environment }: JmsSide, senderFaultStatus: number | undefined): CallFormat {
  const versionOf = (request: IncomingMessage): ReturnType<typeof versionFor> =>
    versionFor(request.headers['content-type'], environment.plainXml);
  return {
    admit(request) {
      if (contract && request.headers['content-type']?.startsWith('application/json'))
        throw new Refusal(415, "This path takes SOAP. For JSON, add a slash and the operation's name to it.");
      requireXml(request);
    },
    toQueue(content, request) {
      if (content.body.length === 0) throw new Refusal(400, 'The request has no body.');
      const action = actionOfRequest(request.headers);
      const operation = contract?.operationOf(content, action);
      // Over HTTP the action is optional, where the JMS binding demands it.
      return { wire: forBroker(content), action: action ?? operation?.action, operation };
    },
    fromQueue(reply, fault, request) {
      const wire = forHttp(reply, () => MEDIA_TYPES[versionOf(request)]);
      if (fault) return { status: faultStatus(fault, wire, senderFaultStatus), wire };
      return { status: reply.isFault ? 500 : 200, wire };
    },
    failure: (fault, request) => faultWire(fault, versionOf(request)),
  };
}
