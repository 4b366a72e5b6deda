import { SoapJmsError } from '../../errors.js';
import type { Delivery, DeliveryListener, Outgoing } from '../driver.js';
import type { ReceivedMessage } from '../message.js';
import { header } from './frame-writer.js';
import type { MessageCodec } from './message-codec.js';
import type { Wire } from './wire.js';

let lastTransaction = 0;

function notSettled(): SoapJmsError {
  const message = 'The message cannot be committed: it is already settled, or its consumer has ended.';
  return new SoapJmsError('CONNECTION_LOST', message, { undelivered: true });
}

/** Hands a consumer's messages to its listener, never more than `prefetch` unsettled, and settles them. */
export class Deliveries {
  readonly #wire: Wire;
  readonly #codec: MessageCodec;
  readonly #listener: DeliveryListener;
  /** What a window counted in bytes let through beyond the prefetch. */
  readonly #early = new Set<Delivery>();
  #free: number;
  #open = true;
  #passing = false;

  constructor(wire: Wire, codec: MessageCodec, prefetch: number, listener: DeliveryListener) {
    this.#wire = wire;
    this.#codec = codec;
    this.#free = prefetch;
    this.#listener = listener;
  }

  add(message: ReceivedMessage, ackId: string): void {
    if (!this.#open) return;
    let settled = false;
    /** Writes the acknowledgement, if one is still due. */
    const settle = (transaction: string): boolean => {
      if (settled || !this.#open) return false;
      settled = true;
      this.#wire.write('ACK', header('id', ackId) + transaction);
      this.#free++;
      return true;
    };
    this.#early.add({
      message,
      ack: () => {
        if (settle('')) this.#passOn();
      },
      commit: (outgoing) => this.#commit(outgoing, settle),
    });
    this.#passOn();
  }

  /** For a message that can only stay with the broker. It takes no place in the prefetch. */
  addUnsettleable(message: ReceivedMessage, whyNoAck: string): void {
    const commit = (): Promise<void> =>
      Promise.reject(new SoapJmsError('UNSUPPORTED', whyNoAck, { undelivered: true }));
    if (this.#open) this.#listener({ message, whyNoAck, ack: () => {}, commit });
  }

  get open(): boolean {
    return this.#open;
  }

  stop(): void {
    this.#open = false;
    this.#early.clear();
  }

  #passOn(): void {
    // A listener that acknowledges at once would otherwise be called inside itself.
    if (this.#passing) return;
    this.#passing = true;
    for (const delivery of this.#early) {
      if (this.#free === 0 || !this.#wire.open) break;
      this.#early.delete(delivery);
      this.#free--;
      this.#listener(delivery);
    }
    this.#passing = false;
  }

  /** Classic would commit what is left of a transaction after refusing a send, so each send is confirmed first. */
  async #commit(outgoing: readonly Outgoing[], settle: (transaction: string) => boolean): Promise<void> {
    const wire = this.#wire;
    const frames = outgoing.map(({ destination, message }) => this.#codec.encode(destination, message));
    const transaction = `transaction:${++lastTransaction}\n`;
    wire.write('BEGIN', transaction);
    try {
      await Promise.all(
        frames.map(({ headers, body }) =>
          wire.request('a message in a transaction', 'SEND', headers + transaction, body),
        ),
      );
      if (!settle(transaction)) throw notSettled();
    } catch (error) {
      wire.write('ABORT', transaction);
      throw error;
    }
    const committed = wire.request('the commit', 'COMMIT', transaction);
    this.#passOn();
    // The broker has forgotten the message's ACK id by now, and gives it again only after a new connection.
    await committed.catch((error: unknown) => {
      wire.end('the broker refused a commit', error);
      throw error;
    });
  }
}
