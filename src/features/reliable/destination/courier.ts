import { Cancellation } from '../../../common/cancellation.js';
import { SoapJmsError } from '../../../errors.js';
import { InFlight } from '../../../runtime/in-flight.js';
import { Changes } from '../changes.js';
import type { Instance } from '../instance.js';
import { isDurable } from '../settings.js';
import { advance, type Job, type Progress, type Reply, type Result } from './progress.js';
import type { Runner } from './runner.js';
import type { Inbound, InboundPage } from './state.js';

/** This instance's work on one sequence. */
interface Round {
  readonly running: Set<number>;
  /** Ended, and not yet in the store. */
  readonly results: Result[];
  advancing: boolean;
  again: boolean;
}

export interface CourierListener {
  /** The message is done, and the store says so. */
  onDone(state: Inbound, number: number, reply: Reply | undefined): void;
  onResend(state: Inbound, reply: Reply): void;
}

/** Runs the messages that are in the store, whichever instance put them there. */
export class Courier {
  readonly #instance: Instance;
  readonly #runner: Runner;
  readonly #listener: CourierListener;
  readonly #rounds = new Map<string, Round>();
  /** The sequences that wait for a free slot, longest first. */
  readonly #starved = new Set<string>();
  readonly #inFlight = new InFlight();
  readonly #changes = new Changes();
  #freeSlots: number;
  #startsJobs = true;
  #closed = false;

  constructor(instance: Instance, runner: Runner, listener: CourierListener) {
    this.#instance = instance;
    this.#runner = runner;
    this.#listener = listener;
    this.#freeSlots = instance.settings.concurrency;
  }

  /** Finds what a dead instance left, and what has waited long enough. */
  async sweep(): Promise<void> {
    const { ledger, scope, id } = this.#instance;
    const due = await ledger.due(scope, Date.now());
    for (const { key, owner, lease } of due) if (this.#startsJobs && (lease === null || owner === id)) this.wake(key);
    for (const [key, { results }] of this.#rounds) if (results.length > 0) this.wake(key);
  }

  wake(key: string): void {
    const round = this.#rounds.get(key) ?? { running: new Set(), results: [], advancing: false, again: false };
    this.#rounds.set(key, round);
    round.again = true;
    if (!round.advancing) void this.#instance.inBackground(this.#work(key, round));
  }

  /** A database keeps what has not started. Memory does not, so there all that can run does. */
  async drain(timeout: number): Promise<void> {
    if (isDurable(this.#instance.settings)) this.#startsJobs = false;
    await this.#changes.within(timeout, () => this.#rounds.size + (this.#startsJobs ? this.#starved.size : 0) === 0);
    this.#startsJobs = false;
    this.#closed = true;
    this.#inFlight.cancel(
      new SoapJmsError('CLOSED', `Closed before this message had run, after waiting ${timeout} ms for it.`),
    );
  }

  async #work(key: string, round: Round): Promise<void> {
    round.advancing = true;
    try {
      while (round.again) {
        round.again = false;
        await this.#advance(key, round);
      }
    } finally {
      round.advancing = false;
      if (round.running.size + round.results.length === 0) this.#rounds.delete(key);
      this.#changes.notify();
    }
  }

  async #advance(key: string, round: Round): Promise<void> {
    const results = [...round.results];
    // A job that ends during the transaction must still count as running in it.
    const running = new Set(round.running);
    let taken = 0;
    const takeSlot = (): boolean => {
      if (!this.#startsJobs) return false;
      if (this.#freeSlots === 0) {
        this.#starved.add(key);
        return false;
      }
      this.#freeSlots--;
      taken++;
      return true;
    };
    const progress = await this.#instance
      .change(key, (page: InboundPage) => advance(page, this.#instance, results, running, takeSlot))
      .catch((error: unknown) => {
        this.#freeSlots += taken;
        throw error;
      });
    round.results.splice(0, results.length);
    if (progress) this.#act(key, round, progress);
    this.#feedStarved();
  }

  #act(key: string, round: Round, { state, finished, jobs, resends }: Progress): void {
    for (const { job, reply, failure } of finished) {
      this.#runner.forget(state.id, job.number);
      this.#listener.onDone(state, job.number, reply);
      if (failure) void this.#instance.reportUndelivered(job.request, failure.error);
    }
    for (const reply of resends) this.#listener.onResend(state, reply);
    // Nothing would stop a job that started now, or record its end.
    if (this.#closed) return;
    for (const job of jobs) void this.#run(key, round, job, state);
  }

  async #run(key: string, round: Round, job: Job, state: Inbound): Promise<void> {
    const cancellation = new Cancellation();
    round.running.add(job.number);
    this.#inFlight.add(cancellation);
    const result = await this.#runner.run(job, state, cancellation);
    this.#inFlight.delete(cancellation);
    // An operation that was cut short has not failed: the next instance decides what becomes of its message.
    if (cancellation.reason) return;
    round.running.delete(job.number);
    round.results.push(result);
    this.#freeSlots++;
    this.#feedStarved();
    this.wake(key);
  }

  #feedStarved(): void {
    const [longest] = this.#starved;
    if (longest === undefined || this.#freeSlots === 0) return;
    this.#starved.delete(longest);
    this.wake(longest);
  }
}
