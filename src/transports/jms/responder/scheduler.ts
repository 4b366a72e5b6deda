/** Runs one attempt, and never rejects. Resolves with the milliseconds until the next attempt, or nothing when done. */
export type Attempt = () => Promise<number | undefined>;

interface Job {
  readonly attempt: Attempt;
  readonly group: string | undefined;
}

/** Runs up to `concurrency` jobs at once, in order of arrival, and never two of one group. */
export class Scheduler {
  /** Jobs that wait for a retry, or for an earlier job of their group. They hold a prefetch slot and do no work. */
  held = 0;
  readonly #concurrency: number;
  readonly #ready: Job[] = [];
  /** For each busy group, the jobs behind the one that has the turn. */
  readonly #groups = new Map<string, Job[]>();
  readonly #timers = new Set<NodeJS.Timeout>();
  readonly #onHold: () => void;
  #running = 0;
  #stopped = false;

  /** `onHold` is told when `held` has risen while some job waits for a retry. */
  constructor(concurrency: number, onHold: () => void) {
    this.#concurrency = concurrency;
    this.#onHold = onHold;
  }

  submit(attempt: Attempt, group: string | undefined): void {
    // One at a time promises order, which a retry must not break: everything is then one group.
    const job: Job = { attempt, group: this.#concurrency === 1 ? '' : group };
    const line = job.group === undefined ? undefined : this.#groups.get(job.group);
    if (line) {
      line.push(job);
      this.#hold();
      return;
    }
    if (job.group !== undefined) this.#groups.set(job.group, []);
    this.#enqueue(job);
  }

  /** Starts nothing more. What has not run stays unacknowledged. */
  stop(): void {
    this.#stopped = true;
    for (const timer of this.#timers) clearTimeout(timer);
  }

  #hold(): void {
    this.held++;
    if (this.#timers.size > 0 && this.#concurrency > 1) this.#onHold();
  }

  #enqueue(job: Job): void {
    if (this.#stopped) return;
    if (this.#running < this.#concurrency) this.#start(job);
    else this.#ready.push(job);
  }

  #start(job: Job): void {
    this.#running++;
    void job.attempt().then((retryIn) => this.#finish(job, retryIn));
  }

  #finish(job: Job, retryIn: number | undefined): void {
    this.#running--;
    if (this.#stopped) return;
    const next = this.#ready.shift();
    if (next) this.#start(next);
    if (retryIn !== undefined) this.#retryLater(job, retryIn);
    else if (job.group !== undefined) this.#passTurn(job.group);
  }

  #retryLater(job: Job, delay: number): void {
    const timer = setTimeout(() => {
      this.#timers.delete(timer);
      this.held--;
      this.#enqueue(job);
    }, delay);
    this.#timers.add(timer);
    this.#hold();
  }

  #passTurn(group: string): void {
    const next = this.#groups.get(group)?.shift();
    if (next === undefined) {
      this.#groups.delete(group);
      return;
    }
    this.held--;
    this.#enqueue(next);
  }
}
