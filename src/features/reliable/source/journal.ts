import { messageOf, SoapJmsError } from '../../../errors.js';
import type { SoapVersion } from '../../../soap/version.js';
import { Turns } from '../../stores/turns.js';
import type { Instance } from '../instance.js';
import type { Page } from '../ledger/ledger.js';
import { normalise } from '../ranges.js';
import type { ReliableVersion } from '../settings.js';
import type { Identifiers } from './handshake.js';
import type { Lane } from './lane.js';
import { Parcel, type StoredCall } from './parcel.js';
import type { Route } from './route.js';

/** What a client knows of one sequence. It is part of the stored format. */
export interface Outbound {
  readonly version: ReliableVersion;
  readonly soap: SoapVersion;
  readonly lane: Lane;
  identifiers: Identifiers;
  /** The number of the last message. */
  last: number;
  /** Set while it is being ended, when it must not be continued. */
  ending?: boolean | undefined;
}

type OutboundPage = Page<Outbound>;

export interface Adopted {
  readonly journal: Journal;
  readonly state: Outbound;
  readonly parcels: Parcel[];
}

/** One outgoing sequence in the store. Its changes are made in the order asked for. */
export class Journal {
  /** Another instance has the sequence now, because this one was silent for too long. */
  isTakenOver = false;
  readonly key: string;
  readonly #instance: Instance;
  readonly #turns = new Turns();
  /** Deleted with the next change. Should that never come, they are only sent again. */
  #acknowledged: number[] = [];

  private constructor(instance: Instance, key: string) {
    this.#instance = instance;
    this.key = key;
  }

  static async create({ sender, protocol, soap, lane }: Route, identifiers: Identifiers): Promise<Journal> {
    const { instance } = sender;
    const state: Outbound = { version: protocol.version, soap, lane, identifiers, last: 0 };
    const key = crypto.randomUUID();
    await instance.ledger.create(
      { key, scope: instance.scope, alias: null, owner: instance.id, due: 0, state },
      Number.MAX_SAFE_INTEGER,
    );
    return new Journal(instance, key);
  }

  /** Takes over a sequence whose owner is gone, if there is a way to send in its lane. */
  static adopt(instance: Instance, key: string, canSend: (lane: Lane) => boolean): Promise<Adopted | undefined> {
    return instance.change(key, async (page: OutboundPage) => {
      const { state } = page.record;
      if (!canSend(state.lane) || !(await instance.claim(page))) return undefined;
      const parcels: Parcel[] = [];
      for (const number of await page.numbers('request')) {
        const stored = await page.get<StoredCall>('request', number);
        if (stored) parcels.push(Object.assign(new Parcel(stored), { number, doubts: 1 }));
      }
      return { journal: new Journal(instance, key), state, parcels };
    });
  }

  save({ number, stored }: Parcel): Promise<void> {
    return this.#change(async (page) => {
      page.record.state.last = Math.max(page.record.state.last, number);
      await page.put('request', number, stored);
    });
  }

  forget(numbers: readonly number[]): Promise<void> {
    const isScheduled = this.#acknowledged.length > 0;
    this.#acknowledged.push(...numbers);
    return isScheduled ? Promise.resolve() : this.#change(() => Promise.resolve());
  }

  /** Takes a message out, puts its filler in, and keeps it aside if there is an error that nobody has heard. */
  withdraw(parcel: Parcel, filler: Parcel | undefined, error: unknown): Promise<void> {
    return this.#change(async (page) => {
      await (filler ? page.put('request', parcel.number, filler.stored) : page.delete('request', parcel.number));
      if (error !== undefined) await page.keepUndelivered(parcel.stored, messageOf(error));
    });
  }

  /** Makes `parcels` the first messages of a new sequence. */
  restart(identifiers: Identifiers, parcels: readonly Parcel[]): Promise<void> {
    return this.#change(async (page) => {
      await page.delete('request', 1, Number.MAX_SAFE_INTEGER);
      for (const [index, { stored }] of parcels.entries()) await page.put('request', index + 1, stored);
      Object.assign(page.record.state, { identifiers, last: parcels.length });
    });
  }

  markEnding(): Promise<void> {
    return this.#change(async ({ record }) => {
      record.state.ending = true;
    });
  }

  remove(): Promise<void> {
    return this.#change((page) => page.remove());
  }

  /** Resolves when all changes so far have been made, or have failed. */
  settled(): Promise<void> {
    return this.#turns.take(() => undefined);
  }

  #change(work: (page: OutboundPage) => Promise<void>): Promise<void> {
    return this.#turns.take(async () => {
      const acknowledged = normalise(this.#acknowledged.splice(0).map((number) => [number, number]));
      const isOurs = await this.#instance.change(this.key, async (page: OutboundPage) => {
        if (page.record.owner !== this.#instance.id) return false;
        for (const [lower, upper] of acknowledged) await page.delete('request', lower, upper);
        await work(page);
        return true;
      });
      if (isOurs) return;
      this.isTakenOver = true;
      throw takenOver();
    });
  }
}

export function takenOver(): SoapJmsError {
  const problem =
    'Another instance has taken this sequence over, as this one did not renew its lease. It sends what was stored.';
  return new SoapJmsError('OUTCOME_UNKNOWN', `${problem} Raise leaseTime if this one was only busy.`);
}
