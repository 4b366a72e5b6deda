import { Cancellation } from '../../../common/cancellation.js';
import { quote } from '../../../common/options.js';
import type { Delivery, DriverConnection, Outgoing } from '../../../drivers/driver.js';
import type { Destination } from '../../../drivers/message.js';
import { messageOf } from '../../../errors.js';
import { Exchange } from '../../../runtime/exchange.js';
import type { InFlight } from '../../../runtime/in-flight.js';
import { genericFaultWire } from '../../../runtime/service-faults.js';
import type { Outcome, Receiver, TransportEnvironment, WireMessage } from '../../../runtime/transport.js';
import { SoapFault } from '../../../soap/fault.js';
import { bindingFault, missingAction } from '../binding/breaches.js';
import { GROUP_PROPERTY } from '../binding/properties.js';
import { describeReceived, isBreach, readContent } from '../binding/read-message.js';
import type { BindingProperties, PropertyReader } from '../binding/read-properties.js';
import { REPLAY_PROPERTY, toDeadLetter } from '../dead-letters/letter.js';
import type { JmsEndpoint } from '../endpoint.js';
import { canPassOn, passOn } from '../pass-on.js';
import type { DeliveryPolicy } from './delivery-options.js';
import { correlationIdFor, type ReplyWriter } from './reply-writer.js';
import type { Job } from './scheduler.js';
import type { Settlement } from './settlement.js';
import { isSuspect, MIN_DELIVERIES } from './suspects.js';

/** What all requests of one responder share. */
export interface Workshop {
  readonly endpoint: JmsEndpoint;
  readonly environment: TransportEnvironment;
  readonly policy: DeliveryPolicy;
  readonly receiver: Receiver;
  readonly reader: PropertyReader;
  readonly replies: ReplyWriter;
  readonly inFlight: InFlight;
  /** Tells this service's deliveries of a message from other subscribers'. Absent where nothing is redelivered. */
  readonly deliveryScope: string | undefined;
}

/** What the requests of one connection share. */
export interface Session {
  readonly connection: DriverConnection;
  readonly settlement: Settlement;
  readonly secure: boolean;
  /** The broker will deliver this session's unsettled messages again, so they must not be started. */
  lost: boolean;
  /** A suspect has had its turn. */
  hadSuspect: boolean;
}

const missingActionFault = (): SoapFault => bindingFault(missingAction('The operation has an action'));

/** One delivery, from its arrival to its acknowledgement. */
export class RequestJob implements Job {
  readonly group: string | undefined;
  readonly deliveryCount: number;
  readonly #shop: Workshop;
  readonly #session: Session;
  readonly #delivery: Delivery;
  readonly #binding: BindingProperties;
  readonly #onDone: () => void;
  #attempts = 0;
  /** Set once the outcome is decided and only settling is left, so that a refused dead letter never reruns the operation. */
  #settle: (() => Promise<void>) | undefined;

  constructor(shop: Workshop, session: Session, delivery: Delivery, onDone: () => void) {
    this.group = delivery.message.properties[GROUP_PROPERTY]?.toString();
    this.deliveryCount = delivery.message.deliveryCount;
    this.#onDone = onDone;
    this.#shop = shop;
    this.#session = session;
    this.#delivery = delivery;
    this.#binding = shop.reader.read(delivery.message.properties);
  }

