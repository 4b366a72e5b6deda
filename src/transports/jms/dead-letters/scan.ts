import { deferred } from '../../../drivers/deferred.js';
import type { Delivery, DriverConnection } from '../../../drivers/driver.js';
import type { Destination } from '../../../drivers/message.js';
import type { SoapJmsError } from '../../../errors.js';

const PREFETCH = 200;

/**
 * Goes through a queue once. No protocol but OpenWire can browse, so messages are received and left unacknowledged:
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

  /** The next message, or nothing at the end. */
  async next(): Promise<Delivery | undefined> {
    for (;;) {
      if (this.#lost) throw this.#lost;
      const patience = this.#lastNews + this.#quietTime - Date.now();
      if (this.#arrived.length > 0) return this.#arrived.shift();
      if (patience > 0) await this.#wait(patience);
      else if (this.#consumerNeeded) await this.#addConsumer();
      else return undefined;
    }
  }

  /** Silence may only mean that the messages we hold have used up the prefetch. A new consumer finds out. */
  async #addConsumer(): Promise<void> {
    await this.#connection.consume({ destination: this.#queue, prefetch: PREFETCH }, (delivery) => {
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
