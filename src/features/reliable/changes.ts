import type { Cancellation } from '../../common/cancellation.js';

/** Lets code wait until a condition holds. */
export class Changes {
  readonly #checks = new Set<() => void>();

  /** Call it after anything that a condition may depend on has changed. */
  notify(): void {
    for (const check of this.#checks) check();
  }

  /** Rejects if `cancellation` comes first. */
  until(condition: () => boolean, cancellation: Cancellation): Promise<void> {
    if (condition()) return Promise.resolve();
    return new Promise((resolve, reject) => {
      const end = (reason?: unknown): void => {
        this.#checks.delete(check);
        cancellation.offCancel(end);
        if (reason) reject(reason);
        else resolve();
      };
      const check = (): void => {
        if (condition()) end();
      };
      this.#checks.add(check);
      cancellation.onCancel(end);
    });
  }

  /** Whether the condition came to hold within `timeout` milliseconds. */
  within(timeout: number, condition: () => boolean): Promise<boolean> {
    return new Promise((resolve) => {
      const end = (held: boolean): void => {
        clearTimeout(timer);
        this.#checks.delete(check);
        resolve(held);
      };
      const check = (): void => {
        if (condition()) end(true);
      };
      const timer = setTimeout(end, timeout, false);
      this.#checks.add(check);
      check();
    });
  }
}
