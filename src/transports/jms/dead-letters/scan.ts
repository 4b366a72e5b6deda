import { deferred } from '../../../drivers/deferred.js';
import type { Delivery, DriverConnection } from '../../../drivers/driver.js';
import type { Destination } from '../../../drivers/message.js';
import type { SoapJmsError } from '../../../errors.js';

/** Up to this many, every driver has exactly as many messages in hand as it has delivered. */
const PREFETCH = 64;

/**
 * Goes through a queue once. Not every protocol can browse, so messages are received and left unacknowledged:
 * the broker keeps them, and has them again when the connection ends, however it ends.
 */
export class QueueScan {
  readonly #connection: DriverConnection;
  readonly #queue: Destination;
  readonly #quietTime: number;
  readonly #arrived: Delivery[] = [];
  #lost: SoapJmsError | undefined;
  #wake: (() => void) | undefined;
  #consumerNeeded = true;
  #lastNews = 0;
  /** What all consumers together may still be sent. */
  #room = 0;

  /** The queue is taken to have ended after `quietTime` milliseconds without news. */
  constructor(connection: DriverConnection, queue: Destination, quietTime: number) {
    this.#connection = connection;
    this.#queue = queue;
    this.#quietTime = quietTime;
    void connection.closed.then((reason) => {
      this.#lost = reason;
      this.#wake?.();
    });
  }

  /** Says that the last message was one that the scan is for, so that more may follow. Others do not prolong it. */
  keepGoing(): void {
    this.#lastNews = Date.now();
    this.#consumerNeeded = true;
  }

  /** Takes a message off the queue for good. */
  remove(delivery: Delivery): void {
    delivery.ack();
    this.#room++;
  }

  /** The next message, or nothing at the end. */
  async next(): Promise<Delivery | undefined> {
    for (;;) {
      if (this.#lost) throw this.#lost;
      const patience = this.#lastNews + this.#quietTime - Date.now();
      if (this.#arrived.length > 0) return this.#arrived.shift();
      if (this.#consumerNeeded && this.#room === 0) await this.#addConsumer();
      else if (patience > 0) await this.#wait(patience);
      else return undefined;
    }
  }

  /** For when the messages that we hold have used up the prefetch. */
  async #addConsumer(): Promise<void> {
    this.#room += PREFETCH;
    await this.#connection.consume({ destination: this.#queue, prefetch: PREFETCH }, (delivery) => {
      // A replay could not remove it. The driver has logged why.
      if (delivery.whyNoAck !== undefined) return;
      this.#room--;
      this.#arrived.push(delivery);
      this.#wake?.();
    });
    this.#consumerNeeded = false;
    this.#lastNews = Date.now();
  }

  async #wait(milliseconds: number): Promise<void> {
    const { promise, resolve } = deferred();
    // After a busy moment timers run before sockets are read, so the socket gets a turn first.
    const timer = setTimeout(() => setImmediate(resolve), milliseconds);
    this.#wake = resolve;
    await promise;
    clearTimeout(timer);
  }
}
