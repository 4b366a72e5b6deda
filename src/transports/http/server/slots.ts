import type { Cancellation } from '../../../common/cancellation.js';

/** Lets so many requests run at once. The others wait, in the order in which they came. */
export class Slots {
  #free: number;
  readonly #waiting = new Set<() => void>();

  constructor(count: number) {
    this.#free = count;
  }

  /** False if the request was cancelled while it waited. After true, call `release()`. */
  async take(cancellation: Cancellation): Promise<boolean> {
    if (this.#free > 0) {
      this.#free--;
      return true;
    }
    return new Promise((resolve) => {
      const admit = (): void => resolve(true);
      this.#waiting.add(admit);
      cancellation.onCancel(() => this.#waiting.delete(admit) && resolve(false));
    });
  }

  release(): void {
    const [next] = this.#waiting;
    if (next === undefined) {
      this.#free++;
      return;
    }
    this.#waiting.delete(next);
    next();
  }
}
