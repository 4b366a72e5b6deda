import type { ReceivedMessage } from '../message.js';
import type { Selector } from '../selector/selector.js';
import { Backlog, type Entry, hasExpired } from './backlog.js';

/** A consumer, as its queue sees it. */
export interface Taker {
  readonly prefetch: number;
  readonly selector: Selector | undefined;
  readonly unsettled: Set<Entry>;
  deliver(entry: Entry): void;
}

const hasRoom = (taker: Taker): boolean => taker.unsettled.size < taker.prefetch;

/**
 * A queue, or one subscription to a topic. No consumer with room could take any message that waits,
 * so a new message is offered alone and the backlog is searched only when a consumer gains room.
 */
export class MemoryQueue {
  /** The one served longest ago comes first. */
  readonly takers = new Set<Taker>();
  readonly #backlog = new Backlog();
  readonly #groupOwners = new Map<unknown, Taker>();
  #sequence = 0;

  put(message: ReceivedMessage): void {
    if (hasExpired(message)) return;
    const entry: Entry = { message, sequence: this.#sequence++, next: undefined };
    if (!this.#giveToAny(entry)) this.#backlog.add(entry);
  }

  attach(taker: Taker): void {
    this.takers.add(taker);
    this.#fill(taker);
  }

  settle(taker: Taker, entry: Entry): void {
    const wasFull = !hasRoom(taker);
    if (taker.unsettled.delete(entry) && wasFull) this.#fill(taker);
  }

  /** Takes back what `taker` has not settled, and passes its groups on. */
  detach(taker: Taker, unseen: ReadonlySet<Entry>): void {
    if (!this.takers.delete(taker)) return;
    for (const [group, owner] of this.#groupOwners) if (owner === taker) this.#groupOwners.delete(group);
    for (const entry of [...taker.unsettled].reverse()) {
      const { message } = entry;
      if (!unseen.has(entry))
        entry.message = { ...message, redelivered: true, deliveryCount: message.deliveryCount + 1 };
      this.#backlog.add(entry);
    }
    taker.unsettled.clear();
    this.#backlog.offer(
      (entry) => this.#giveToAny(entry),
      () => [...this.takers].some(hasRoom),
    );
  }

  /** The messages that wait for a consumer, in the order in which they would be delivered. */
  browse(): ReceivedMessage[] {
    const messages: ReceivedMessage[] = [];
    this.#backlog.offer(({ message }) => {
      messages.push(message);
      return false;
    });
    return messages;
  }

  dropNonPersistent(): void {
    this.#backlog.offer(({ message }) => !message.persistent);
  }

  #fill(taker: Taker): void {
    this.#backlog.offer(
      (entry) => this.#give(taker, entry),
      () => hasRoom(taker),
    );
  }

  #giveToAny(entry: Entry): boolean {
    for (const taker of this.takers) {
      if (!hasRoom(taker) || !this.#give(taker, entry)) continue;
      this.takers.delete(taker);
      this.takers.add(taker);
      return true;
    }
    return false;
  }

  #give(taker: Taker, entry: Entry): boolean {
    if (taker.selector?.(entry.message) === false) return false;
    const group = entry.message.properties.JMSXGroupID;
    if (group !== undefined) {
      if ((this.#groupOwners.get(group) ?? taker) !== taker) return false;
      this.#groupOwners.set(group, taker);
    }
    taker.unsettled.add(entry);
    taker.deliver(entry);
    return true;
  }
}
