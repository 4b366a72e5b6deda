import { BusyMap } from '../common/busy-map.js';
import type { Cancellation } from '../common/cancellation.js';
import { SoapJmsError } from '../errors.js';

/** How long `close()` lets running work finish, unless told otherwise. */
export const DEFAULT_DRAIN_TIMEOUT = 30_000;

/** The calls or requests under way, so that shutdown can wait for them. */
export class InFlight {
  readonly #running = new BusyMap<Cancellation, true>();
  #onEmpty: (() => void) | undefined;

  get size(): number {
    return this.#running.size;
  }

  add(work: Cancellation): void {
    this.#running.set(work, true);
  }

  delete(work: Cancellation): void {
    this.#running.delete(work);
    if (this.#running.size === 0) this.#onEmpty?.();
  }

  cancel(reason: SoapJmsError): void {
    for (const [work] of this.#running.list()) work.cancel(reason);
  }

  /** Waits up to `timeout` milliseconds for all to end, then cancels the rest. */
  async drain(timeout: number): Promise<void> {
    if (this.#running.size === 0) return;
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      this.#onEmpty = resolve;
      timer = setTimeout(resolve, timeout);
    });
    clearTimeout(timer);
    if (this.#running.size === 0) return;
    this.cancel(
      new SoapJmsError('CLOSED', `Closed before this call had finished, after waiting ${timeout} ms for it.`),
    );
    // Cancelled calls settle in the next turn. Disconnecting sooner would fail them as lost instead.
    await new Promise(setImmediate);
  }
}