  async attempt(): Promise<number | undefined> {
    const { inFlight, policy, environment } = this.#shop;
    if (this.#session.lost) return undefined;
    const cancellation = new Cancellation(this.#delivery.message.expiration);
    inFlight.add(cancellation);
    this.#attempts++;
    try {
      const { whyNoAck } = this.#delivery;
      if (whyNoAck !== undefined) await this.#turnAway(whyNoAck, cancellation);
      else if (this.#settle === undefined && !this.#skips() && !this.#isKiller()) {
        const exchange = this.#newExchange(cancellation);
        const outcome = await this.#shop.receiver(this.#read(exchange), exchange);
        // An operation that was cut short has not failed: its message stays with the broker.
        if (cancellation.reason) return undefined;
        if (outcome.kind === 'failed' && this.#attempts < policy.maxAttempts) return this.#retry(outcome.error);
        this.#decide(outcome, exchange);
      }
      await this.#settle?.();
      this.#onDone();
      return undefined;
    } catch (err) {
      if (this.#session.lost || cancellation.reason) return undefined;
      environment.logger.error(
        { err, ...this.#logFields() },
        'A message could not be settled. It stays with the broker, and is tried again',
      );
      return Math.max(1000, policy.delayAfter(this.#attempts));
    } finally {
      inFlight.delete(cancellation);
    }
  }

  /** A request that cannot be acknowledged would run again after every reconnection. It is not run, and its caller is told. */
  async #turnAway(whyNoAck: string, cancellation: Cancellation): Promise<void> {
    const exchange = this.#newExchange(cancellation);
    const wire = this.#read(exchange);
    const reason = `The request was not run. It stays on its queue, where a service on another protocol may still run it. ${whyNoAck}`;
    exchange.refusal = new SoapFault({ code: 'Receiver', reason });
    const outcome = await this.#shop.receiver(wire, exchange);
    if (outcome.kind !== 'refused' || !exchange.replyExpected) return;
    const reply = this.#writeReply(outcome.reply, exchange);
    if (reply) await this.#session.settlement.sendReply(reply);
  }

  /** Decides the fate of a request that is not to be run: an expired one, or another service's. */
  #skips(): boolean {
    const { endpoint, environment } = this.#shop;
    const { connection, settlement } = this.#session;
    const delivery = this.#delivery;
    const { expiration } = delivery.message;
    if (expiration !== 0 && expiration <= Date.now() && this.#attempts === 1) {
      environment.stats.expired++;
      environment.logger.warn({ ...this.#logFields(), expiration }, 'A request had expired, and was not run');
    } else if (!this.#isForAnother() || (endpoint.destination.kind === 'queue' && !canPassOn(delivery))) {
      return false;
    } else if (endpoint.destination.kind === 'queue') {
      this.#settle = () => passOn(connection, endpoint.destination, delivery);
    }
    this.#settle ??= () => settlement.settle(delivery, undefined);
    return true;
  }

  /** Dead-letters the message, unread, if it is the one that was running at the last of too many crashes. */
  #isKiller(): boolean {
    if (!isSuspect(this.deliveryCount) || this.#session.hadSuspect) return false;
    this.#session.hadSuspect = true;
    const earlier = this.deliveryCount - 1;
    if (earlier < Math.max(MIN_DELIVERIES, this.#shop.policy.maxAttempts)) return false;
    const reason = `It was delivered ${earlier} times, and each time the service's process or connection ended before it was done.`;
    this.#deadLetter(reason, earlier, undefined);
    return true;
  }

  #isForAnother(): boolean {
    const ours = this.#shop.endpoint.settings.targetService;
    const theirs = this.#binding.targetService;
    return ours !== undefined && theirs !== undefined && ours !== theirs;
  }

  #newExchange(cancellation: Cancellation): Exchange {
    const { message } = this.#delivery;
    const binding = this.#binding;
    const exchange = new Exchange('service', this.#shop.endpoint.displayAddress, cancellation);
    exchange.action = binding.action;
    exchange.replyExpected = this.#replyTo() !== undefined;
    exchange.secure = this.#session.secure;
    exchange.user = message.userId;
    exchange.deliveryId = this.#deliveryId();
    exchange.queuedAt = REPLAY_PROPERTY in message.properties ? 0 : message.timestamp;
    exchange.deliveryCount = message.deliveryCount + this.#attempts - 1;
    if (binding.strict && !binding.hasActionProperty) exchange.missingAction = missingActionFault;
    describeReceived(exchange.request, message, binding);
    return exchange;
  }

  #deliveryId(): string | undefined {
    const { messageId, brokerId } = this.#delivery.message;
    const { deliveryScope } = this.#shop;
    const id = messageId ?? brokerId;
    return id === undefined || deliveryScope === undefined ? undefined : deliveryScope + id;
  }

  /** A request that breaks a rule still goes to the dispatcher, which knows the SOAP version to refuse it in. */
  #read(exchange: Exchange): WireMessage {
    const { message } = this.#delivery;
    try {
      const content = readContent(message, this.#binding, this.#shop.environment.limits);
      if (isBreach(content)) exchange.refusal = bindingFault(content);
      else if (!this.#isForAnother()) return content;
      else
        exchange.refusal = new SoapFault({
          code: 'Sender',
          reason: `No service named ${quote(this.#binding.targetService ?? '')} took this request.`,
        });
    } catch (error) {
      exchange.refusal = new SoapFault({ code: 'Sender', reason: messageOf(error), cause: error });
    }
    const { body } = message;
    return {
      body: typeof body === 'string' || body instanceof Uint8Array ? body : '',
      contentType: this.#binding.contentType,
    };
  }

  #retry(error: unknown): number {
    const { policy, environment } = this.#shop;
    const delay = policy.delayAfter(this.#attempts);
    environment.stats.retries++;
    environment.logger.warn(
      { ...this.#logFields(), reason: messageOf(error), attempt: this.#attempts, delay },
      'A one-way request failed, and will be tried again',
    );
    return delay;
  }

  #decide(outcome: Outcome, exchange: Exchange): void {
    const { settlement } = this.#session;
    const answers = outcome.kind === 'answered' || (outcome.kind === 'refused' && exchange.replyExpected);
    const reply = answers ? this.#writeReply(outcome.reply, exchange) : undefined;
    const failure = this.#failureToKeep(outcome, exchange, reply);
    if (failure === undefined) this.#settle = () => settlement.settle(this.#delivery, reply);
    else this.#deadLetter(messageOf(failure), this.#attempts, reply);
  }

  #deadLetter(reason: string, attempts: number, reply: Outgoing | undefined): void {
    const { endpoint, policy, environment } = this.#shop;
    const { settlement } = this.#session;
    const message = toDeadLetter(this.#delivery.message, endpoint.destination, reason, attempts);
    let unsent = reply;
    this.#settle = async () => {
      if (unsent) await settlement.sendReply(unsent);
      unsent = undefined;
      await settlement.deadLetter(this.#delivery, { destination: policy.deadLetterQueue, message });
      environment.stats.deadLetters++;
      environment.logger.error(
        { ...this.#logFields(), reason, queue: policy.deadLetterQueue.name },
        'A message went to the dead-letter queue',
      );
    };
  }

  /** A failure is dead-lettered unless a caller is known to hear of it. Spring-WS names a reply queue even for one-way messages. */
  #failureToKeep(outcome: Outcome, exchange: Exchange, reply: Outgoing | undefined): unknown {
    if (outcome.kind === 'accepted') return undefined;
    if (outcome.kind === 'answered') return reply ? undefined : outcome.fault;
    const callerWaits =
      exchange.operation !== undefined || (this.#binding.strict && this.#delivery.message.replyTo !== undefined);
    return reply && callerWaits ? undefined : (outcome.error ?? outcome.fault);
  }

  #replyTo(): Destination | undefined {
    return this.#delivery.message.replyTo ?? this.#shop.endpoint.replyTo;
  }

  #writeReply(wire: WireMessage, exchange: Exchange): Outgoing | undefined {
    const { replies, environment } = this.#shop;
    const destination = this.#replyTo();
    const request = this.#delivery.message;
    if (destination === undefined) {
      environment.stats.undeliverableReplies++;
      environment.logger.warn(
        this.#logFields(),
        'A request names no reply queue and the service has no replyToName, so its reply was dropped',
      );
      return undefined;
    }
    if (correlationIdFor(request) === undefined) {
      environment.logger.warn(
        this.#logFields(),
        'A request has no correlation id and this protocol hides its message id, so its caller may not recognise the reply',
      );
    }
    try {
      return { destination, message: replies.write(wire, request, this.#binding, exchange.response) };
    } catch (err) {
      environment.logger.error({ err, exchangeId: exchange.id }, 'A reply could not be written, so a fault was sent');
      return { destination, message: replies.write(genericFaultWire(exchange), request, this.#binding, undefined) };
    }
  }

  #logFields(): Record<string, unknown> {
    const { messageId, correlationId } = this.#delivery.message;
    return { address: this.#shop.endpoint.displayAddress, messageId, correlationId };
  }
}
