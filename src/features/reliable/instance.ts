import type { FeatureHost } from '../../runtime/feature.js';
import { publicAddress } from '../addressing/headers.js';
import { memoryStore, type OpenStore } from '../stores/store.js';
import { type StoredMessage, storedMessage } from '../stores/stored-message.js';
import { LEDGER } from './ledger/component.js';
import type { Ledger, Page } from './ledger/ledger.js';
import type { Settings } from './settings.js';

/** One client or service among those that share a store: its name there, its lease, and its regular chores. */
export class Instance {
  readonly id = crypto.randomUUID();
  readonly host: FeatureHost;
  readonly settings: Settings;
  readonly ledger: Ledger;
  readonly scope: string;
  readonly #store: OpenStore<Ledger>;
  readonly #timers = new Set<NodeJS.Timeout>();
  readonly #chores = new Set<Promise<unknown>>();
  #left = false;

  private constructor(host: FeatureHost, settings: Settings, store: OpenStore<Ledger>) {
    const name = settings.name ?? [publicAddress(host.addresses[0] as string), host.port?.name ?? []].flat().join(' ');
    this.host = host;
    this.settings = settings;
    this.ledger = store.view;
    this.scope = `${host.side} ${name}`;
    this.#store = store;
  }

  static async join(host: FeatureHost, settings: Settings): Promise<Instance> {
    const store = await (settings.store ?? memoryStore()).open(LEDGER);
    const instance = new Instance(host, settings, store);
    const renew = (): Promise<void> => store.view.renew(instance.id, settings.leaseTime);
    try {
      await renew();
    } catch (error) {
      await store.close();
      throw error;
    }
    instance.every(settings.leaseTime / 3, renew);
    return instance;
  }

  change<State, Result>(key: string, work: (page: Page<State>) => Promise<Result>): Promise<Result | undefined> {
    return this.ledger.change(this.scope, key, work);
  }

  /** Makes the sequence ours, unless another instance has it and lives. */
  async claim(page: Page<unknown>): Promise<boolean> {
    const { record } = page;
    if (record.owner !== null && record.owner !== this.id && (await page.ownerLives())) return false;
    record.owner = this.id;
    return true;
  }

  /** Work that nobody waits for. Its failure is logged. */
  async inBackground(work: Promise<unknown>): Promise<void> {
    try {
      await work;
    } catch (err) {
      if (!this.#left) this.host.logger.error({ err }, 'Reliable messaging met a failure, and will try again');
    }
  }

  /** Repeats `chore` until `leave`, without keeping the process alive. */
  every(period: number, chore: () => Promise<unknown>): void {
    if (this.#left) return;
    const timer = setTimeout(async () => {
      this.#timers.delete(timer);
      const running = this.inBackground(chore());
      this.#chores.add(running);
      await running;
      this.#chores.delete(running);
      this.every(period, chore);
    }, period);
    this.#timers.add(timer.unref());
  }

  async reportUndelivered(stored: StoredMessage, error: unknown): Promise<void> {
    const { logger, stats, limits } = this.host;
    stats.deadLetters++;
    logger.error({ err: error, scope: this.scope }, 'A reliable message was given up');
    try {
      await this.settings.onUndelivered?.({ message: storedMessage(stored, limits), error });
    } catch (err) {
      logger.error({ err }, 'onUndelivered threw');
    }
  }

  /** Gives the sequences up, so that another instance need not wait for the lease to end. */
  async leave(): Promise<void> {
    this.#left = true;
    for (const timer of this.#timers) clearTimeout(timer);
    await Promise.all(this.#chores);
    await this.ledger.resign(this.id).finally(() => this.#store.close());
  }
}
