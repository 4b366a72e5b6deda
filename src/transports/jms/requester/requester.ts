import type { ConnectionStatus } from '../../../common/health.js';
import { quote } from '../../../common/options.js';
import { requireCapability } from '../../../drivers/capabilities.js';
import type { DriverConnection } from '../../../drivers/driver.js';
import { BrokerLink } from '../../../drivers/link.js';
import type { Destination, JmsMessage } from '../../../drivers/message.js';
import { sendWhenWritable } from '../../../drivers/send.js';
import { asMaybeDelivered, asUndelivered, hasCode, SoapJmsError } from '../../../errors.js';
import type { Exchange } from '../../../runtime/exchange.js';
import type { Conduit, TransportEnvironment, WireMessage } from '../../../runtime/transport.js';
import { GROUP_PROPERTY } from '../binding/properties.js';
import { requireConversion } from '../conversion.js';
import type { JmsEndpoint } from '../endpoint.js';
import { explainTimeout, outcomeUnknown } from './failures.js';
import { ReplyRoute } from './reply-route.js';
import { type Request, RequestWriter } from './request-writer.js';
import { type WaitingCall, WaitingCalls } from './waiting-calls.js';

/** Sends requests to one destination over one connection, and matches the replies. */
export class Requester implements Conduit {
  readonly timeout: number | undefined;
  readonly #endpoint: JmsEndpoint;
  readonly #environment: TransportEnvironment;
  readonly #link: BrokerLink<ReplyRoute>;
  readonly #calls: WaitingCalls;
  readonly #writer: RequestWriter;
  readonly #foreignIds = new Set<string>();
  readonly #idPrefix: string;
  #sequence = 0;

