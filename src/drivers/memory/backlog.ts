import type { ReceivedMessage } from '../message.js';

export interface Entry {
  /** Replaced by a copy with a higher count each time it comes back unsettled. */
  message: ReceivedMessage;
  readonly sequence: number;
  next: Entry | undefined;
}

interface Level {
  head: Entry | undefined;
  tail: Entry | undefined;
}

const PRIORITIES = 10;

export function hasExpired({ expiration }: ReceivedMessage): boolean {
  return expiration !== 0 && expiration <= Date.now();
}

/** Waiting messages: the highest priority first, and within one priority the oldest. */
export class Backlog {
  readonly #levels: Level[] = [];

  add(entry: Entry): void {
    const rank = PRIORITIES - 1 - Math.min(PRIORITIES - 1, Math.max(0, entry.message.priority));
    const level = this.#levels[rank] ?? { head: undefined, tail: undefined };
    this.#levels[rank] = level;
    let before = level.tail;
    if (before && before.sequence > entry.sequence) {
      // It was delivered and has come back, so its place is near the head.
      before = undefined;
      for (let each = level.head; each && each.sequence < entry.sequence; each = each.next) before = each;
    }
    entry.next = before ? before.next : level.head;
    if (before) before.next = entry;
    else level.head = entry;
    if (entry.next === undefined) level.tail = entry;
  }

  /** Shows each entry in order for as long as `more()` holds. Removes those taken, and those that have expired. */
  offer(take: (entry: Entry) => boolean, more: () => boolean = () => true): void {
    for (const level of this.#levels) {
      let before: Entry | undefined;
      for (let entry = level?.head; entry; entry = before ? before.next : level.head) {
        if (!more()) return;
        if (!hasExpired(entry.message) && !take(entry)) {
          before = entry;
          continue;
        }
        if (before) before.next = entry.next;
        else level.head = entry.next;
        if (level.tail === entry) level.tail = before;
        entry.next = undefined;
      }
    }
  }
}
