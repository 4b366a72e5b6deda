import { createHash } from 'node:crypto';

/** The message ids of the last while, in bounded memory however long they are. */
export class RecentIds {
  readonly #retention: number;
  readonly #maxEntries: number;
  /** When each came, oldest first. */
  readonly #seen = new Map<string, number>();

  constructor({
    retention = 600_000,
    maxEntries = 100_000,
  }: { retention?: number | undefined; maxEntries?: number | undefined }) {
    this.#retention = retention;
    this.#maxEntries = maxEntries;
  }

  /** False if the id is there already. */
  add(id: string): boolean {
    const key = digest(id);
    const now = performance.now();
    if (now - (this.#seen.get(key) ?? Number.NEGATIVE_INFINITY) < this.#retention) return false;
    this.#seen.delete(key);
    this.#seen.set(key, now);
    if (this.#seen.size > this.#maxEntries * 1.01) this.#trim();
    return true;
  }

  delete(id: string): void {
    this.#seen.delete(digest(id));
  }

  /** Forgets several at a time, as a Map is slow to find its first key after many deletions. */
  #trim(): void {
    for (const key of this.#seen.keys()) {
      if (this.#seen.size <= this.#maxEntries) return;
      this.#seen.delete(key);
    }
  }
}

function digest(id: string): string {
  return createHash('sha256').update(id).digest('base64');
}
