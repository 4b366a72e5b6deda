import { FLUSH_TIME, GATHERING_TIME, isSuspect, PATIENCE, takeSuspect } from './suspects.js';

export interface Job {
  readonly group: string | undefined;
  /** As the broker counts. */
  readonly deliveryCount: number;
  /** Never rejects. Resolves with the milliseconds until the next attempt, or nothing when done. */
  attempt(): Promise<number | undefined>;
}

interface Recent {
  running: number;
  hasSuspect: boolean;
}

/** Runs up to `concurrency` jobs at once, in order of arrival, never two of one group, and suspects alone. */
export class Scheduler {
  /** Jobs that wait for a retry, or for an earlier job of their group. They hold a prefetch slot and do no work. */
  held = 0;
  readonly #concurrency: number;
  readonly #ready: Job[] = [];
  readonly #suspects: Job[] = [];
  /** For each busy group, the jobs behind the one that has the turn. */
  readonly #groups = new Map<string, Job[]>();
  readonly #retries = new Map<Job, NodeJS.Timeout>();
  readonly #onHold: () => void;
  /** Jobs that started since patience last ran out. Only they keep a suspect waiting. */
  #recent: Recent = { running: 0, hasSuspect: false };
  #pause: NodeJS.Timeout | undefined;
  #patience: NodeJS.Timeout | undefined;
  #running = 0;
  #stopped = false;

  /** `onHold` is told when `held` has risen while some job waits for a retry. */
  constructor(concurrency: number, onHold: () => void) {
    this.#concurrency = concurrency;
    this.#onHold = onHold;
  }

  submit(job: Job): void {
    const group = this.#groupOf(job);
    const line = group === undefined ? undefined : this.#groups.get(group);
    if (line) {
      line.push(job);
      this.#hold();
      return;
    }
    if (group !== undefined) this.#groups.set(group, []);
    this.#admit(job);
    this.#advance(GATHERING_TIME);
  }

  /** Ends all waiting, for jobs that can only find their connection gone, so that their redeliveries do not wait behind them. */
  hurry(): void {
    this.#ready.push(...this.#suspects.splice(0));
    for (const job of this.#retries.keys()) this.#retry(job);
    this.#advance(GATHERING_TIME);
  }

  /** Starts nothing more. What has not run stays unacknowledged. */
  stop(): void {
    this.#stopped = true;
    clearTimeout(this.#pause);
    clearTimeout(this.#patience);
    for (const timer of this.#retries.values()) clearTimeout(timer);
  }

  /** One at a time promises order, which a retry must not break: everything is then one group. */
  #groupOf(job: Job): string | undefined {
    return this.#concurrency === 1 ? '' : job.group;
  }

  #hold(): void {
    this.held++;
    if (this.#retries.size > 0 && this.#concurrency > 1) this.#onHold();
  }

  #admit(job: Job): void {
    (isSuspect(job.deliveryCount) ? this.#suspects : this.#ready).push(job);
  }

  #advance(pauseBeforeSuspect: number): void {
    if (this.#stopped || this.#pause) return;
    if (this.#suspects.length === 0 && !this.#recent.hasSuspect) this.#startReady();
    else if (this.#recent.running > 0) this.#patience ??= setTimeout(() => this.#losePatience(), PATIENCE);
    else if (this.#running < this.#concurrency)
      this.#pause = setTimeout(() => this.#startSuspect(), pauseBeforeSuspect);
  }

  #startReady(): void {
    while (this.#running < this.#concurrency) {
      const job = this.#ready.shift();
      if (job === undefined) return;
      this.#start(job, GATHERING_TIME);
    }
  }

  #startSuspect(): void {
    const job = takeSuspect(this.#suspects);
    this.#pause = undefined;
    this.#recent.hasSuspect = job !== undefined;
    if (job) this.#start(job, FLUSH_TIME);
    this.#advance(FLUSH_TIME);
  }

  #start(job: Job, pauseAfter: number): void {
    const recent = this.#recent;
    this.#running++;
    recent.running++;
    void job.attempt().then((retryIn) => {
      this.#running--;
      if (--recent.running === 0 && recent === this.#recent && this.#patience) this.#forgetRecent();
      this.#finish(job, retryIn);
      this.#advance(pauseAfter);
    });
  }

  #losePatience(): void {
    this.#forgetRecent();
    this.#advance(FLUSH_TIME);
  }

  #forgetRecent(): void {
    clearTimeout(this.#patience);
    this.#patience = undefined;
    this.#recent = { running: 0, hasSuspect: false };
  }

  #finish(job: Job, retryIn: number | undefined): void {
    if (this.#stopped) return;
    const group = this.#groupOf(job);
    if (retryIn !== undefined) this.#retryLater(job, retryIn);
    else if (group !== undefined) this.#passTurn(group);
  }

  #retryLater(job: Job, delay: number): void {
    this.#retries.set(
      job,
      setTimeout(() => this.#retry(job), delay),
    );
    this.#hold();
  }

  /** The process has survived this job once, so it is no suspect any more. */
  #retry(job: Job): void {
    clearTimeout(this.#retries.get(job));
    this.#retries.delete(job);
    this.held--;
    this.#ready.push(job);
    this.#advance(GATHERING_TIME);
  }

  #passTurn(group: string): void {
    const next = this.#groups.get(group)?.shift();
    if (next === undefined) {
      this.#groups.delete(group);
      return;
    }
    this.held--;
    this.#admit(next);
  }
}
