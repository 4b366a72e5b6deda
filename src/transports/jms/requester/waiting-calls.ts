import { BusyMap } from '../../../common/busy-map.js';
import type { CancelObserver } from '../../../common/cancellation.js';
import type { DriverConnection } from '../../../drivers/driver.js';
import type { Destination, ReceivedMessage } from '../../../drivers/message.js';
import type { SoapJmsError } from '../../../errors.js';
import type { Exchange } from '../../../runtime/exchange.js';
import type { TransportEnvironment, WireMessage } from '../../../runtime/transport.js';
import type { JmsEndpoint } from '../endpoint.js';
import { explainTimeout, outcomeUnknown } from './failures.js';
import { ReplyReader } from './reply-reader.js';

type Reply = WireMessage | undefined;

/**
 * A call that waits for the reply with its correlation id. The first way in which it ends is the one that counts.
 * Thousands may wait at once, and V8 copies every object that they hold, so it makes no closure of its own.
 */
export class WaitingCall implements CancelObserver {
  readonly id: string;
  readonly exchange: Exchange;
  /** The connection whose temporary queue the reply goes to. */
  boundTo: DriverConnection | undefined;
  readonly reply: Promise<Reply>;
  readonly #table: WaitingCalls;
  #resolve!: (reply: Reply | Promise<Reply>) => void;
  #reject!: (error: unknown) => void;

  constructor(table: WaitingCalls, id: string, exchange: Exchange) {
    this.#table = table;
    this.id = id;
    this.exchange = exchange;
    this.reply = new Promise((resolve, reject) => {
      this.#resolve = resolve;
      this.#reject = reject;
    });
  }

  answer(message: ReceivedMessage): void {
    this.#table.remove(this);
    try {
      this.#resolve(this.#table.reader.read(message, this.exchange));
    } catch (error) {
      this.#reject(error);
    }
  }

  fail(error: unknown): void {
    if (this.#table.remove(this)) this.#reject(explainTimeout(error, this.#table.destination, 'reply'));
  }

  /** Stops waiting under this id, and ends as `attempt` does. */
  giveWayTo(attempt: () => Promise<Reply>): void {
    if (this.#table.remove(this)) this.#resolve(attempt());
  }

  cancelled(reason: SoapJmsError): void {
    // A turn later, so that a request which never left is reported as undelivered.
    setImmediate(() => this.fail(reason));
  }
}

/** One client's table of waiting calls. */
export class WaitingCalls {
  readonly reader: ReplyReader;
  readonly destination: Destination;
  readonly #calls = new BusyMap<string, WaitingCall>();
  readonly #environment: TransportEnvironment;

  constructor(endpoint: JmsEndpoint, environment: TransportEnvironment) {
    this.reader = new ReplyReader(endpoint, environment);
    this.destination = endpoint.destination;
    this.#environment = environment;
  }

  has(correlationId: string): boolean {
    return this.#calls.has(correlationId);
  }

  add(correlationId: string, exchange: Exchange): WaitingCall {
    const call = new WaitingCall(this, correlationId, exchange);
    this.#calls.set(correlationId, call);
    return call;
  }

  /** False if the call has ended before. Its id may be another call's by now. */
  remove(call: WaitingCall): boolean {
    if (this.#calls.get(call.id) !== call) return false;
    this.#calls.delete(call.id);
    call.exchange.cancellation.offCancel(call);
    return true;
  }

  /** Hands a reply to its call. One that nobody waits for is dropped and counted. */
  readonly deliver = (reply: ReceivedMessage): void => {
    const { correlationId = '' } = reply;
    const call = this.#calls.get(correlationId);
    if (call) {
      call.answer(reply);
      return;
    }
    const { stats, logger } = this.#environment;
    stats.lateReplies++;
    logger.debug({ correlationId }, 'Dropped a reply that no call waits for');
  };

  /** Fails the calls whose replies cannot come any more: those bound to `connection`, or all without it. */
  abandon(cause: unknown, connection?: DriverConnection): void {
    for (const [, call] of this.#calls.list()) {
      if (connection === undefined || call.boundTo === connection) call.fail(outcomeUnknown(cause));
    }
  }
}
