import type { Cancellation } from '../../../common/cancellation.js';
import { MessageDetails } from '../../../runtime/details.js';
import type { Exchange } from '../../../runtime/exchange.js';
import { SoapMessage } from '../../../soap/message.js';
import { EndpointReference } from '../../addressing/endpoint-reference.js';
import { outgoingOf } from '../../addressing/exchanges.js';
import { newMessageId, publicAddress } from '../../addressing/headers.js';
import { incomingAddressing, type Relationship } from '../../addressing/properties.js';
import { type Carried, restore, type StoredMessage, secretHeaders, toStored } from '../../stores/stored-message.js';
import type { Retransmitter } from './retransmitter.js';
import type { Route } from './route.js';

const REFERENCES = ['to', 'from', 'replyTo', 'faultTo'] as const;

/** A request in a client's store. It is part of the stored format. */
export interface StoredCall extends Carried {
  readonly messageId: string;
  readonly replyExpected: boolean;
  readonly action: string | undefined;
  readonly operation: string | undefined;
  /** What the call set through `outgoingAddressing`, with endpoint references as XML. */
  readonly addressingAction?: string | undefined;
  readonly relatesTo?: readonly Relationship[] | undefined;
  readonly references?: Readonly<Partial<Record<(typeof REFERENCES)[number], string>>> | undefined;
  /** It only takes the number of a message that was withdrawn. */
  readonly isFiller?: boolean | undefined;
}

/** The call that waits for a message's acknowledgement or reply. */
interface Waiter {
  readonly exchange: Exchange;
  resolve(reply: SoapMessage | undefined): void;
  reject(error: unknown): void;
}

/** One message on its way. */
export class Parcel {
  readonly stored: StoredMessage<StoredCall>;
  /** The call that made it, unless that was before a restart. */
  readonly call: Exchange | undefined;
  number = 0;
  acknowledged = false;
  /** Tries that the service may have taken. */
  doubts = 0;
  lastError: unknown;
  retransmitter: Retransmitter | undefined;
  #waiter: Waiter | undefined;

  constructor(stored: StoredMessage<StoredCall>, call?: Exchange) {
    this.stored = stored;
    this.call = call;
  }

  static of(call: Exchange): Parcel {
    const outgoing = outgoingOf(call);
    // The address may hold a login, which the route keeps.
    const to = outgoing.to && new EndpointReference({ ...outgoing.to, address: publicAddress(outgoing.to.address) });
    const references = Object.fromEntries(
      REFERENCES.map((name) => [name, (name === 'to' ? to : outgoing[name])?.toString()]),
    );
    const { replyExpected, action, operation, request } = call;
    const { messageId = newMessageId(), action: addressingAction, relatesTo } = outgoing;
    const own = {
      messageId,
      replyExpected,
      action,
      operation: operation?.name,
      addressingAction,
      relatesTo,
      references,
    };
    return new Parcel(toStored(request.message as SoapMessage, request, own), call);
  }

  /** An empty message in this one's place, so that later ones need not wait for it. */
  filler({ protocol, soap }: Route): Parcel {
    const own = {
      messageId: newMessageId(),
      replyExpected: false,
      action: protocol.action('AckRequested'),
      operation: undefined,
      isFiller: true,
    };
    const filler = new Parcel(toStored(SoapMessage.from(undefined, soap), new MessageDetails(), own));
    filler.number = this.number;
    return filler;
  }

  get hasWaiter(): boolean {
    return this.#waiter !== undefined;
  }

  get awaitsReply(): boolean {
    return this.hasWaiter && this.stored.details.replyExpected;
  }

  /** Settles with the reply, or for a one-way message with its acknowledgement. */
  wait(exchange: Exchange): Promise<SoapMessage | undefined> {
    return new Promise((resolve, reject) => {
      this.#waiter = { exchange, resolve, reject };
    });
  }

  /** `attempt` is the try that brought the reply. */
  resolve(reply?: SoapMessage, attempt?: Exchange): void {
    const waiter = this.#waiter;
    this.#waiter = undefined;
    if (waiter && attempt) {
      const { jms, http } = attempt.response;
      Object.assign(waiter.exchange.response, { jms, http, transportHeaders: attempt.response.peekTransportHeaders() });
      waiter.exchange.secure = attempt.secure;
      const addressing = attempt.get(incomingAddressing);
      if (addressing) waiter.exchange.set(incomingAddressing, addressing, 'application');
    }
    waiter?.resolve(reply);
  }

  reject(error: unknown): void {
    this.#waiter?.reject(error);
    this.#waiter = undefined;
  }

  /** The exchange for one try, with a fresh copy of the message. */
  newExchange(route: Route, cancellation: Cancellation): Exchange {
    const { port, limits } = route.sender.instance.host;
    const {
      messageId,
      replyExpected,
      action,
      operation,
      addressingAction,
      relatesTo,
      references = {},
    } = this.stored.details;
    const parsed = Object.fromEntries(
      REFERENCES.map((name) => [name, references[name] && EndpointReference.parse(references[name])]),
    );
    const to = parsed.to ? new EndpointReference({ ...parsed.to, address: route.address }) : undefined;
    const outgoing = { ...parsed, to, messageId, action: addressingAction, relatesTo };
    const exchange = route.newExchange(cancellation, replyExpected ? 'reply' : 'acknowledgement', outgoing, this.call);
    exchange.action = action;
    exchange.operation = operation === undefined ? undefined : port?.operations.get(operation);
    // A message from before a restart borrows another call's login, and none of its other headers.
    exchange.request.transportHeaders = secretHeaders(exchange.request);
    restore(this.stored, exchange.request, limits);
    return exchange;
  }
}
