import { setTimeout as sleep } from 'node:timers/promises';
import { Cancellation } from '../../../common/cancellation.js';
import { asUndelivered, SoapJmsError } from '../../../errors.js';
import type { Exchange } from '../../../runtime/exchange.js';
import { Turns } from '../../stores/turns.js';
import { Changes } from '../changes.js';
import type { Instance } from '../instance.js';
import { delayAfter } from '../settings.js';
import { createSequence, endSequence, type Identifiers } from './handshake.js';
import { type Adopted, Journal, takenOver } from './journal.js';
import type { Parcel } from './parcel.js';
import type { Route } from './route.js';
import { Window } from './window.js';

interface Open {
  readonly window: Window;
  readonly journal: Journal;
}

/** A client's messages to one service, in one sequence after another. */
export class Channel {
  readonly route: Route;
  readonly #instance: Instance;
  readonly #onUnused: () => void;
  /** Keeps calls in their order. */
  readonly #turns = new Turns();
  readonly #changes = new Changes();
  readonly #stopped = new Cancellation();
  #open: Open | undefined;
  /** The sequence is being ended or replaced. */
  #inTransition = false;
  /** A message is on its way into the store, and belongs to the open sequence. */
  #storing = false;
  /** Messages between a lost sequence and its successor. */
  #stranded: Parcel[] = [];
  #queued = 0;
  #closing = false;
  #idleTimer: NodeJS.Timeout | undefined;

  constructor(route: Route, onUnused: () => void) {
    this.route = route;
    this.#instance = route.sender.instance;
    this.#onUnused = onUnused;
  }

  get window(): Window | undefined {
    return this.#open?.window;
  }

  get key(): string | undefined {
    return this.#open?.journal.key;
  }

  /** Goes on with a sequence from the store. Unless it `continues`, it ends after its last message. */
  resume({ journal, state, parcels }: Adopted, continues: boolean): void {
    this.#begin(journal, state.identifiers, state.last, parcels).window.retired = !continues || state.ending === true;
    this.#review();
  }

