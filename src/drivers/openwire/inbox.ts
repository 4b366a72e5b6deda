import { SoapJmsError } from '../../errors.js';
import type { Delivery, DeliveryListener, Outgoing } from '../driver.js';
import type { ReceivedMessage } from '../message.js';
import type { Channel } from './channel.js';
import { acknowledge, type Subscription } from './commands.js';
import type { Dispatch } from './message-reader.js';

/** The part of a consumer that takes messages and acknowledges them. */
export interface Inbox {
  receive(dispatch: Dispatch): void;
  /** Adds the acknowledgements that are due to the write that is about to happen. */
  writeAcks?(): void;
  /** Writes the last acknowledgements. Nothing is delivered or settled afterwards. */
  stop(): void;
}

/** Sends `outgoing`, then calls `acknowledgeWithin` and commits; or rolls back. */
export type Transact = (
  outgoing: readonly Outgoing[],
  acknowledgeWithin: (transaction: Buffer) => void,
) => Promise<void>;

class PendingDelivery implements Delivery {
  readonly message: ReceivedMessage;
  readonly dispatch: Dispatch;
  state: 'open' | 'committing' | 'acknowledged' | 'gone' = 'open';
  /** Its neighbours among the messages that the broker holds for the consumer, in the broker's order. */
  previous: PendingDelivery | undefined;
  next: PendingDelivery | undefined;
  readonly #inbox: SettlingInbox;

  constructor(inbox: SettlingInbox, dispatch: Dispatch) {
    this.message = dispatch.message;
    this.dispatch = dispatch;
    this.#inbox = inbox;
  }

  ack(): void {
    this.#inbox.ack(this);
  }

  commit(outgoing: readonly Outgoing[]): Promise<void> {
    return this.#inbox.commit(this, outgoing);
  }
}

/** For messages that are settled one by one, in any order. Neighbours share one acknowledgement. */
export class SettlingInbox implements Inbox {
  readonly #channel: Channel;
  readonly #subscription: Subscription;
  readonly #listener: DeliveryListener;
  readonly #transact: Transact;
  readonly #acknowledged: PendingDelivery[] = [];
  #newest: PendingDelivery | undefined;
  /** The oldest message not yet handed over. The broker exceeds the prefetch while a transaction is open. */
  #heldBack: PendingDelivery | undefined;
  #credit: number;
  #stopped = false;

  constructor(
    channel: Channel,
    subscription: Subscription,
    prefetch: number,
    listener: DeliveryListener,
    transact: Transact,
  ) {
    this.#channel = channel;
    this.#subscription = subscription;
    this.#credit = prefetch;
    this.#listener = listener;
    this.#transact = transact;
  }

  receive(dispatch: Dispatch): void {
    const delivery = new PendingDelivery(this, dispatch);
    delivery.previous = this.#newest;
    if (this.#newest) this.#newest.next = delivery;
    this.#newest = delivery;
    this.#heldBack ??= delivery;
    this.#deliver();
  }

  ack(delivery: PendingDelivery): void {
    if (this.#stopped || delivery.state !== 'open') return;
    delivery.state = 'acknowledged';
    this.#acknowledged.push(delivery);
    this.#channel.outbox.schedule();
  }

  async commit(delivery: PendingDelivery, outgoing: readonly Outgoing[]): Promise<void> {
    if (delivery.state !== 'open') throw cannotCommit('it is settled already');
    this.#requireRunning();
    delivery.state = 'committing';
    try {
      await this.#transact(outgoing, (transaction) => {
        // The broker would pass over an acknowledgement for a closed consumer, and commit the sends alone.
        this.#requireRunning();
        this.#channel.post(acknowledge(this.#subscription, delivery.dispatch, delivery.dispatch, 1, transaction));
      });
    } catch (error) {
      delivery.state = 'open';
      throw error;
    }
    this.#remove(delivery);
    // After the caller has heard that this delivery is settled.
    if (this.#heldBack) this.#channel.outbox.schedule();
  }

  writeAcks(): void {
    this.#writeRanges();
    if (this.#heldBack && this.#credit > 0) queueMicrotask(() => this.#deliver());
  }

  stop(): void {
    this.#stopped = true;
    this.#writeRanges();
  }

  #writeRanges(): void {
    for (const delivery of this.#acknowledged) {
      if (delivery.state === 'gone') continue;
      let first = delivery;
      while (first.previous?.state === 'acknowledged') first = first.previous;
      let last = first;
      let count = 1;
      for (; last.next?.state === 'acknowledged'; count++) {
        const { next } = last;
        this.#remove(last);
        last = next;
      }
      this.#remove(last);
      this.#channel.post(acknowledge(this.#subscription, first.dispatch, last.dispatch, count));
    }
    this.#acknowledged.length = 0;
  }

  #deliver(): void {
    while (this.#heldBack && this.#credit > 0 && !this.#stopped) {
      const delivery = this.#heldBack;
      this.#heldBack = delivery.next;
      this.#credit--;
      this.#listener(delivery);
    }
  }

  #remove(delivery: PendingDelivery): void {
    const { previous, next } = delivery;
    if (previous) previous.next = next;
    if (next) next.previous = previous;
    else this.#newest = previous;
    delivery.previous = delivery.next = undefined;
    delivery.state = 'gone';
    this.#credit++;
  }

  #requireRunning(): void {
    if (this.#stopped)
      throw this.#channel.failure ?? cannotCommit('its consumer is closed, so the broker will deliver it again');
  }
}

function cannotCommit(why: string): SoapJmsError {
  return new SoapJmsError('CLOSED', `The delivery cannot be committed: ${why}.`, { undelivered: true });
}

export const TEMPORARY_PREFETCH = 2048;
const ACK_AFTER_MESSAGES = 256;
const ACK_AFTER_SIZE = 256 * 1024;
const ACK_AFTER_MILLISECONDS = 100;

/** For a temporary queue, whose messages are acknowledged only to free the broker's memory: many at a time. */
export class TemporaryInbox implements Inbox {
  readonly #channel: Channel;
  readonly #subscription: Subscription;
  readonly #listener: (message: ReceivedMessage) => void;
  #first: Dispatch | undefined;
  #last: Dispatch | undefined;
  #count = 0;
  #size = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(channel: Channel, subscription: Subscription, listener: (message: ReceivedMessage) => void) {
    this.#channel = channel;
    this.#subscription = subscription;
    this.#listener = listener;
  }

  receive(dispatch: Dispatch): void {
    this.#first ??= dispatch;
    this.#last = dispatch;
    this.#size += dispatch.size;
    if (++this.#count >= ACK_AFTER_MESSAGES || this.#size >= ACK_AFTER_SIZE) this.#acknowledge();
    else this.#timer ??= setTimeout(() => this.#acknowledge(), ACK_AFTER_MILLISECONDS).unref();
    this.#listener(dispatch.message);
  }

  stop(): void {
    this.#acknowledge();
  }

  #acknowledge(): void {
    clearTimeout(this.#timer);
    if (this.#first && this.#last)
      this.#channel.post(acknowledge(this.#subscription, this.#first, this.#last, this.#count));
    this.#first = this.#last = this.#timer = undefined;
    this.#count = this.#size = 0;
  }
}
