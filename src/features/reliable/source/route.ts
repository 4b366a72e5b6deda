import type { Cancellation } from '../../../common/cancellation.js';
import { hasCode, messageOf, SoapJmsError } from '../../../errors.js';
import type { Exchange } from '../../../runtime/exchange.js';
import type { FeatureRun } from '../../../runtime/feature.js';
import { SoapMessage } from '../../../soap/message.js';
import type { SoapVersion } from '../../../soap/version.js';
import type { XmlElement } from '../../../xml/element.js';
import { type AddressedClient, NONE_REFERENCE } from '../../addressing/client.js';
import { newMessageId } from '../../addressing/headers.js';
import { type OutgoingAddressing, outgoingAddressing } from '../../addressing/properties.js';
import type { Instance } from '../instance.js';
import type { Protocol } from '../protocol.js';
import type { Lane } from './lane.js';
import { Retransmitter } from './retransmitter.js';

/** What all sequences of one client share. */
export interface Sender {
  readonly instance: Instance;
  readonly run: FeatureRun;
  readonly addressing: AddressedClient;
}

export type Way = Pick<Route, 'lane' | 'address' | 'replica' | 'lastCall'>;

/** A message of the protocol's own. */
export interface Command {
  readonly name: string;
  /** What shows that it has arrived. */
  readonly answer: 'reply' | 'acknowledgement' | 'none';
  write(): XmlElement | undefined;
  decorate?(message: SoapMessage): void;
}

const BUSY_STATUSES = [408, 429, 502, 503, 504];

/** True for a failure on the way, as opposed to one that the same message would meet again. */
function isTransient(error: unknown): boolean {
  return hasCode(
    error,
    'CONNECTION_FAILED',
    'CONNECTION_LOST',
    'OUTCOME_UNKNOWN',
    'HTTP_ERROR',
    'BROKER_REFUSED',
    'TIMEOUT',
    'ABORTED',
  );
}

/** True for a fault that says only that the service cannot take anything just now. */
export function isBusy({ response }: Exchange): boolean {
  return BUSY_STATUSES.includes(response.http?.status ?? 0);
}

/** The way to one service: its address, and the login of the last call that went there. */
export class Route {
  readonly sender: Sender;
  readonly lane: Lane;
  /** With its secrets. */
  readonly address: string;
  /** Kept apart from the call that brought it, which failover may move on to another. */
  readonly replica: Exchange['route'];
  readonly protocol: Protocol;
  readonly soap: SoapVersion;
  lastCall: Exchange;
  /** The last try under each correlation id that a caller chose. */
  readonly #lastTries = new Map<string, Promise<void>>();

  constructor(sender: Sender, way: Way, protocol: Protocol, soap: SoapVersion) {
    this.sender = sender;
    this.lane = way.lane;
    this.lastCall = way.lastCall;
    this.address = way.address;
    this.replica = way.replica;
    this.protocol = protocol;
    this.soap = soap;
  }

  /** An exchange for one try, with what `call` had that no store keeps. */
  newExchange(
    cancellation: Cancellation,
    answer: Command['answer'],
    outgoing: OutgoingAddressing,
    call = this.lastCall,
  ): Exchange {
    const { run, addressing } = this.sender;
    const exchange = run.newExchange(cancellation);
    const { credentials, maintainSession, hasAlternatives } = call;
    Object.assign(exchange, { credentials, maintainSession, hasAlternatives, route: this.replica });
    exchange.properties = new Map(call.properties);
    exchange.request.transportHeaders = call.request.peekTransportHeaders();
    exchange.address = this.address;
    exchange.action = undefined;
    exchange.idempotent = false;
    // An acknowledgement that has no endpoint of its own comes back like a reply.
    exchange.replyExpected = answer === 'reply' || (answer === 'acknowledgement' && addressing.replyTo === undefined);
    const oneWay =
      answer === 'acknowledgement'
        ? { replyTo: outgoing.replyTo ?? NONE_REFERENCE, faultTo: outgoing.faultTo ?? addressing.replyTo }
        : {};
    exchange.set(outgoingAddressing, { ...outgoing, ...oneWay }, 'handler');
    return exchange;
  }

  /** Only one try can wait for an answer under a JMS correlation id. `attempt` never rejects. */
  async inTurn(correlationId: string | undefined, attempt: () => Promise<void>): Promise<void> {
    if (correlationId === undefined) return attempt();
    const turn = Promise.resolve(this.#lastTries.get(correlationId)).then(attempt);
    this.#lastTries.set(correlationId, turn);
    await turn;
    if (this.#lastTries.get(correlationId) === turn) this.#lastTries.delete(correlationId);
  }

  /** Sends a command until it is answered. Rejects with its fault, a lasting failure, or the reason to give up. */
  command(command: Command, cancellation: Cancellation, maxTries?: number): Promise<SoapMessage | undefined> {
    const { instance, run } = this.sender;
    const outgoing = { action: this.protocol.action(command.name), messageId: newMessageId() };
    let lastError: unknown;
    return new Promise<SoapMessage | undefined>((resolve, reject) => {
      const end = <T>(settle: (value: T) => void, value: T): void => {
        retransmitter.stop(0);
        cancellation.offCancel(giveUp);
        settle(value);
      };
      const giveUp = ({ code }: Pick<SoapJmsError, 'code'>): void => {
        const reason =
          lastError === undefined ? 'Check that it is running, with WS-ReliableMessaging.' : messageOf(lastError);
        end(
          reject,
          new SoapJmsError(code, `The service did not answer ${command.name}. ${reason}`, {
            cause: lastError,
            undelivered: true,
          }),
        );
      };
      const attempt = async (watch: Cancellation): Promise<void> => {
        const exchange = this.newExchange(watch, command.answer, outgoing);
        try {
          exchange.request.message = SoapMessage.from(command.write(), this.soap);
          command.decorate?.(exchange.request.message);
          const response = await run.next(exchange);
          if (isBusy(exchange)) lastError = response?.fault;
          else if (response?.isFault) end(reject, response.fault);
          else if (response || command.answer !== 'reply') end(resolve, response);
        } catch (error) {
          if (watch.reason) return;
          lastError = error;
          if (!isTransient(error) || exchange.hasAlternatives) end(reject, error);
        }
      };
      const retransmitter = new Retransmitter(instance.settings, {
        attempt,
        maxTries,
        onExhausted: () => giveUp({ code: 'TIMEOUT' }),
      });
      cancellation.onCancel(giveUp);
      if (!cancellation.reason) retransmitter.start();
    });
  }
}
