import { Cancellation } from '../../../common/cancellation.js';
import { SoapJmsError } from '../../../errors.js';
import { delayAfter, type Settings } from '../settings.js';

/** Makes one try, and never rejects. */
export type Attempt = (cancellation: Cancellation, tries: number) => Promise<void>;

export interface Retransmission {
  readonly attempt: Attempt;
  readonly maxTries?: number | undefined;
  /** Even the oldest open try gives way to the next. */
  readonly oneAtATime?: boolean | undefined;
  onExhausted(): void;
  /** True while an open try is probably only waiting for its turn. */
  isQueued?(): boolean;
}

/** Cutting a request short costs its connection, so one that is no longer needed gets this long to end. */
const GRACE = 1000;

/**
 * Tries again and again until it is stopped. The oldest open try is left alone, as the message may just be slow
 * and its reply may come only there. Of the others, each replaces the one before.
 */
export class Retransmitter {
  tries = 0;
  readonly #settings: Settings;
  readonly #job: Retransmission;
  readonly #open = new Set<Cancellation>();
  #timer: NodeJS.Timeout | undefined;

  constructor(settings: Settings, job: Retransmission) {
    this.#settings = settings;
    this.#job = job;
  }

  get isIdle(): boolean {
    return this.#open.size === 0;
  }

  start(): void {
    const { attempt, maxTries = this.#settings.maxRetransmissions + 1, onExhausted, isQueued } = this.#job;
    if (!this.isIdle && isQueued?.()) {
      this.#startLater();
    } else if (this.tries >= maxTries) {
      onExhausted();
    } else {
      const [oldest, newest] = this.#open;
      const replaced = this.#job.oneAtATime ? oldest : newest;
      if (replaced) this.#cancel(replaced);
      const watch = new Cancellation();
      this.#open.add(watch);
      this.tries++;
      this.#startLater();
      void attempt(watch, this.tries).then(() => this.#open.delete(watch));
    }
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

  #startLater(): void {
    this.#timer = setTimeout(() => this.start(), delayAfter(this.#settings, this.tries));
  }

  #cancel(watch: Cancellation): void {
    this.#open.delete(watch);
    watch.cancel(new SoapJmsError('ABORTED', 'The service has not answered.'));
  }
}
