import type { Cancellation } from '../common/cancellation.js';
import type { ConnectionStatus } from '../common/health.js';
import { loggerFor } from '../common/log-levels.js';
import type { Logger } from '../common/logger.js';
import { asUndelivered, hasCode, messageOf, SoapJmsError } from '../errors.js';
import type { Limits } from '../limits.js';
import { type BrokerPlan, type BrokerSettings, type Candidate, isEncrypted, planBroker } from './broker-options.js';
import { connectTo } from './connect.js';
import { deferred } from './deferred.js';
import type { DriverConnection } from './driver.js';

export type { BrokerSettings, ReconnectOptions } from './broker-options.js';

export interface BrokerLinkOptions<Session> {
  readonly broker: BrokerSettings;
  readonly limits: Limits;
  readonly logger: Logger;
  /** Whether `start()` resolves, and we keep trying, when no broker can be reached yet. */
  readonly waitForBroker: boolean;
  /** Makes consumers and whatever else lives on one connection. Runs again on every new one. */
  readonly setUp: (connection: DriverConnection) => Promise<Session>;
  readonly onStatus?: ((status: ConnectionStatus) => void) | undefined;
}

/** The outcome of one attempt: a working connection, or why there is none. */
type Outcome = DriverConnection | SoapJmsError;

/** Keeps one connection to one of a URL's brokers: the only place that reconnects or fails over. */
export class BrokerLink<Session extends NonNullable<unknown>> {
  /** What `setUp` made of the present connection, while there is one. */
  current: Session | undefined;
  status: ConnectionStatus = { state: 'connecting' };
  /** Whether the latest connection is encrypted. Known by the time `setUp` runs. */
  secure = false;

  readonly #options: BrokerLinkOptions<Session>;
  readonly #logger: Logger;
  readonly #plan: BrokerPlan;
  /** In the order in which to try them. */
  readonly #candidates: Candidate[];
  readonly #shutdown = new AbortController();
  readonly #waiting = new Set<() => void>();
  #connection: DriverConnection | undefined;
  #everConnected = false;
  #delay: number;
  #started: Promise<void> | undefined;
  #running: Promise<void> | undefined;

