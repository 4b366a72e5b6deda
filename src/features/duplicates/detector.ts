import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { invalidOption } from '../../common/options.js';
import { CallContext } from '../../runtime/context.js';
import type { Exchange } from '../../runtime/exchange.js';
import type { FeatureHost, Step } from '../../runtime/feature.js';
import type { SoapMessage } from '../../soap/message.js';
import { type Carried, restore, toStored } from '../stores/stored-message.js';
import { type Bounds, type Records, type RequestKey, sizeOf } from './records.js';

export interface DetectorSettings extends Bounds {
  readonly service: string;
  readonly key: ((context: CallContext) => string | undefined) | undefined;
  readonly retention: number;
  readonly leaseTime: number;
}

const NO_REPLY = { details: null, body: new Uint8Array(0) };
const FIRST_PAUSE = 10;
const LONGEST_PAUSE = 500;
const PRUNE_INTERVAL = 60_000;
/** Pruning reads all entries, so it waits until this part of a bound has been added. */
const PRUNE_AFTER = 0.1;

/** Runs each request of one service once, and answers its repeats from the records. */
export class Detector {
  readonly #records: Records;
  readonly #settings: DetectorSettings;
  readonly #host: FeatureHost;
  /** The requests that run here, by the owner under which each is claimed. */
  readonly #claims = new Map<string, RequestKey>();
  readonly #timers: NodeJS.Timeout[];
  #added = 0;
  #warned = false;

  constructor(records: Records, settings: DetectorSettings, host: FeatureHost) {
    this.#records = records;
    this.#settings = settings;
    this.#host = host;
    this.#timers = [
      setInterval(() => this.#renew(), settings.leaseTime / 3).unref(),
      setInterval(() => this.#prune(), PRUNE_INTERVAL).unref(),
    ];
  }

  async around(exchange: Exchange, next: Step): Promise<SoapMessage | undefined> {
    const key = this.#keyOf(exchange);
    if (key === undefined) return next(exchange);
    const { cancellation, response } = exchange;
    for (let pause = FIRST_PAUSE; ; pause = Math.min(pause * 2, LONGEST_PAUSE)) {
      const claim = await this.#records.claim(key, exchange.id, this.#settings.leaseTime);
      if (claim === 'claimed') return this.#run(key, exchange, next);
      if (claim !== 'running') {
        this.#host.stats.duplicates++;
        const details: Carried | null = JSON.parse(claim.details);
        return details ? restore({ details, body: claim.body }, response, this.#host.limits) : undefined;
      }
      await cancellation.race(sleep(pause));
    }
  }

  stop(): void {
    for (const timer of this.#timers) clearInterval(timer);
  }

  async #run(key: RequestKey, exchange: Exchange, next: Step): Promise<SoapMessage | undefined> {
    const owner = exchange.id;
    let finished = false;
    this.#claims.set(owner, key);
    try {
      const reply = await next(exchange);
      // The fault of an operation that was cut short is nobody's answer.
      finished = !(reply?.isFault && exchange.cancellation.reason);
      if (finished) await this.#complete(key, reply, exchange).catch(this.#logFailure);
      return reply;
    } finally {
      this.#claims.delete(owner);
      if (!finished) await this.#records.release(key, owner).catch(this.#logFailure);
    }
  }

  async #complete(key: RequestKey, reply: SoapMessage | undefined, { response }: Exchange): Promise<void> {
    const { retention, maxEntries, maxStoredSize } = this.#settings;
    const { details, body } = reply ? toStored(reply, response, {}) : NO_REPLY;
    const stored = { details: JSON.stringify(details), body };
    await this.#records.complete(key, stored, retention);
    this.#added += Math.max(1 / maxEntries, sizeOf(stored) / maxStoredSize);
    if (this.#added >= PRUNE_AFTER) await this.#prune();
  }

  #prune(): Promise<void> {
    this.#added = 0;
    return this.#records.prune(this.#settings.service, this.#settings).catch(this.#logFailure);
  }

  #renew(): void {
    for (const [owner, key] of this.#claims)
      this.#records.renew(key, owner, this.#settings.leaseTime).catch(this.#logFailure);
  }

  /** A sender can choose its message ids, so an id counts only together with the sender's login and the envelope. */
  #keyOf(exchange: Exchange): RequestKey | undefined {
    const { service, key } = this.#settings;
    const id = key ? key(new CallContext(exchange)) : exchange.deliveryId;
    if (id === undefined) {
      if (!key) this.#warnOfNoId(exchange);
      return undefined;
    }
    if (typeof id !== 'string' || id === '')
      throw invalidOption("The result of duplicateDetection's key", 'a text', id);
    const hash = createHash('sha256').update(JSON.stringify([id, exchange.user, exchange.operation?.name]));
    if (!key) hash.update(String(exchange.request.message));
    return { service, request: hash.digest('base64url') };
  }

  #warnOfNoId({ address }: Exchange): void {
    if (!this.#warned) {
      const advice = 'Give duplicateDetection() a `key`.';
      this.#host.logger.warn({ address }, `A request has no message id, so its duplicates cannot be told. ${advice}`);
    }
    this.#warned = true;
  }

  /** The operation's outcome stands whatever the store does. */
  readonly #logFailure = (err: unknown): void => {
    this.#host.logger.error({ err }, 'Duplicate detection could not write to its store, so a repeat may run again');
  };
}
