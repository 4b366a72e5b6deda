import { Alarm } from '../common/alarm.js';
import { Cancellation } from '../common/cancellation.js';
import { SoapJmsError } from '../errors.js';

export const DEFAULT_TIMEOUT = 60_000;

/** One listener per signal however many calls share it: more would draw Node's leak warning. */
const watchers = new WeakMap<AbortSignal, Set<CallWatch>>();

/** Cancels a call on its deadline or its caller's signal. `release()` when the call ends. */
export class CallWatch extends Cancellation {
  /** The program gave no timeout, so this one is only a default. */
  isDefault = false;
  #timeout = 0;
  #alarm: Alarm<CallWatch> | undefined;
  readonly #signal: AbortSignal | undefined;

  constructor(timeout: number, signal?: AbortSignal) {
    super();
    this.restart(timeout);
    this.#signal = signal;
    if (signal?.aborted) this.cancel(aborted(signal));
    else if (signal) watch(signal, this);
  }

  /** Puts a timeout that starts now in the place of the present one; 0 for none. */
  restart(timeout: number): void {
    this.#alarm?.clear();
    this.deadline = timeout === 0 ? 0 : Date.now() + timeout;
    this.#timeout = timeout;
    if (timeout > 0) this.#alarm = new Alarm<CallWatch>(timeout, CallWatch.#timeOut, this);
  }

  static #timeOut(call: CallWatch): void {
    call.cancel(new SoapJmsError('TIMEOUT', `The call did not finish within ${call.#timeout} ms.`));
  }

  release(): void {
    this.#alarm?.clear();
    if (this.#signal) unwatch(this.#signal, this);
  }
}

function cancelWatchers(this: AbortSignal): void {
  for (const call of watchers.get(this) ?? []) call.cancel(aborted(this));
}

function watch(signal: AbortSignal, call: CallWatch): void {
  const calls = watchers.get(signal) ?? new Set();
  watchers.set(signal, calls.add(call));
  if (calls.size === 1) signal.addEventListener('abort', cancelWatchers);
}

/** Node keeps a signal from `AbortSignal.any()` or `timeout()` alive for as long as it has a listener. */
function unwatch(signal: AbortSignal, call: CallWatch): void {
  const calls = watchers.get(signal);
  if (calls?.delete(call) && calls.size === 0) signal.removeEventListener('abort', cancelWatchers);
}

function aborted(signal: AbortSignal): SoapJmsError {
  return new SoapJmsError('ABORTED', 'The call was aborted by its signal.', { cause: signal.reason });
}