  /** Throws if the URL or an option is wrong. */
  constructor(options: BrokerLinkOptions<Session>) {
    this.#options = options;
    this.#logger = loggerFor(options.logger, 'broker');
    this.#plan = planBroker(options.broker);
    const { candidates, retry, tuningOptions } = this.#plan;
    this.#candidates = retry.randomize ? shuffled(candidates) : [...candidates];
    this.#delay = retry.initialDelay;
    if (tuningOptions.length > 0) {
      this.#logger.warn(
        { options: tuningOptions },
        `These options of the broker URL tune a Java client and have no effect here: ${tuningOptions.join(', ')}.`,
      );
    }
  }

  /**
   * Connects and runs `setUp`. Rejects with what no retry can mend: a refused login, TLS, the wrong protocol or a
   * refusal in `setUp`. Without `waitForBroker` it also rejects when no broker of the URL can be reached.
   */
  start(): Promise<void> {
    this.#started ??= new Promise((resolve, reject) => {
      this.#running = this.#run(resolve).catch((error: unknown) => {
        this.#giveUp(toError(error));
        reject(error);
      });
    });
    return this.#started;
  }

  /** The session, as soon as there is one. Rejects as `undelivered` when cancelled, closed or given up. */
  whenConnected(cancellation?: Cancellation): Promise<Session> {
    return new Promise((resolve, reject) => {
      const leave = (reason: SoapJmsError): void => {
        this.#waiting.delete(look);
        reject(this.#unreachable(reason));
      };
      const look = (): void => {
        const { current, status } = this;
        if (status.state === 'closed') reject(asUndelivered(status.error ?? closedError()));
        else if (current !== undefined) resolve(current);
        else return;
        this.#waiting.delete(look);
        cancellation?.offCancel(leave);
      };
      this.#waiting.add(look);
      cancellation?.onCancel(leave);
      look();
    });
  }

  /** Stops reconnecting and closes the connection. Never rejects. */
  async close(): Promise<void> {
    this.#shutdown.abort(closedError());
    this.current = undefined;
    this.#report({ state: 'closed' });
    await this.#connection?.close();
    await this.#running;
  }

  /** The one loop that connects. It ends only by throwing, with the reason why there will be no more connections. */
  async #run(started: () => void): Promise<never> {
    this.#report({ state: 'connecting' });
    const { maxAttempts, startupAttempts, initialDelay, maxDelay } = this.#plan.retry;
    const { waitForBroker } = this.#options;
    let outcome = await this.#tryEach();
    if (outcome instanceof SoapJmsError) {
      const retries = startupAttempts === undefined ? (waitForBroker ? maxAttempts : 0) : startupAttempts - 1;
      if (waitForBroker && retries > 0) queueMicrotask(started);
      outcome = await this.#retry(outcome, retries);
    }
    started();
    for (;;) {
      const since = Date.now();
      const lost: SoapJmsError | undefined = await outcome.closed;
      this.current = undefined;
      this.#shutdown.signal.throwIfAborted();
      // A broker that accepts us and drops us at once is not hurried.
      if (Date.now() - since >= maxDelay) this.#delay = initialDelay;
      this.#candidates.push(...this.#candidates.splice(0, 1));
      outcome = await this.#retry(
        lost ?? new SoapJmsError('CONNECTION_LOST', 'The connection was closed.'),
        maxAttempts,
      );
    }
  }

  async #retry(firstError: SoapJmsError, attempts: number): Promise<DriverConnection> {
    const logger = this.#logger;
    if (attempts > 0) logger.warn({ code: firstError.code }, `${firstError.message} Trying again.`);
    let error = firstError;
    for (let attempt = 1; attempt <= attempts; attempt++) {
      this.#report({ state: 'reconnecting', attempt, error });
      await this.#pause();
      const outcome = await this.#tryEach();
      if (!(outcome instanceof SoapJmsError)) return outcome;
      const news = outcome.code !== error.code && !isTransient(outcome);
      logger[news ? 'warn' : 'debug']({ code: outcome.code, attempt }, outcome.message);
      error = outcome;
    }
    throw error;
  }

  async #pause(): Promise<void> {
    const { maxDelay, multiplier } = this.#plan.retry;
    const { signal } = this.#shutdown;
    const delay = Math.min(this.#delay, maxDelay);
    this.#delay = Math.max(1, delay) * multiplier;
    const { promise, resolve } = deferred();
    const wake = (): void => resolve();
    const timer = setTimeout(wake, signal.aborted ? 0 : delay * (1 - Math.random() / 2));
    signal.addEventListener('abort', wake);
    await promise;
    clearTimeout(timer);
    signal.removeEventListener('abort', wake);
    signal.throwIfAborted();
  }

  /** One pass over the brokers. Throws what is not worth another. */
  async #tryEach(): Promise<Outcome> {
    const errors: SoapJmsError[] = [];
    for (const [index, candidate] of this.#candidates.entries()) {
      try {
        const connection = await this.#open(candidate);
        this.#candidates.push(...this.#candidates.splice(0, index));
        return connection;
      } catch (error) {
        this.#shutdown.signal.throwIfAborted();
        // Repeating a refused login locks accounts.
        if (hasCode(error, 'AUTHENTICATION_FAILED')) throw error;
        errors.push(toError(error));
      }
    }
    // Settings that have worked once are not at fault: the broker may still be starting, or hold our old client id.
    const permanent = errors.find((error) => !isTransient(error));
    if (permanent && !this.#everConnected) throw permanent;
    return permanent ?? combined(errors);
  }

  async #open(candidate: Candidate): Promise<DriverConnection> {
    const { limits, setUp } = this.#options;
    const logger = this.#logger;
    const { signal } = this.#shutdown;
    const { url } = candidate;
    let status: ConnectionStatus = { state: 'connected', url };
    const onBlocked = (reason: string | undefined): void => {
      const reported = this.status === status;
      status = reason === undefined ? { state: 'connected', url } : { state: 'blocked', url, reason };
      if (reason !== undefined) logger.warn({ url, reason }, 'The broker takes no messages for now.');
      if (reported) this.#report(status);
    };
    const connection = await connectTo(candidate, { signal, limits, logger, onBlocked });
    this.#connection = connection;
    this.secure = isEncrypted(candidate);
    try {
      signal.throwIfAborted();
      const session = await setUp(connection);
      signal.throwIfAborted();
      this.current = session;
    } catch (error) {
      await connection.close();
      throw error;
    }
    logger[this.#everConnected ? 'info' : 'debug']({ url, protocol: connection.protocol }, 'Connected to the broker.');
    this.#everConnected = true;
    this.#report(status);
    return connection;
  }

  #giveUp(error: SoapJmsError): void {
    if (this.status.state === 'reconnecting' || (this.#everConnected && this.status.state !== 'closed')) {
      this.#logger.error({ code: error.code }, `Gave up on the broker. ${error.message}`);
    }
    this.#report({ state: 'closed', error });
  }

  #report(status: ConnectionStatus): void {
    if (this.status.state === 'closed') return;
    this.status = status;
    if (status.state !== 'reconnecting') for (const look of this.#waiting) look();
    try {
      this.#options.onStatus?.(status);
    } catch (error) {
      this.#logger.error({ err: error }, 'A listener for the connection status threw.');
    }
  }

  /** A timeout alone would hide that the broker is the cause. */
  #unreachable(reason: SoapJmsError): SoapJmsError {
    if (reason.code !== 'TIMEOUT' || this.status.state !== 'reconnecting') return asUndelivered(reason);
    const cause = this.status.error;
    const message = `${reason.message} There was no connection to the broker: ${cause.message}`;
    return new SoapJmsError('TIMEOUT', message, { cause, undelivered: true });
  }
}

function isTransient(error: SoapJmsError): boolean {
  return hasCode(error, 'CONNECTION_FAILED', 'CONNECTION_LOST', 'TIMEOUT');
}

function closedError(): SoapJmsError {
  return new SoapJmsError('CLOSED', 'The connection to the broker has been closed.', { undelivered: true });
}

function toError(error: unknown): SoapJmsError {
  if (error instanceof SoapJmsError) return error;
  return new SoapJmsError('PROTOCOL_ERROR', `Setting up the connection failed: ${messageOf(error)}`, { cause: error });
}

function combined(errors: readonly SoapJmsError[]): SoapJmsError {
  const [only] = errors;
  if (only && errors.length === 1) return only;
  const message = `None of the ${errors.length} brokers can be reached. ${errors.map(messageOf).join(' ')}`;
  return new SoapJmsError('CONNECTION_FAILED', message, { cause: new AggregateError(errors), undelivered: true });
}

function shuffled<T>(items: readonly T[]): T[] {
  return items
    .map((item) => ({ item, rank: Math.random() }))
    .sort((a, b) => a.rank - b.rank)
    .map(({ item }) => item);
}
