import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Broker, BrokerInfo } from '../../src/testing/brokers/types.js';
import { uniqueName } from '../../src/testing/names.js';
import { type Relay, startRelay } from '../support/relay.js';
import { Instance } from './instance.js';
import { Ledger } from './ledger.js';
import { brokerOptions, type Pair } from './pairs.js';
import { Traffic } from './traffic.js';

export interface StageOptions {
  readonly pair: Pair;
  /** Faults that kill it need a `Broker`. */
  readonly broker: BrokerInfo | Broker;
  /** A second broker, for failing over. */
  readonly standby?: BrokerInfo | undefined;
  readonly seed: number;
  readonly heartbeat: number;
  /** Of each call. */
  readonly timeout: number;
  /** Makes the services acknowledge on receipt, which the run must then report as loss. */
  readonly earlyAck?: boolean | undefined;
}

const GIVE_UP_AFTER = 60_000;

/** Two service processes and the callers, each behind a relay of its own. */
export class Stage {
  readonly options: StageOptions;
  readonly ledger = new Ledger();
  readonly traffic: Traffic;
  readonly instances: Instance[] = [];
  /** Those of the two instances, then that of the callers. */
  readonly relays: Relay[] = [];
  /** Refuses connections except while failing over. */
  standbyRelay: Relay | undefined;
  readonly #folder = mkdtempSync(join(tmpdir(), 'soapjms-chaos-'));
  #state: number;

  constructor(options: StageOptions) {
    this.options = options;
    this.traffic = new Traffic(this.ledger, options.timeout);
    this.#state = options.seed >>> 0;
  }

  async start() {
    const { pair, broker, standby, heartbeat, earlyAck } = this.options;
    const direct = brokerOptions(pair, broker);
    const queue = uniqueName('chaos');
    this.standbyRelay = standby && (await startRelay(brokerOptions(pair, standby).url));
    this.standbyRelay?.refuse();
    const behindRelay = async () => {
      const relay = await startRelay(direct.url);
      this.relays.push(relay);
      const url = this.standbyRelay ? `failover:(${relay.url},${this.standbyRelay.url})?randomize=false` : relay.url;
      return { ...direct, url, heartbeat };
    };
    for (const name of ['first', 'second']) {
      const settings = {
        address: `jms:queue:${queue}`,
        broker: await behindRelay(),
        journal: join(this.#folder, name),
        earlyAck: earlyAck ? pair.protocol : undefined,
      };
      this.instances.push(new Instance(settings, this.ledger));
    }
    for (const instance of this.instances) instance.start();
    await this.until('the services to start', () => this.instances.every(({ news }) => news.state === 'connected'));
    await this.traffic.connect(pair, await behindRelay(), queue);
  }

  /** A whole number from `least` to below `bound`, decided by the seed. */
  random(least: number, bound: number): number {
    this.#state = (Math.imul(this.#state, 1_664_525) + 1_013_904_223) >>> 0;
    return least + Math.floor((this.#state / 2 ** 32) * (bound - least));
  }

  /** Resolves with whether the condition came true in time. */
  async within(limit: number, condition: () => unknown): Promise<boolean> {
    for (const end = performance.now() + limit; ; await sleep(20)) {
      for (const instance of this.instances) instance.readJournal();
      if (condition()) return true;
      if (performance.now() > end) return false;
    }
  }

  async until(what: string, condition: () => unknown) {
    if (!(await this.within(GIVE_UP_AFTER, condition))) throw new Error(`Gave up waiting for ${what}.`);
  }

  /** Like `until`, for a condition that needs messages to keep coming. */
  async sendUntil(what: string, condition: () => unknown) {
    await this.until(what, () => condition() || this.traffic.allow(this.traffic.sent + 4));
  }

  /** The milliseconds from now until both instances have executed a message and every caller has had a success. */
  async timeToService(): Promise<number> {
    const since = performance.now();
    for (const instance of this.instances) instance.readJournal();
    const before = this.instances.map(({ executions }) => executions);
    await this.sendUntil(
      'service to resume',
      () =>
        this.instances.every(({ executions }, index) => executions > before[index]!) &&
        this.traffic.callers.every(({ lastSuccess }) => lastSuccess > since),
    );
    return Math.round(performance.now() - since);
  }

  async stop() {
    await this.traffic.close();
    for (const instance of this.instances) await instance.dispose();
    for (const relay of [...this.relays, this.standbyRelay]) await relay?.close();
    rmSync(this.#folder, { recursive: true });
  }
}
