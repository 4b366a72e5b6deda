import type { Logger } from '../common/logger.js';
import { SoapFault } from '../soap/fault.js';
import { SoapMessage } from '../soap/message.js';
import { type Endpoint, isUnreadable } from './endpoint.js';
import type { Exchange } from './exchange.js';
import type { Outcome, WireMessage } from './transport.js';
import { toWire } from './wire-codec.js';

const refusals = new WeakSet<SoapFault>();

/** Marks a fault as being about the request itself, so that trying the request again is pointless. */
export function refusal(fault: SoapFault): SoapFault {
  refusals.add(fault);
  return fault;
}

export function isRefusal(error: unknown): boolean {
  return error instanceof SoapFault && refusals.has(error);
}

/** What went wrong in reading a request, as the sender's fault where it is one. */
export function refusalFor(error: unknown): unknown {
  if (error instanceof SoapFault) return refusal(error);
  return isUnreadable(error) ? refusal(new SoapFault({ code: 'Sender', reason: error.message, cause: error })) : error;
}

/** An unexpected error may hold secrets, so the caller gets only an id to find it in the log by. */
export function genericFault(exchange: Exchange): SoapFault {
  return new SoapFault({
    code: 'Receiver',
    reason: `The service failed to process the request (reference ${exchange.id}).`,
  });
}

/** Logs an unexpected error, and gives the fault that stands for it. */
export function hideError(err: unknown, exchange: Exchange, logger: Logger): SoapFault {
  const fields = { err, exchangeId: exchange.id, operation: exchange.operation?.name };
  // Work that was cancelled is expected to throw.
  logger[exchange.cancellation.reason ? 'debug' : 'error'](fields, 'A request failed with an unexpected error');
  return genericFault(exchange);
}

/** The last resort, for a reply that could not be written. Log the cause with the exchange's id. */
export function genericFaultWire(exchange: Exchange): WireMessage {
  const version = (exchange.response.message ?? exchange.request.message)?.version ?? '1.1';
  return toWire(SoapMessage.fromFault(genericFault(exchange), version));
}

/** Turns whatever a service, a handler or the dispatcher threw into the fault that the caller sees. */
export class ServiceFaults {
  readonly #endpoint: Endpoint;

  constructor(endpoint: Endpoint) {
    this.#endpoint = endpoint;
  }

  /** Makes the fault for `error` the exchange's response. */
  answer(error: unknown, exchange: Exchange, request?: WireMessage): { fault: SoapFault; message: SoapMessage } {
    const fault = error instanceof SoapFault ? error : this.#hide(error, exchange);
    const { writeFault } = this.#endpoint;
    try {
      return { fault, message: exchange.response.adopt(writeFault(fault, exchange, request)) };
    } catch (unwritable) {
      const generic = this.#hide(unwritable, exchange);
      exchange.response.message = writeFault(generic, exchange, request);
      return { fault: generic, message: exchange.response.message };
    }
  }

  async outcome(error: unknown, exchange: Exchange, request: WireMessage): Promise<Outcome> {
    this.#endpoint.settings.environment.stats.faults++;
    const { fault, message } = this.answer(error, exchange, request);
    exchange.reverse();
    let reply: WireMessage;
    try {
      reply = await this.#endpoint.wire.encode(message, exchange);
    } catch (unwritable) {
      this.#hide(unwritable, exchange);
      reply = genericFaultWire(exchange);
    }
    if (isRefusal(error)) return { kind: 'refused', reply, fault, error };
    return exchange.replyExpected ? { kind: 'answered', reply, fault } : { kind: 'failed', reply, fault, error };
  }

  #hide(error: unknown, exchange: Exchange): SoapFault {
    return hideError(error, exchange, this.#endpoint.settings.environment.logger);
  }
}
