import type { Delivery, DriverConnection, Outgoing } from '../../../drivers/driver.js';
import { sendWhenWritable } from '../../../drivers/send.js';
import { hasCode } from '../../../errors.js';
import { CallWatch } from '../../../runtime/call-watch.js';
import type { TransportEnvironment } from '../../../runtime/transport.js';

/** A full reply queue holds one request's slot for this long at most. */
const BLOCKED_REPLY_TIMEOUT = 60_000;

/** Ends deliveries on one connection: what a request produced is with the broker before the request is acknowledged. */
export class Settlement {
  readonly #connection: DriverConnection;
  readonly #transacted: boolean;
  readonly #environment: TransportEnvironment;

  constructor(connection: DriverConnection, transacted: boolean, environment: TransportEnvironment) {
    this.#connection = connection;
    this.#transacted = transacted;
    this.#environment = environment;
  }

  /** Rejects, with the delivery unsettled, only when the connection is lost or a commit is refused. */
  async settle(delivery: Delivery, reply: Outgoing | undefined): Promise<void> {
    if (this.#transacted) return this.#commit(delivery, reply);
    if (reply && (reply.message.persistent || this.#connection.whenWritable(reply.destination))) {
      await this.sendReply(reply);
    } else if (reply) {
      // Nothing confirms this reply, and the acknowledgement cannot overtake it, so the two share one write.
      this.#connection
        .send(reply.destination, reply.message, false)
        .catch((error: unknown) => this.#giveUpReply(error, reply));
    }
    delivery.ack();
  }

  /** Rejects, with the delivery unsettled, unless the broker has taken the dead letter. */
  async deadLetter(delivery: Delivery, letter: Outgoing): Promise<void> {
    await this.#connection.declare?.(letter.destination);
    if (this.#transacted) return delivery.commit([letter]);
    await sendWhenWritable(this.#connection, letter.destination, letter.message, true);
    delivery.ack();
  }

  /** Rejects only when the connection is lost. */
  async sendReply(reply: Outgoing): Promise<void> {
    const { destination, message } = reply;
    const watch = this.#connection.whenWritable(destination) && new CallWatch(BLOCKED_REPLY_TIMEOUT);
    try {
      await sendWhenWritable(this.#connection, destination, message, message.persistent, watch);
    } catch (error) {
      if (isConnectionGone(error)) throw error;
      this.#giveUpReply(error, reply);
    } finally {
      watch?.release();
    }
  }

  async #commit(delivery: Delivery, reply: Outgoing | undefined): Promise<void> {
    if (reply === undefined) return delivery.commit([]);
    try {
      await delivery.commit([reply]);
    } catch (error) {
      if (isConnectionGone(error)) throw error;
      await delivery.commit([]);
      this.#giveUpReply(error, reply);
    }
  }

  /** The operation has run, so a redelivery would only run it again for the same unreachable caller. */
  #giveUpReply(err: unknown, { destination, message }: Outgoing): void {
    const { stats, logger } = this.#environment;
    stats.undeliverableReplies++;
    logger.warn({ err, replyTo: destination.name, correlationId: message.correlationId }, 'A reply could not be sent');
  }
}

function isConnectionGone(error: unknown): boolean {
  return hasCode(error, 'CONNECTION_LOST', 'CLOSED');
}
