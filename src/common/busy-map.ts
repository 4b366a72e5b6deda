const FEWEST_BETWEEN_RENEWALS = 8;

/**
 * A map for entries that come and go with every message.
 *
 * V8 keeps moving such a `Map` to new tables, and each old table points to the next. Once one of them is in the old
 * generation, all later ones outlive every quick collection, and so do the finished calls in them, with their messages.
 * Starting a new `Map` now and then cuts that chain.
 */
export class BusyMap<Key, Value> {
  #entries = new Map<Key, Value>();
  #added = 0;

  get size(): number {
    return this.#entries.size;
  }

  has(key: Key): boolean {
    return this.#entries.has(key);
  }

  get(key: Key): Value | undefined {
    return this.#entries.get(key);
  }

  set(key: Key, value: Value): void {
    if (++this.#added > 2 * this.#entries.size + FEWEST_BETWEEN_RENEWALS) this.#renew();
    this.#entries.set(key, value);
  }

  delete(key: Key): void {
    this.#entries.delete(key);
  }

  clear(): void {
    this.#entries.clear();
  }

  /** Oldest first, as they are now. */
  list(): [Key, Value][] {
    return [...this.#entries];
  }

  #renew(): void {
    const entries = new Map<Key, Value>();
    for (const [key, value] of this.#entries) entries.set(key, value);
    this.#entries = entries;
    this.#added = 0;
  }
}
