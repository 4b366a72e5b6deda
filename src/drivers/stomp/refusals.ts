const CAPACITY = 10_000;

/**
 * The latest things that a broker refused. Artemis hangs up after each refusal, so only a memory that outlasts the
 * connection keeps the next one from doing the same, as when the request whose reply was refused comes again.
 */
export class Refusals {
  readonly #keys = new Set<string>();

  has(broker: string, name: string): boolean {
    return this.#keys.size > 0 && this.#keys.has(`${broker}/${name}`);
  }

  add(broker: string, name: string): void {
    const [oldest] = this.#keys;
    if (oldest !== undefined && this.#keys.size >= CAPACITY) this.#keys.delete(oldest);
    this.#keys.add(`${broker}/${name}`);
  }
}