  private constructor(endpoint: JmsEndpoint, environment: TransportEnvironment) {
    const { limits, logger } = environment;
    this.timeout = endpoint.settings.timeout;
    this.#endpoint = endpoint;
    this.#environment = environment;
    this.#calls = new WaitingCalls(endpoint, environment);
    this.#writer = new RequestWriter(endpoint, environment);
    this.#idPrefix = endpoint.settings.correlationPrefix + crypto.randomUUID().replaceAll('-', '');
    const routeOptions = {
      endpoint,
      environment,
      calls: this.#calls,
      idPrefix: this.#idPrefix,
      foreignIds: this.#foreignIds,
    };
    this.#link = new BrokerLink({
      broker: endpoint.broker,
      limits,
      logger,
      waitForBroker: false,
      setUp: async (connection) => {
        void connection.closed.then((cause) => this.#abandon(cause, connection));
        await requireConversion(connection, endpoint.broker);
        return ReplyRoute.start(connection, routeOptions);
      },
      onStatus: (status) => {
        if (status.state === 'closed') this.#abandon(status.error);
        environment.onStatus?.(status);
      },
    });
  }

  static async connect(endpoint: JmsEndpoint, environment: TransportEnvironment): Promise<Requester> {
    const requester = new Requester(endpoint, environment);
    await requester.#link.start();
    return requester;
  }

  get status(): ConnectionStatus {
    return this.#link.status;
  }

  send(wire: WireMessage, exchange: Exchange): Promise<WireMessage | undefined> {
    try {
      const request = this.#writer.write(wire, exchange);
      const route = this.#link.current;
      return route?.replyTo !== undefined && this.#isOrdinary(request, exchange)
        ? this.#sendAtOnce(route, request, exchange)
        : this.#sendWhenReady(request, exchange);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  close(): Promise<void> {
    return this.#link.close();
  }

  /** Waits until the senders have heard of the loss, as only they know which requests never left. */
  #abandon(cause: unknown, connection?: DriverConnection): void {
    process.nextTick(() => this.#calls.abandon(cause, connection));
  }

  /** True for a call that needs nothing prepared or checked, and whose request is of no use once it has left. */
  #isOrdinary(request: Request, { replyExpected, idempotent }: Exchange): boolean {
    if (!replyExpected || idempotent || request.properties[GROUP_PROPERTY] !== undefined) return false;
    return request.correlationId === undefined && this.#endpoint.settings.correlation !== 'message-id';
  }

  /** With no async function, whose frame would keep the request for as long as the call waits. */
  #sendAtOnce(route: ReplyRoute, request: Request, exchange: Exchange): Promise<WireMessage | undefined> {
    exchange.secure = this.#link.secure;
    const call = this.#calls.add(this.#newCorrelationId(), exchange);
    this.#transmit(route, call, toMessage(request, call.id, undefined, route.replyTo)).catch((error: unknown) => {
      if (!this.#sendsAgain(error, exchange)) failSending(call, error);
      else call.giveWayTo(() => afterLoss().then(() => this.#sendWhenReady(request, exchange)));
    });
    return call.reply;
  }

  async #sendWhenReady(request: Request, exchange: Exchange): Promise<WireMessage | undefined> {
    for (let maybeSent = false; ; ) {
      try {
        const route = this.#link.current ?? (await this.#reconnected(exchange));
        exchange.secure = this.#link.secure;
        if (request.properties[GROUP_PROPERTY] !== undefined)
          requireCapability(route.connection, 'sendingGroups', GROUP_PROPERTY);
        if (!exchange.replyExpected) return await this.#sendOneWay(route, request, exchange);
        return await this.#exchange(route, request, exchange);
      } catch (error) {
        if (!this.#sendsAgain(error, exchange)) throw maybeSent ? asMaybeDelivered(error) : error;
        if (error.code === 'OUTCOME_UNKNOWN') {
          maybeSent = true;
          this.#environment.stats.retries++;
        }
        await afterLoss();
      }
    }
  }

  /** A request that a dying connection never took waits for the next, as it would have a moment later. */
  #sendsAgain(error: unknown, { idempotent, hasAlternatives, cancellation }: Exchange): error is SoapJmsError {
    if (hasAlternatives) return false;
    if (hasCode(error, 'OUTCOME_UNKNOWN')) return idempotent;
    const mayReconnect = this.#link.status.state !== 'closed' && cancellation.reason === undefined;
    return hasCode(error, 'CONNECTION_LOST') && error.undelivered && mayReconnect;
  }

  async #reconnected({ cancellation, hasAlternatives }: Exchange): Promise<ReplyRoute> {
    const { status } = this.#link;
    if (hasAlternatives && status.state === 'reconnecting') throw asUndelivered(status.error);
    return this.#link.whenConnected(cancellation);
  }

  async #sendOneWay(route: ReplyRoute, request: Request, { cancellation }: Exchange): Promise<undefined> {
    const { replyToName, correlationId } = request;
    const replyTo =
      replyToName === undefined ? undefined : await beforeSending(this.#endpoint.resolveReplyName(replyToName));
    if (replyTo) await beforeSending(cancellation.race(route.declare(replyTo)));
    const message = toMessage(request, correlationId, undefined, replyTo);
    const sending = sendWhenWritable(
      route.connection,
      this.#endpoint.destination,
      message,
      message.persistent,
      cancellation,
    );
    try {
      await cancellation.bound(sending);
    } catch (error) {
      throw hasCode(error, 'CONNECTION_LOST') && !error.undelivered
        ? outcomeUnknown(error)
        : explainTimeout(error, this.#endpoint.destination, 'confirmation');
    }
  }

  async #exchange(route: ReplyRoute, request: Request, exchange: Exchange): Promise<WireMessage | undefined> {
    const { cancellation } = exchange;
    const replyTo = route.replyTo ?? (await beforeSending(cancellation.race(route.open())));
    const byMessageId = request.correlationId === undefined && this.#endpoint.settings.correlation === 'message-id';
    const foreignId = byMessageId ? route.connection.newMessageId() : request.correlationId;
    const id = foreignId ?? this.#newCorrelationId();
    if (foreignId !== undefined) this.#claim(foreignId);
    const call = this.#calls.add(id, exchange);
    try {
      if (foreignId !== undefined) {
        // Should the link close meanwhile, the failure is reported once, by `watch`.
        call.reply.catch(() => {});
        await beforeSending(cancellation.race(route.watch(id))).catch((error: unknown) => {
          throw explainTimeout(error, this.#endpoint.destination, 'reply');
        });
      }
      const message = toMessage(request, byMessageId ? undefined : id, byMessageId ? id : undefined, replyTo);
      this.#transmit(route, call, message).catch((error: unknown) => failSending(call, error));
      return await call.reply;
    } finally {
      this.#calls.remove(call);
      if (foreignId !== undefined) {
        this.#foreignIds.delete(id);
        this.#link.current?.unwatch(id);
      }
    }
  }

  #transmit({ connection }: ReplyRoute, call: WaitingCall, message: JmsMessage): Promise<void> {
    const { destination, replyTo } = this.#endpoint;
    const { cancellation } = call.exchange;
    if (replyTo === undefined) call.boundTo = connection;
    cancellation.onCancel(call);
    return sendWhenWritable(connection, destination, message, message.persistent, cancellation);
  }

  #newCorrelationId(): string {
    return this.#idPrefix + (++this.#sequence).toString(16);
  }

  #claim(correlationId: string): void {
    if (this.#calls.has(correlationId) || this.#foreignIds.has(correlationId)) {
      const problem = `Another call is waiting under the correlation id ${quote(correlationId)}. Give each call its own.`;
      throw new SoapJmsError('INVALID_OPTION', problem, { undelivered: true });
    }
    this.#foreignIds.add(correlationId);
  }
}

/** An unconfirmed request may have arrived, and a named queue will still hold its reply. */
function failSending(call: WaitingCall, error: unknown): void {
  if (!hasCode(error, 'CONNECTION_LOST') || error.undelivered) call.fail(error);
  else if (call.boundTo) call.fail(outcomeUnknown(error));
}

/** The link learns of a loss in the same turn as a sender; after it, `current` is no longer the dead connection. */
function afterLoss(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}

function toMessage(
  request: Request,
  correlationId: string | undefined,
  messageId: string | undefined,
  replyTo: Destination | undefined,
): JmsMessage {
  const { body, properties, persistent, priority, timeToLive, type } = request;
  const expiration = timeToLive === 0 ? 0 : Date.now() + timeToLive;
  return { body, messageId, correlationId, replyTo, persistent, priority, expiration, type, properties };
}

async function beforeSending<T>(preparation: Promise<T>): Promise<T> {
  try {
    return await preparation;
  } catch (error) {
    throw error instanceof SoapJmsError ? asUndelivered(error) : error;
  }
}
