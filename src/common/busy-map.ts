const FEWEST_BETWEEN_RENEWALS = 8;

/**
 * A map for entries that come and go with every message.
 *
 * V8 keeps moving such a `Map` to new tables. An old table keeps its entries and points to the next, and once one is in
 * the old generation, all later ones outlive every quick collection. So the values are kept apart, where deleting one
 * frees it, and a new `Map` now and then cuts the chain.
 */
export class BusyMap<Key extends string | number, Value> {
  #places = new Map<Key, number>();
  #values: (Value | undefined)[] = [];
  #freePlaces: number[] = [];
  #added = 0;

  get size(): number {
    return this.#places.size;
  }

  has(key: Key): boolean {
    return this.#places.has(key);
  }

  get(key: Key): Value | undefined {
    const place = this.#places.get(key);
    return place === undefined ? undefined : this.#values[place];
  }

  set(key: Key, value: Value): void {
    if (++this.#added > 2 * this.#places.size + FEWEST_BETWEEN_RENEWALS) this.#renew();
    const place = this.#places.get(key) ?? this.#freePlaces.pop() ?? this.#values.length;
    this.#values[place] = value;
    this.#places.set(key, place);
  }

  delete(key: Key): void {
    const place = this.#places.get(key);
    if (place === undefined) return;
    this.#places.delete(key);
    this.#values[place] = undefined;
    this.#freePlaces.push(place);
  }

  clear(): void {
    this.#places.clear();
    this.#values = [];
    this.#freePlaces = [];
  }

  /** Oldest first, as they are now. */
  list(): [Key, Value][] {
    return Array.from(this.#places, ([key, place]) => [key, this.#values[place] as Value]);
  }

  #renew(): void {
    const places = new Map<Key, number>();
    for (const [key, place] of this.#places) places.set(key, place);
    this.#places = places;
    this.#added = 0;
  }
}
