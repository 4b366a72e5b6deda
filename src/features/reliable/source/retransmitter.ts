import { SoapJmsError } from '../../../errors.js';
import { CallWatch } from '../../../runtime/call-watch.js';
import { delayAfter, type Settings } from '../settings.js';

/** Makes one try, and never rejects. */
export type Attempt = (cancellation: CallWatch, tries: number) => Promise<void>;

/** Cutting a request short costs its connection, so one that is no longer needed gets this long to end. */
const GRACE = 1000;

/**
 * Tries again and again until it is stopped. The oldest open try is left alone, as the message may just be slow
 * and its reply may come only there. Of the others, each replaces the one before.
 */
export class Retransmitter {
  tries = 0;
  readonly #settings: Settings;
  readonly #attempt: Attempt;
  readonly #onExhausted: () => void;
  readonly #maxTries: number;
  readonly #open = new Set<CallWatch>();
  #timer: NodeJS.Timeout | undefined;

  constructor(
    settings: Settings,
    attempt: Attempt,
    onExhausted: () => void,
    maxTries = settings.maxRetransmissions + 1,
  ) {
    this.#settings = settings;
    this.#attempt = attempt;
    this.#onExhausted = onExhausted;
    this.#maxTries = maxTries;
  }

  get isIdle(): boolean {
    return this.#open.size === 0;
  }

  start(): this {
    if (this.tries >= this.#maxTries) {
      this.#onExhausted();
      return this;
    }
    const [, replaced] = this.#open;
    if (replaced) this.#cancel(replaced);
    const watch = new CallWatch(0);
    this.#open.add(watch);
    this.#timer = setTimeout(() => this.start(), delayAfter(this.#settings, ++this.tries));
    void this.#attempt(watch, this.tries).then(() => this.#open.delete(watch));
    return this;
  }

  /** Makes no more tries, and leaves those that are open. */
  pause(): void {
    clearTimeout(this.#timer);
  }

  stop(grace = GRACE): void {
    this.pause();
    const cancelAll = (): void => {
      for (const watch of this.#open) this.#cancel(watch);
    };
    if (grace === 0) cancelAll();
    else if (!this.isIdle) this.#timer = setTimeout(cancelAll, grace).unref();
  }

  #cancel(watch: CallWatch): void {
    this.#open.delete(watch);
    watch.cancel(new SoapJmsError('ABORTED', 'The service has not answered.'));
  }
}
