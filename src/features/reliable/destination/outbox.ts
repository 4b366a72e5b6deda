import { setMaxListeners } from 'node:events';
import { MessageDetails } from '../../../runtime/details.js';
import type { Exchange } from '../../../runtime/exchange.js';
import { SoapMessage } from '../../../soap/message.js';
import { EndpointReference, isDecoupled } from '../../addressing/endpoint-reference.js';
import type { AddressedService, Delivery } from '../../addressing/service.js';
import { restore } from '../../stores/stored-message.js';
import type { Instance } from '../instance.js';
import { PROTOCOLS } from '../protocol.js';
import type { Reply } from './progress.js';
import type { Inbound } from './state.js';

/** Sends that may be under way at once. What is left out is sent, or asked for, again. */
const MAX_SENDING = 1024;

/** Over JMS, only a request that names a reply queue can be answered. */
export function hasWayBack({ request }: Exchange): boolean {
  return request.jms === undefined || request.jms.replyTo !== undefined;
}

export function addAcknowledgement(message: SoapMessage, { version, id, received, status }: Inbound): void {
  PROTOCOLS[version].addAcknowledgement(message, { id, ranges: received }, status !== 'open');
}

/** Writes and sends a service's acknowledgements and stored replies. */
export class Outbox {
  readonly #instance: Instance;
  readonly #addressing: AddressedService;
  readonly #delayed = new Map<string, { state: Inbound; readonly timer: NodeJS.Timeout }>();
  readonly #sending = new Set<Promise<void>>();
  readonly #closing = new AbortController();

  constructor(instance: Instance, addressing: AddressedService) {
    this.#instance = instance;
    this.#addressing = addressing;
    setMaxListeners(0, this.#closing.signal);
  }

  /** Gives the acknowledgement if it goes straight back; otherwise it is sent to AcksTo. */
  acknowledge(state: Inbound, exchange: Exchange, requested: boolean): SoapMessage | undefined {
    if (this.acknowledgeToAcksTo(state, requested) || !hasWayBack(exchange)) return undefined;
    return this.#addressing.sendBack(...this.#acknowledgement(state));
  }

  /** False where acknowledgements can only go straight back. */
  acknowledgeToAcksTo(state: Inbound, atOnce: boolean): boolean {
    if (!isDecoupled(EndpointReference.parse(state.acksTo))) return false;
    const delayed = this.#delayed.get(state.id) ?? {
      state,
      timer: setTimeout(() => this.#flush(state.id), this.#instance.settings.acknowledgementInterval),
    };
    delayed.state = state;
    this.#delayed.set(state.id, delayed);
    if (atOnce) this.#flush(state.id);
    return true;
  }

  /** Makes a stored reply the message in `details`, with its place and an acknowledgement that rides on it. */
  unpack(state: Inbound, reply: Reply, details: MessageDetails): SoapMessage {
    const message = restore(reply, details, this.#instance.host.limits);
    const { number } = reply.details;
    if (state.offer && number !== undefined) PROTOCOLS[state.version].addPlace(message, { id: state.offer.id, number });
    addAcknowledgement(message, state);
    return message;
  }

  /** Does nothing for a reply that can only go straight back. */
  sendReply(state: Inbound, reply: Reply): void {
    const { target, action, messageId, relatesTo } = reply.details;
    if (target === undefined) return;
    const details = new MessageDetails();
    const delivery = {
      version: state.addressing,
      target: EndpointReference.parse(target),
      action,
      messageId,
      relatesTo,
    };
    this.#send(this.unpack(state, reply, details), delivery, details);
  }

  async close(timeout: number): Promise<void> {
    for (const id of this.#delayed.keys()) this.#flush(id);
    const timer = setTimeout(() => this.#closing.abort(), timeout);
    await Promise.all(this.#sending);
    clearTimeout(timer);
    this.#closing.abort();
  }

  #acknowledgement(state: Inbound): [SoapMessage, Delivery] {
    const message = SoapMessage.from(undefined, state.soap);
    const protocol = PROTOCOLS[state.version];
    addAcknowledgement(message, state);
    if (state.unanswered) protocol.addUnanswered(message, { id: state.id, ranges: state.unanswered });
    const action = protocol.action('SequenceAcknowledgement');
    return [message, { version: state.addressing, action, target: EndpointReference.parse(state.acksTo) }];
  }

  #flush(id: string): void {
    const delayed = this.#delayed.get(id);
    if (delayed === undefined) return;
    this.#delayed.delete(id);
    clearTimeout(delayed.timer);
    this.#send(...this.#acknowledgement(delayed.state));
  }

  #send(message: SoapMessage, delivery: Delivery, details?: MessageDetails): void {
    // The list may have changed since the address was stored.
    const allowed = this.#addressing.allows((delivery.target as EndpointReference).address);
    if (!allowed || this.#sending.size >= MAX_SENDING || this.#closing.signal.aborted) return;
    const sending = this.#addressing.send(message, delivery, details, this.#closing.signal).then(
      () => void this.#sending.delete(sending),
      (err: unknown) => {
        this.#sending.delete(sending);
        this.#instance.host.logger.warn(
          { err, action: delivery.action },
          'A reliable reply or acknowledgement could not be sent',
        );
      },
    );
    this.#sending.add(sending);
  }
}
