import type { Cancellation } from '../common/cancellation.js';
import { SoapJmsError } from '../errors.js';

/** How long `close()` lets running work finish, unless told otherwise. */
export const DEFAULT_DRAIN_TIMEOUT = 30_000;

/** The calls or requests under way, so that shutdown can wait for them. */
export class InFlight {
  /** In no order. A `Set` would keep ended work alive, as `BusyMap` tells. */
  readonly #running: Cancellation[] = [];
  #onEmpty: (() => void) | undefined;

  get size(): number {
    return this.#running.length;
  }

  /** `work` belongs to no other `InFlight`. */
  add(work: Cancellation): void {
    work.place = this.#running.push(work) - 1;
  }

  delete(work: Cancellation): void {
    if (this.#running[work.place] !== work) return;
    const last = this.#running.pop() as Cancellation;
    if (last !== work) {
      last.place = work.place;
      this.#running[last.place] = last;
    }
    if (this.#running.length === 0) this.#onEmpty?.();
  }

  cancel(reason: SoapJmsError): void {
    for (const work of [...this.#running]) work.cancel(reason);
  }

  /** Waits up to `timeout` milliseconds for all to end, then cancels the rest. */
  async drain(timeout: number): Promise<void> {
    if (this.#running.length === 0) return;
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      this.#onEmpty = resolve;
      timer = setTimeout(resolve, timeout);
    });
    clearTimeout(timer);
    if (this.#running.length === 0) return;
    this.cancel(
      new SoapJmsError('CLOSED', `Closed before this call had finished, after waiting ${timeout} ms for it.`),
    );
    // Cancelled calls settle in the next turn. Disconnecting sooner would fail them as lost instead.
    await new Promise(setImmediate);
  }
}
