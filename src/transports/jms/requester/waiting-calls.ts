import { BusyMap } from '../../../common/busy-map.js';
import type { DriverConnection } from '../../../drivers/driver.js';
import type { ReceivedMessage } from '../../../drivers/message.js';
import { SoapJmsError } from '../../../errors.js';
import type { TransportEnvironment } from '../../../runtime/transport.js';

/** A call that waits for the reply with its correlation id. */
class WaitingCall {
  readonly reply: Promise<ReceivedMessage>;
  resolve!: (reply: ReceivedMessage) => void;
  reject!: (error: unknown) => void;
  /** The connection whose temporary queue the reply goes to. */
  boundTo: DriverConnection | undefined;

  constructor() {
    this.reply = new Promise((resolve, reject) => {
      this.resolve = resolve;
      this.reject = reject;
    });
  }
}

/** One client's table of waiting calls. */
export class WaitingCalls {
  readonly #calls = new BusyMap<string, WaitingCall>();
  readonly #environment: TransportEnvironment;

  constructor(environment: TransportEnvironment) {
    this.#environment = environment;
  }

  has(correlationId: string): boolean {
    return this.#calls.has(correlationId);
  }

  add(correlationId: string): WaitingCall {
    const call = new WaitingCall();
    this.#calls.set(correlationId, call);
    return call;
  }

  delete(correlationId: string): void {
    this.#calls.delete(correlationId);
  }

  /** Hands a reply to its call. One that nobody waits for is dropped and counted. */
  readonly deliver = (reply: ReceivedMessage): void => {
    const { correlationId = '' } = reply;
    const call = this.#calls.get(correlationId);
    if (call) {
      call.resolve(reply);
      return;
    }
    const { stats, logger } = this.#environment;
    stats.lateReplies++;
    logger.debug({ correlationId }, 'Dropped a reply that no call waits for');
  };

  /** Fails the calls whose replies cannot come any more: those bound to `connection`, or all without it. */
  abandon(cause: unknown, connection?: DriverConnection): void {
    for (const [, call] of this.#calls.list()) {
      if (connection === undefined || call.boundTo === connection) call.reject(outcomeUnknown(cause));
    }
  }
}

export function outcomeUnknown(cause: unknown): SoapJmsError {
  return new SoapJmsError(
    'OUTCOME_UNKNOWN',
    'The connection to the broker was lost during the call, so the operation may or may not have run. ' +
      'Mark the call `idempotent` to have it sent again, or set replyToName so that replies outlive a connection.',
    { cause },
  );
}
