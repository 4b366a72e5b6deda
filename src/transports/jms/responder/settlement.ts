import type { Delivery, DriverConnection, Outgoing } from '../../../drivers/driver.js';
import { sendWhenWritable } from '../../../drivers/send.js';
import { isConnectionGone, type ReplySender } from './reply-sender.js';

/** Ends deliveries on one connection: what a request produced is with the broker before the request is acknowledged. */
export class Settlement {
  readonly #connection: DriverConnection;
  readonly #transacted: boolean;
  readonly #replies: ReplySender;

  constructor(connection: DriverConnection, transacted: boolean, replies: ReplySender) {
    this.#connection = connection;
    this.#transacted = transacted;
    this.#replies = replies;
  }

  /** Rejects, with the delivery unsettled, only when the connection is lost or a commit is refused. */
  async settle(delivery: Delivery, reply: Outgoing | undefined): Promise<void> {
    if (this.#transacted) return this.#commit(delivery, reply);
    const sending = reply && this.sendReply(reply);
    if (sending) await sending;
    delivery.ack();
  }

  /** Rejects, with the delivery unsettled, unless the broker has taken the dead letter. */
  async deadLetter(delivery: Delivery, letter: Outgoing): Promise<void> {
    await this.#connection.declare?.(letter.destination, true);
    if (this.#transacted) return delivery.commit([letter]);
    await sendWhenWritable(this.#connection, letter.destination, letter.message, true);
    delivery.ack();
  }

  /** Rejects only when the connection is lost. */
  sendReply(reply: Outgoing): Promise<void> | undefined {
    return this.#replies.send(this.#connection, reply);
  }

  async #commit(delivery: Delivery, reply: Outgoing | undefined): Promise<void> {
    if (reply === undefined) return delivery.commit([]);
    try {
      await delivery.commit([reply]);
    } catch (error) {
      if (isConnectionGone(error)) throw error;
      await delivery.commit([]);
      this.#replies.giveUp(error, reply);
    }
  }
}
