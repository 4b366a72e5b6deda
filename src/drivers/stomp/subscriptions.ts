import { setTimeout as sleep } from 'node:timers/promises';
import { quote } from '../../common/options.js';
import type { Frame } from './frame-reader.js';
import { header } from './frame-writer.js';
import type { Wire } from './wire.js';

const ID_PREFIX = 'soapjms-';
const TIME_TO_HANG_UP = 500;

interface Subscription {
  readonly name: string;
  readonly receive: (frame: Frame) => void;
}

/** The subscriptions of one connection, each of which is given its MESSAGE frames. */
export class Subscriptions {
  readonly #wire: Wire;
  readonly #byId = new Map<string, Subscription>();
  #subscribing: Promise<unknown> = Promise.resolve();
  #lastId = 0;

  constructor(wire: Wire) {
    this.#wire = wire;
    wire.onFrame = (frame) => this.#subscriptionOf(frame)?.receive(frame);
  }

  /**
   * Resolves with the subscription's id. One at a time: a SUBSCRIBE that Artemis reads while it hangs up over a
   * refusal leaves a consumer there for good.
   */
  async add(headers: string, subscription: Subscription): Promise<string> {
    const wire = this.#wire;
    const id = ID_PREFIX + ++this.#lastId;
    this.#byId.set(id, subscription);
    const subscribed = this.#subscribing.then(() =>
      wire.request(`a consumer of ${quote(subscription.name)}`, 'SUBSCRIBE', `id:${id}\n${headers}`),
    );
    this.#subscribing = subscribed.catch(() => Promise.race([wire.closed, sleep(TIME_TO_HANG_UP, 0, { ref: false })]));
    try {
      await subscribed;
    } catch (error) {
      this.#byId.delete(id);
      throw error;
    }
    return id;
  }

  /** Ends the given subscriptions, or all. Never rejects. */
  async cancel(ids: Iterable<string> = this.#byId.keys()): Promise<void> {
    const open = [...ids].filter((id) => this.#byId.delete(id));
    await Promise.allSettled(open.map((id) => this.#wire.request('to end a consumer', 'UNSUBSCRIBE', `id:${id}\n`)));
  }

  /** Both brokers know Classic's header. */
  deleteDurable(name: string): Promise<void> {
    const headers = `id:${ID_PREFIX}0\n${header('activemq.subscriptionName', name)}`;
    return this.#wire.request(`to delete the subscription ${quote(name)}`, 'UNSUBSCRIBE', headers);
  }

  #subscriptionOf({ headers }: Frame): Subscription | undefined {
    const id = headers.subscription ?? '';
    if (id.startsWith(ID_PREFIX)) return this.#byId.get(id);
    // Artemis lets a Java sender's property named "subscription" take the header's place.
    return [...this.#byId.values()].find(({ name }) => name === headers.destination);
  }
}
