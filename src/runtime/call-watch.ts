import { Cancellation } from '../common/cancellation.js';
import { SoapJmsError } from '../errors.js';

export const DEFAULT_TIMEOUT = 60_000;

/** One listener per signal however many calls share it: more would draw Node's leak warning. */
const watchers = new WeakMap<AbortSignal, Set<CallWatch>>();

/** Cancels a call on its deadline or its caller's signal. `release()` when the call ends. */
export class CallWatch extends Cancellation {
  /** The program gave no timeout, so this one is only a default. */
  isDefault = false;
  #timer: NodeJS.Timeout | undefined;
  readonly #peers: Set<CallWatch> | undefined;

  constructor(timeout: number, signal?: AbortSignal) {
    super();
    this.restart(timeout);
    if (signal?.aborted) this.cancel(aborted(signal));
    else if (signal) this.#peers = watchersOf(signal).add(this);
  }

  /** Puts a timeout that starts now in the place of the present one; 0 for none. */
  restart(timeout: number): void {
    clearTimeout(this.#timer);
    this.deadline = timeout === 0 ? 0 : Date.now() + timeout;
    if (timeout > 0) this.#timer = setTimeout(timeOut, timeout, this, timeout);
  }

  release(): void {
    clearTimeout(this.#timer);
    this.#peers?.delete(this);
  }
}

function watchersOf(signal: AbortSignal): Set<CallWatch> {
  const known = watchers.get(signal);
  if (known) return known;
  const calls = new Set<CallWatch>();
  watchers.set(signal, calls);
  const cancelAll = (): void => {
    for (const call of calls) call.cancel(aborted(signal));
  };
  signal.addEventListener('abort', cancelAll, { once: true });
  return calls;
}

function timeOut(call: CallWatch, timeout: number): void {
  call.cancel(new SoapJmsError('TIMEOUT', `The call did not finish within ${timeout} ms.`));
}

function aborted(signal: AbortSignal): SoapJmsError {
  return new SoapJmsError('ABORTED', 'The call was aborted by its signal.', { cause: signal.reason });
}
