import type { Selector } from '../selector/selector.js';
import type { Entry } from './backlog.js';
import type { MemoryQueue, Taker } from './queue.js';

export interface MemoryConsumerOptions {
  readonly queue: MemoryQueue;
  readonly prefetch: number;
  readonly selector?: Selector | undefined;
  readonly onEntry: (entry: Entry, consumer: MemoryConsumer) => void;
  /** Deletes what lives only as long as the consumer. */
  readonly onClose?: (() => void) | undefined;
}

/** Hands messages over on a later turn of the event loop, as a socket would, so that timers and I/O still run. */
export class MemoryConsumer implements Taker {
  readonly prefetch: number;
  readonly selector: Selector | undefined;
  readonly unsettled = new Set<Entry>();
  readonly #options: MemoryConsumerOptions;
  #onTheWay: Entry[] = [];

  constructor(options: MemoryConsumerOptions) {
    this.prefetch = options.prefetch;
    this.selector = options.selector;
    this.#options = options;
    options.queue.attach(this);
  }

  deliver(entry: Entry): void {
    if (this.#onTheWay.push(entry) === 1) setImmediate(() => this.#handOver());
  }

  settle(entry: Entry): void {
    this.#options.queue.settle(this, entry);
  }

  close(): void {
    // What the listener never saw goes back as it came, and does not count as delivered.
    const unseen = new Set(this.#onTheWay.splice(0));
    this.#options.queue.detach(this, unseen);
    this.#options.onClose?.();
  }

  #handOver(): void {
    const entries = this.#onTheWay;
    this.#onTheWay = [];
    for (const entry of entries) if (this.unsettled.has(entry)) this.#options.onEntry(entry, this);
  }
}
