import { quote } from '../../../common/options.js';
import type { DriverConnection, Outgoing } from '../../../drivers/driver.js';
import { sendWhenWritable } from '../../../drivers/send.js';
import { hasCode, SoapJmsError } from '../../../errors.js';
import { CallWatch } from '../../../runtime/call-watch.js';
import type { TransportEnvironment } from '../../../runtime/transport.js';

/** A full reply queue holds one request's slot for this long at most. */
const BLOCKED_REPLY_TIMEOUT = 60_000;
/** A connection that ends this soon after a refusal is taken to have ended over it. */
const HANG_UP_TIME = 1000;
const SHUNNING_TIME = 60_000;

interface Refusal {
  readonly destination: string;
  readonly error: unknown;
  readonly time: number;
}

/**
 * Sends the replies of one responder. One that cannot be sent is given up: the operation has run, so a redelivery
 * would only run it again for the same unreachable caller.
 */
export class ReplySender {
  readonly #environment: TransportEnvironment;
  /** Destinations over which the broker hung up. Another reply would end the next connection too, and so on for ever. */
  readonly #shunned = new Map<string, Refusal>();
  #lastRefusal: Refusal | undefined;

  constructor(environment: TransportEnvironment) {
    this.#environment = environment;
  }

  /**
   * Returns nothing when the request may be acknowledged at once, in the same write. Otherwise the promise resolves
   * when it may, and rejects only when the connection is lost.
   */
  send(connection: DriverConnection, reply: Outgoing): Promise<void> | undefined {
    const { destination, message } = reply;
    if (this.#shunned.size > 0 && this.#isShunned(reply)) return undefined;
    const gone = connection.isGone?.(destination);
    if (gone || message.persistent || connection.whenWritable(destination))
      return this.#sendAndWait(connection, reply, gone);
    // Nobody waits for this confirmation. It is asked for because a refusal would otherwise go uncounted.
    connection.send(destination, message, true).catch((error: unknown) => this.#refused(error, reply));
    return undefined;
  }

  giveUp(err: unknown, { destination, message }: Outgoing): void {
    const { stats, logger } = this.#environment;
    stats.undeliverableReplies++;
    logger.warn({ err, replyTo: destination.name, correlationId: message.correlationId }, 'A reply could not be sent');
  }

  connectionLost(): void {
    const now = Date.now();
    for (const [name, { time }] of this.#shunned) if (now - time > SHUNNING_TIME) this.#shunned.delete(name);
    const refusal = this.#lastRefusal;
    if (refusal && now - refusal.time < HANG_UP_TIME) this.#shunned.set(refusal.destination, refusal);
  }

  async #sendAndWait(connection: DriverConnection, reply: Outgoing, gone: Promise<boolean> | undefined): Promise<void> {
    const { destination, message } = reply;
    if (gone && (await gone)) return this.giveUp(callerHasLeft(destination.name), reply);
    const watch = connection.whenWritable(destination) && new CallWatch(BLOCKED_REPLY_TIMEOUT);
    try {
      const sending = sendWhenWritable(connection, destination, message, true, watch);
      await (watch ? watch.bound(sending) : sending);
    } catch (error) {
      if (isConnectionGone(error)) throw error;
      this.#refused(error, reply);
    } finally {
      watch?.release();
    }
  }

  #refused(error: unknown, reply: Outgoing): void {
    if (hasCode(error, 'DESTINATION_NOT_FOUND', 'BROKER_REFUSED'))
      this.#lastRefusal = { destination: reply.destination.name, error, time: Date.now() };
    this.giveUp(error, reply);
  }

  #isShunned(reply: Outgoing): boolean {
    const refusal = this.#shunned.get(reply.destination.name);
    if (refusal === undefined || Date.now() - refusal.time > SHUNNING_TIME) return false;
    this.giveUp(refusal.error, reply);
    return true;
  }
}

export function isConnectionGone(error: unknown): boolean {
  return hasCode(error, 'CONNECTION_LOST', 'CLOSED');
}

function callerHasLeft(name: string): SoapJmsError {
  const message = `The temporary destination ${quote(name)} is gone: whoever waited there has disconnected.`;
  return new SoapJmsError('DESTINATION_NOT_FOUND', message, { undelivered: true });
}
