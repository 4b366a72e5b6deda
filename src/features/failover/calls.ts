import { setTimeout as sleep } from 'node:timers/promises';
import { asMaybeDelivered, asUndelivered, hasCode, SoapJmsError } from '../../errors.js';
import { CallWatch, DEFAULT_TIMEOUT } from '../../runtime/call-watch.js';
import type { Exchange } from '../../runtime/exchange.js';
import type { FeatureHost, FeatureParts, Step } from '../../runtime/feature.js';
import type { SoapMessage } from '../../soap/message.js';
import { outgoingAddressing } from '../addressing/properties.js';
import type { FailoverSettings } from './failover.js';
import type { Target } from './replicas.js';

/** The failures that say something about one replica. Any other would be the same everywhere. */
const REPLICA_FAILURES = [
  'CONNECTION_FAILED',
  'CONNECTION_LOST',
  'WRONG_PROTOCOL',
  'TLS_FAILED',
  'AUTHENTICATION_FAILED',
  'OUTCOME_UNKNOWN',
  'PROTOCOL_ERROR',
  'DESTINATION_NOT_FOUND',
  'BROKER_REFUSED',
  'HTTP_ERROR',
  'TIMEOUT',
] as const;

/** Sends each call to the replica that last worked, and moves on when that fails. */
export class Failover implements FeatureParts {
  readonly connectLazily = true;
  readonly #host: FeatureHost;
  readonly #targets: readonly Target[];
  readonly #options: FailoverSettings<object>;
  #current = 0;

  constructor(host: FeatureHost, targets: readonly Target[], options: FailoverSettings<object>) {
    this.#host = host;
    this.#targets = targets;
    this.#options = options;
  }

  async around(exchange: Exchange, next: Step): Promise<SoapMessage | undefined> {
    // A call that names another address goes there and nowhere else.
    if (exchange.address !== this.#host.addresses[0] || exchange.get(outgoingAddressing)?.to) return next(exchange);
    this.#refuseUnused(exchange);
    const { cancellation } = exchange;
    // Without a timeout from the program each replica has its own, and the default must not cut that short.
    const lifted = cancellation instanceof CallWatch && cancellation.isDefault ? cancellation : undefined;
    lifted?.restart(0);
    exchange.hasAlternatives = true;
    try {
      return await this.#tryInTurn(exchange, next, lifted !== undefined);
    } finally {
      if (cancellation.reason === undefined) lifted?.restart(DEFAULT_TIMEOUT);
    }
  }

  async #tryInTurn(exchange: Exchange, next: Step, ownTimeouts: boolean): Promise<SoapMessage | undefined> {
    const { attemptTimeout, rounds = 1, delay = 1000 } = this.#options;
    const { cancellation, operation } = exchange;
    const count = this.#targets.length;
    const first = this.#current;
    const actionIsContracts = exchange.action === operation?.action;
    const failures = new Map<Target, SoapJmsError>();
    let maybeDelivered = false;
    for (let tries = 1; ; tries++) {
      const index = (first + tries - 1) % count;
      const target = this.#targets[index] as Target;
      if (operation && actionIsContracts) exchange.action = target.port?.operations.get(operation.name)?.action;
      const timeout = attemptTimeout ?? (ownTimeouts ? (target.timeout ?? DEFAULT_TIMEOUT) : 0);
      try {
        if (cancellation.reason) throw asUndelivered(cancellation.reason);
        return await sendTo(target, timeout, exchange, next);
      } catch (error) {
        if (!hasCode(error, ...REPLICA_FAILURES)) throw maybeDelivered ? asMaybeDelivered(error) : error;
        this.#leave(index, error);
        maybeDelivered ||= !error.undelivered;
        if (maybeDelivered && !exchange.idempotent) throw error;
        if (cancellation.reason) throw maybeDelivered ? asMaybeDelivered(error) : error;
        failures.set(target, error);
        if (tries === count * rounds) throw allFailed(failures, error, maybeDelivered);
      }
      this.#host.stats.retries++;
      // A cancelled pause is reported by the next turn.
      if (tries % count === 0) await sleep(delay, undefined, { signal: cancellation.signal }).catch(() => undefined);
    }
  }

  /** Later calls start at the next replica, whether or not this one may be repeated. */
  #leave(index: number, err: SoapJmsError): void {
    if (index !== this.#current) return;
    this.#current = (index + 1) % this.#targets.length;
    const [from, to] = [index, this.#current].map((each) => this.#targets[each]?.label);
    this.#host.logger.warn({ err, from, to }, 'A replica failed, so calls go to the next');
  }

  /** A transport passes over the other's call options here, so it takes the whole list to tell that none applies. */
  #refuseUnused({ request, maintainSession }: Exchange): void {
    const lacks = (transport: Target['transport']): boolean =>
      !this.#targets.some((each) => each.transport === transport);
    let problem: string | undefined;
    if (request.jms && lacks('jms')) problem = '`jms` is for jms: addresses';
    if ((request.http || maintainSession) && lacks('http'))
      problem = '`maintainSession` and `http` are for HTTP addresses';
    if (problem) throw new SoapJmsError('INVALID_OPTION', `${problem}, and no replica has one.`, { undelivered: true });
  }
}

async function sendTo(
  target: Target,
  timeout: number,
  exchange: Exchange,
  next: Step,
): Promise<SoapMessage | undefined> {
  const { cancellation, response } = exchange;
  exchange.address = target.address;
  exchange.route = target;
  response.http = response.jms = response.transportHeaders = undefined;
  if (timeout === 0) return next(exchange);
  const watch = new CallWatch(timeout);
  const follow = (reason: SoapJmsError): void => watch.cancel(reason);
  cancellation.onCancel(follow);
  exchange.cancellation = watch;
  try {
    return await next(exchange);
  } finally {
    exchange.cancellation = cancellation;
    cancellation.offCancel(follow);
    watch.release();
  }
}

function allFailed(
  failures: ReadonlyMap<Target, SoapJmsError>,
  last: SoapJmsError,
  maybeDelivered: boolean,
): SoapJmsError {
  const lines = [...failures].map(([{ label }, { message }]) => `\n  ${label}: ${message}`);
  return new SoapJmsError(last.code, `The call failed at every replica.${lines.join('')}`, {
    cause: new AggregateError([...failures.values()]),
    undelivered: !maybeDelivered,
  });
}