  /** Resolves once the message is in the store, and on its way. */
  submit(parcel: Parcel, call: Exchange): Promise<void> {
    this.#queued++;
    clearTimeout(this.#idleTimer);
    return this.#turns
      .take(async () => {
        const open = await this.#makeRoom(call).catch((error: unknown) => {
          throw error instanceof SoapJmsError ? asUndelivered(error) : error;
        });
        await this.#store(parcel, open).finally(() => {
          this.#storing = false;
        });
      })
      .finally(() => {
        this.#queued--;
        this.#review();
      });
  }

  /** Waits for the acknowledgements, and ends the sequence. */
  async drain(timeout: number): Promise<void> {
    this.#closing = true;
    this.#review();
    await this.#changes.within(timeout, () => this.#open === undefined && !this.#inTransition);
  }

  /** Gives the messages that have not been acknowledged. */
  async stop(): Promise<Parcel[]> {
    const reason = new SoapJmsError(
      'CLOSED',
      'The client was closed before the service had acknowledged this message.',
    );
    clearTimeout(this.#idleTimer);
    this.#stopped.cancel(reason);
    const left = [...this.#stranded, ...(this.#open?.window.stop() ?? [])];
    // A recovery may be waiting, on a timer, for those messages.
    this.#changes.notify();
    await this.#open?.journal.settled();
    return left.filter((parcel) => !parcel.acknowledged && !parcel.stored.details.isFiller);
  }

  async #makeRoom(call: Exchange): Promise<Open> {
    const { cancellation } = call;
    const { maxUnacknowledged } = this.#instance.settings;
    const hasRoom = ({ window }: Open): boolean => !window.retired && window.unacknowledged < maxUnacknowledged;
    const isReady = (): boolean => !this.#inTransition && (this.#open === undefined || hasRoom(this.#open));
    // What held when the wait ended may not hold a moment later.
    do await this.#changes.until(isReady, cancellation);
    while (!isReady());
    if (cancellation.reason) throw cancellation.reason;
    this.route.lastCall = call;
    this.#storing = this.#open !== undefined;
    if (this.#open) return this.#open;
    const identifiers = await createSequence(this.route, cancellation);
    const journal = await Journal.create(this.route, identifiers);
    this.#storing = true;
    return this.#begin(journal, identifiers, 0, []);
  }

  async #store(parcel: Parcel, { window, journal }: Open): Promise<void> {
    parcel.number = window.last + 1;
    await journal.save(parcel);
    window.last = parcel.number;
    window.retired ||= window.last >= this.#instance.settings.maxSequenceLength;
    window.send(parcel);
  }

  #begin(journal: Journal, identifiers: Identifiers, last: number, parcels: readonly Parcel[]): Open {
    const window: Window = new Window(this.route, identifiers, last, {
      onChange: () => this.#review(),
      onAcknowledged: (numbers) => this.#record(journal.forget(numbers)),
      onWithdrawn: (parcel, error) => this.#replace(parcel, error, { window, journal }),
      onLost: () => this.#transition(() => this.#recover({ window, journal })),
    });
    this.#open = { window, journal };
    if (this.#stopped.reason) window.pause();
    for (const parcel of parcels) window.send(parcel);
    return this.#open;
  }

  #record(change: Promise<void>): void {
    void this.#instance.inBackground(change).then(() => this.#review());
  }

  #replace(parcel: Parcel, unheard: unknown, { window, journal }: Open): void {
    if (parcel.stored.details.isFiller) {
      // The gap stays, and only the end of the sequence lets the service pass over it.
      window.retired = true;
      this.#record(journal.withdraw(parcel, undefined, undefined));
      return;
    }
    const filler = parcel.filler(this.route);
    this.#record(journal.withdraw(parcel, filler, unheard));
    if (unheard !== undefined) void this.#instance.reportUndelivered(parcel.stored, unheard);
    window.send(filler);
  }

  /** Ends the sequence when it is time, and wakes whoever waits. */
  #review(): void {
    clearTimeout(this.#idleTimer);
    const open = this.#open;
    if (this.#stopped.reason) return;
    if (open?.journal.isTakenOver) {
      for (const parcel of open.window.stop()) parcel.reject(takenOver());
      this.#open = undefined;
    } else if (open && !this.#inTransition && !this.#storing && open.window.parcels.size === 0) {
      const end = (): void => this.#transition(() => this.#end(open));
      if (open.window.retired || (this.#closing && this.#queued === 0)) end();
      else if (this.#queued === 0) this.#idleTimer = setTimeout(end, this.#instance.settings.inactivityTimeout).unref();
    }
    if (this.#open === undefined && !this.#inTransition && this.#queued === 0) this.#onUnused();
    this.#changes.notify();
  }

  #transition(work: () => Promise<void>): void {
    if (this.#inTransition || this.#stopped.reason) return;
    this.#inTransition = true;
    clearTimeout(this.#idleTimer);
    this.#record(
      work().finally(() => {
        this.#inTransition = false;
      }),
    );
  }

  async #end({ window, journal }: Open): Promise<void> {
    try {
      window.stop();
      await journal.markEnding();
      await endSequence(this.route, window.identifiers.id, window.last, window.acknowledgeReplies, this.#stopped);
      if (!this.#stopped.reason) await journal.remove();
    } finally {
      this.#open = undefined;
    }
  }

  /** Sends again, in a new sequence, the messages that may be sent again. */
  async #recover({ window, journal }: Open): Promise<void> {
    const { settings } = this.#instance;
    window.pause();
    await this.#changes.until(() => !this.#storing, this.#stopped);
    // The answers to the other messages will show that they were not taken either.
    await this.#changes.within(settings.retransmissionInterval, () =>
      [...window.parcels.values()].every((each) => each.retransmitter?.isIdle),
    );
    if (this.#stopped.reason) return;
    const left = window.stop().filter((parcel) => !parcel.stored.details.isFiller);
    const mayResend = (parcel: Parcel): boolean =>
      settings.delivery === 'at-least-once' || (parcel.doubts === 0 && !parcel.acknowledged);
    this.#stranded = left.filter(mayResend);
    for (const parcel of left) if (!mayResend(parcel)) this.#abandon(parcel, journal);
    for (let tries = 1; this.#stranded.length > 0 && !this.#stopped.reason && !journal.isTakenOver; tries++) {
      await this.#instance.inBackground(this.#reopen(journal));
      if (this.#stranded.length > 0)
        await sleep(delayAfter(settings, tries), undefined, { signal: this.#stopped.signal }).catch(() => undefined);
    }
    if (this.#stopped.reason || this.#open?.window !== window) return;
    this.#open = undefined;
    for (const parcel of this.#stranded.splice(0)) parcel.reject(takenOver());
    await journal.remove();
  }

  async #reopen(journal: Journal): Promise<void> {
    const identifiers = await createSequence(this.route, this.#stopped).catch((error: unknown) => {
      if (!this.#stopped.reason) throw error;
    });
    if (!identifiers) return;
    await journal.restart(identifiers, this.#stranded);
    const parcels = this.#stranded
      .splice(0)
      .map((parcel, index) => Object.assign(parcel, { number: index + 1, doubts: 0 }));
    this.#begin(journal, identifiers, parcels.length, parcels).window.retired =
      parcels.length >= this.#instance.settings.maxSequenceLength;
  }

  #abandon(parcel: Parcel, journal: Journal): void {
    const problem =
      "The service has lost the sequence, so it is unknown whether this message ran. Give the service a `store`, or use delivery: 'at-least-once'.";
    const error = new SoapJmsError('OUTCOME_UNKNOWN', problem);
    const unheard = parcel.hasWaiter ? undefined : error;
    parcel.reject(error);
    this.#record(journal.withdraw(parcel, undefined, unheard));
    if (unheard) void this.#instance.reportUndelivered(parcel.stored, unheard);
  }
}
