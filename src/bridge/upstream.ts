import type { ConnectionStatus } from '../common/health.js';
import { hasCode, type SoapJmsError } from '../errors.js';
import { isUnreadable } from '../runtime/endpoint.js';
import type { Exchange } from '../runtime/exchange.js';
import type { WireMessage } from '../runtime/transport.js';
import { cutOff, Refusal, shuttingDown, unavailable } from '../transports/http/server/incoming.js';
import { Requester } from '../transports/jms/requester/requester.js';
import type { JmsSide } from './crossing.js';

const RETRY_DELAY = 1000;
const NO_BROKER = 'The broker cannot be reached, and the request was not sent. Try again.';

/** A route's way to its queue. Unlike a client, it waits for a broker that is down at start-up, and its calls never do. */
export class Upstream {
  readonly #side: JmsSide;
  #requester: Requester | undefined;
  #waiting: ConnectionStatus = { state: 'connecting' };
  #timer: NodeJS.Timeout | undefined;
  #closed = false;

  private constructor(side: JmsSide) {
    this.#side = side;
  }

  /** Rejects with what waiting cannot mend, such as a refused login. */
  static async open(side: JmsSide): Promise<Upstream> {
    const upstream = new Upstream(side);
    await upstream.#connect(1);
    return upstream;
  }

  get status(): ConnectionStatus {
    return this.#requester?.status ?? this.#waiting;
  }

  send(request: WireMessage, exchange: Exchange): Promise<WireMessage | undefined> {
    const requester = this.#requester;
    if (requester?.status.state === 'connected') return requester.send(request, exchange);
    throw unavailable(
      this.status.state === 'blocked' ? 'The broker is full, and the request was not sent. Try again.' : NO_BROKER,
    );
  }

  async close(): Promise<void> {
    this.#closed = true;
    clearTimeout(this.#timer);
    await this.#requester?.close();
  }

  async #connect(attempt: number): Promise<void> {
    const { endpoint, environment, label } = this.#side;
    try {
      this.#requester = await Requester.connect(endpoint, { ...environment, onStatus: this.#report });
      if (this.#closed) await this.#requester.close();
    } catch (error) {
      const { reconnect = {} } = endpoint.broker;
      const spent = reconnect === false || attempt > (reconnect.maxAttempts ?? Number.POSITIVE_INFINITY);
      if (spent || !hasCode(error, 'CONNECTION_FAILED', 'CONNECTION_LOST', 'TIMEOUT')) throw error;
      if (attempt === 1)
        environment.logger.warn({ address: label, code: error.code }, `${error.message} Trying again.`);
      this.#waiting = { state: 'reconnecting', attempt, error };
      const again = (): Promise<void> => this.#connect(attempt + 1).catch((fatal: SoapJmsError) => this.#giveUp(fatal));
      if (!this.#closed) this.#timer = setTimeout(again, Math.min(RETRY_DELAY, 100 * attempt));
    }
  }

  /** A first connection that fails ends its requester, but not the route. */
  readonly #report = (status: ConnectionStatus): void => {
    if (this.#requester || status.state !== 'closed') this.#side.environment.onStatus?.(status);
  };

  #giveUp(error: SoapJmsError): void {
    this.#waiting = { state: 'closed', error };
    this.#side.environment.onStatus?.(this.#waiting);
    this.#side.environment.logger.error({ address: this.#side.label, code: error.code }, error.message);
  }
}

/** What a caller is told of a failure, without the names of brokers and queues. `undefined` for an unexpected one. */
export function toRefusal(error: unknown): Refusal | undefined {
  if (error instanceof Refusal) return error;
  if (isUnreadable(error)) return new Refusal(error.code === 'LIMIT_EXCEEDED' ? 413 : 400, error.message);
  if (hasCode(error, 'CLOSED')) return error.undelivered ? shuttingDown() : cutOff(502);
  if (hasCode(error, 'TIMEOUT'))
    return new Refusal(
      504,
      `No answer came in time. The request ${error.undelivered ? 'was not sent' : 'may have run. Check that the service is running, and its address'}.`,
    );
  if (!hasCode(error, 'OUTCOME_UNKNOWN', 'CONNECTION_LOST', 'CONNECTION_FAILED', 'OVERLOADED')) return undefined;
  if (error.undelivered) return unavailable(NO_BROKER);
  return new Refusal(502, 'The connection to the broker was lost. The request may have run.');
}
