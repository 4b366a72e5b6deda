import type { SoapJmsError } from '../errors.js';

/** @internal Listens without a closure, for what exists once for each call. */
export interface CancelObserver {
  cancelled(reason: SoapJmsError): void;
}

type Listener = ((reason: SoapJmsError) => void) | CancelObserver;

/**
 * The caller's abort, the deadline and shutdown as one thing to watch.
 * An `AbortSignal` costs microseconds to make, so one exists only for those who ask.
 */
export class Cancellation {
  /** Set once cancelled: `TIMEOUT`, `ABORTED` or `CLOSED`. */
  reason: SoapJmsError | undefined;
  /** When time runs out, in epoch milliseconds; 0 for never. */
  deadline: number;
  /** @internal Where an `InFlight` keeps it. */
  place = 0;
  /** Most have one listener, which then needs no list. */
  #first: Listener | undefined;
  #later: Listener[] | undefined;
  #controller: AbortController | undefined;

  constructor(deadline = 0) {
    this.deadline = deadline;
  }

  get signal(): AbortSignal {
    if (this.#controller === undefined) {
      this.#controller = new AbortController();
      if (this.reason) this.#controller.abort(this.reason);
    }
    return this.#controller.signal;
  }

  /** Calls `listener` once on cancellation, at once if that has happened. */
  onCancel(listener: (reason: SoapJmsError) => void): void;
  /** @internal */
  onCancel(listener: CancelObserver): void;
  onCancel(listener: Listener): void {
    if (this.reason) tell(listener, this.reason);
    else if (this.#first === undefined) this.#first = listener;
    else if (this.#later) this.#later.push(listener);
    else this.#later = [listener];
  }

  offCancel(listener: (reason: SoapJmsError) => void): void;
  /** @internal */
  offCancel(listener: CancelObserver): void;
  offCancel(listener: Listener): void {
    if (listener === this.#first) {
      this.#first = this.#later?.shift();
      return;
    }
    const index = this.#later?.indexOf(listener) ?? -1;
    if (index >= 0) this.#later?.splice(index, 1);
  }

  cancel(reason: SoapJmsError): void {
    if (this.reason) return;
    this.reason = reason;
    const listeners = this.#first === undefined ? [] : [this.#first, ...(this.#later ?? [])];
    this.#first = undefined;
    this.#later = undefined;
    for (const listener of listeners) tell(listener, reason);
    this.#controller?.abort(reason);
  }

  /** @internal Like `race` for work that watches this itself: it waits one turn, so that the work's more exact error comes first. */
  bound<T>(work: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      work.then(resolve, reject);
      this.onCancel((reason) => setImmediate(reject, reason));
    });
  }

  /** Settles as `work` does, or rejects with the reason as soon as this is cancelled. */
  race<T>(work: PromiseLike<T>): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      this.onCancel(reject);
      work.then(
        (value) => {
          this.offCancel(reject);
          resolve(value);
        },
        (error: unknown) => {
          this.offCancel(reject);
          reject(error);
        },
      );
    });
  }
}

function tell(listener: Listener, reason: SoapJmsError): void {
  if (typeof listener === 'function') listener(reason);
  else listener.cancelled(reason);
}
