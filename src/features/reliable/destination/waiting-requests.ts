import type { Exchange } from '../../../runtime/exchange.js';
import { Changes } from '../changes.js';
import type { Place } from '../protocol.js';
import { includes } from '../ranges.js';
import type { Settings } from '../settings.js';
import type { Reply } from './progress.js';
import type { Sequences } from './sequences.js';
import { type Inbound, isBehindGap } from './state.js';

interface Answer {
  readonly state: Inbound;
  readonly reply: Reply | undefined;
}

/** How often the store is asked whether another instance has run a request. */
const POLL_INTERVAL = 100;
/** How long requests wait behind a gap. On a queue they keep workers from the missing message, so not for long. */
const GAP_PATIENCE = { queue: 1000, other: 15_000 };

/** The requests whose callers are waiting on the way back for a reply. */
export class WaitingRequests {
  readonly #sequences: Sequences;
  readonly #settings: Settings;
  readonly #waiting = new Map<string, (answer: Answer) => void>();

  constructor(sequences: Sequences, settings: Settings) {
    this.#sequences = sequences;
    this.#settings = settings;
  }

  /** False if nobody waits here. */
  answer(state: Inbound, number: number, reply: Reply | undefined): boolean {
    const take = this.#waiting.get(`${number} ${state.id}`);
    take?.({ state, reply });
    return take !== undefined;
  }

  /** Ends without a reply if there is none, or if the caller had better ask again. */
  async wait({ id, number }: Place, state: Inbound, exchange: Exchange): Promise<Answer> {
    const key = `${number} ${id}`;
    const changes = new Changes();
    let latest: Answer = { state, reply: undefined };
    let answer: Answer | undefined;
    const take = (given: Answer): void => {
      answer = given;
      changes.notify();
    };
    this.#waiting.set(key, take);
    try {
      while (answer === undefined && this.#isWorthWaiting(latest.state, number, exchange)) {
        if (await changes.within(POLL_INTERVAL, () => answer !== undefined)) break;
        const seen = await this.#sequences.look(id, number);
        if (seen === undefined) break;
        latest = seen;
      }
      return answer ?? latest;
    } finally {
      if (this.#waiting.get(key) === take) this.#waiting.delete(key);
    }
  }

  #isWorthWaiting(state: Inbound, number: number, { cancellation, request }: Exchange): boolean {
    if (cancellation.reason || includes(state.done, number)) return false;
    const patience = request.jms ? GAP_PATIENCE.queue : GAP_PATIENCE.other;
    return !isBehindGap(state, number, this.#settings) || Date.now() - (state.gapSince ?? 0) < patience;
  }
}
