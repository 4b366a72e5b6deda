import type { Carried, StoredMessage } from '../../stores/stored-message.js';
import { Turns } from '../../stores/turns.js';
import type { Ledger, Listed, MessageKind, Page, SequenceRecord } from './ledger.js';

interface Kept {
  record: SequenceRecord<unknown>;
  readonly messages: Record<MessageKind, Map<number, StoredMessage>>;
  readonly turns: Turns;
}

export class MemoryLedger implements Ledger {
  memory = 0;
  readonly #scopes = new Map<string, Map<string, Kept>>();
  /** Keys by scope and alias. */
  readonly #aliases = new Map<string, string>();
  readonly #leases = new Map<string, number>();

  async create<State>(record: SequenceRecord<State>, limit: number): Promise<boolean> {
    const sequences = this.#scope(record.scope);
    if (sequences.size >= limit || this.#aliases.has(aliasKey(record))) return false;
    if (record.alias !== null) this.#aliases.set(aliasKey(record), record.key);
    const messages = { request: new Map(), reply: new Map() };
    sequences.set(record.key, { record: structuredClone(record), messages, turns: new Turns() });
    return true;
  }

  async change<State, Result>(
    scope: string,
    key: string,
    work: (page: Page<State>) => Promise<Result>,
  ): Promise<Result | undefined> {
    const sequences = this.#scope(scope);
    const kept = sequences.get(key);
    return kept?.turns.take(async () => {
      if (!sequences.has(key)) return undefined;
      // A copy, so that what `work` hands out does not change later.
      const record = structuredClone(kept.record) as SequenceRecord<State>;
      const result = await work(this.#page(record, kept));
      kept.record = record;
      return result;
    });
  }

  async keyOf(scope: string, alias: string): Promise<string | undefined> {
    return this.#aliases.get(aliasKey({ scope, alias }));
  }

  async due(scope: string, now: number): Promise<Listed[]> {
    const due = [...this.#scope(scope).values()].filter(({ record }) => record.due <= now);
    return due.map(({ record: { key, owner } }) => ({ key, owner, lease: this.#leases.get(owner ?? '') ?? null }));
  }

  /** An owner in this process cannot die unseen, so its lease lasts until it resigns. */
  async renew(owner: string, leaseTime: number): Promise<void> {
    this.#leases.set(owner, Date.now() + leaseTime);
  }

  async resign(owner: string): Promise<void> {
    this.#leases.delete(owner);
  }

  #scope(name: string): Map<string, Kept> {
    const sequences = this.#scopes.get(name) ?? new Map();
    this.#scopes.set(name, sequences);
    return sequences;
  }

  #page<State>(record: SequenceRecord<State>, { messages }: Kept): Page<State> {
    const drop = (kind: MessageKind, numbers: Iterable<number>): void => {
      for (const number of numbers) {
        this.memory -= messages[kind].get(number)?.body.length ?? 0;
        messages[kind].delete(number);
      }
    };
    return {
      record,
      ownerLives: async () => this.#leases.has(record.owner ?? ''),
      get: async <Details extends Carried>(kind: MessageKind, number: number) =>
        messages[kind].get(number) as StoredMessage<Details> | undefined,
      numbers: async (kind) => [...messages[kind].keys()].sort((one, other) => one - other),
      put: async (kind, number, message) => {
        drop(kind, [number]);
        messages[kind].set(number, message);
        this.memory += message.body.length;
      },
      delete: async (kind, lower, upper = lower) =>
        drop(
          kind,
          lower === upper ? [lower] : [...messages[kind].keys()].filter((number) => number >= lower && number <= upper),
        ),
      keepUndelivered: () => Promise.resolve(),
      remove: async () => {
        for (const kind of ['request', 'reply'] as const) drop(kind, messages[kind].keys());
        this.#scope(record.scope).delete(record.key);
        this.#aliases.delete(aliasKey(record));
      },
    };
  }
}

function aliasKey({ scope, alias }: Pick<SequenceRecord<unknown>, 'scope' | 'alias'>): string {
  return JSON.stringify([scope, alias]);
}
