import type { ConnectionStatus } from '../../../common/health.js';
import { quote } from '../../../common/options.js';
import { requireCapability } from '../../../drivers/capabilities.js';
import { BrokerLink } from '../../../drivers/link.js';
import type { Destination, JmsMessage, ReceivedMessage } from '../../../drivers/message.js';
import { sendWhenWritable } from '../../../drivers/send.js';
import { asMaybeDelivered, asUndelivered, hasCode, SoapJmsError } from '../../../errors.js';
import { asInvalidReply } from '../../../runtime/endpoint.js';
import type { Exchange } from '../../../runtime/exchange.js';
import type { Conduit, TransportEnvironment, WireMessage } from '../../../runtime/transport.js';
import { GROUP_PROPERTY } from '../binding/properties.js';
import { describeReceived, isBreach, readContent } from '../binding/read-message.js';
import { PropertyReader } from '../binding/read-properties.js';
import { requireConversion } from '../conversion.js';
import type { JmsEndpoint } from '../endpoint.js';
import { ReplyRoute } from './reply-route.js';
import { type Request, RequestWriter } from './request-writer.js';
import { outcomeUnknown, WaitingCalls } from './waiting-calls.js';

/** Sends requests to one destination over one connection, and matches the replies. */
export class Requester implements Conduit {
  readonly timeout: number | undefined;
  readonly #endpoint: JmsEndpoint;
  readonly #environment: TransportEnvironment;
  readonly #link: BrokerLink<ReplyRoute>;
  readonly #calls: WaitingCalls;
  readonly #writer: RequestWriter;
  readonly #reader: PropertyReader;
  readonly #foreignIds = new Set<string>();
  readonly #idPrefix: string;
  #sequence = 0;

  private constructor(endpoint: JmsEndpoint, environment: TransportEnvironment) {
    const { limits, logger, plainXml } = environment;
    this.timeout = endpoint.settings.timeout;
    this.#endpoint = endpoint;
    this.#environment = environment;
    this.#calls = new WaitingCalls(environment);
    this.#writer = new RequestWriter(endpoint, environment);
    this.#reader = new PropertyReader(endpoint.settings, 'replies', plainXml);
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
        void connection.closed.then((cause) => this.#calls.abandon(cause, connection));
        await requireConversion(connection, endpoint.broker);
        return ReplyRoute.start(connection, routeOptions);
      },
      onStatus: (status) => {
        if (status.state === 'closed') this.#calls.abandon(status.error);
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

  async send(wire: WireMessage, exchange: Exchange): Promise<WireMessage | undefined> {
    const request = this.#writer.write(wire, exchange);
    for (let maybeSent = false; ; ) {
      try {
        const route = this.#link.current ?? (await this.#reconnected(exchange));
        exchange.secure = this.#link.secure;
        if (request.properties[GROUP_PROPERTY] !== undefined)
          requireCapability(route.connection, 'sendingGroups', GROUP_PROPERTY);
        if (!exchange.replyExpected) return await this.#sendOneWay(route, request, exchange);
        return this.#readReply(await this.#exchange(route, request, exchange), exchange);
      } catch (error) {
        if (!this.#sendsAgain(error, exchange)) throw maybeSent ? asMaybeDelivered(error) : error;
        if (error.code === 'OUTCOME_UNKNOWN') {
          maybeSent = true;
          this.#environment.stats.retries++;
        }
        // The link learns of the loss in this same turn; after it, `current` is no longer the dead connection.
        await new Promise(setImmediate);
      }
    }
  }

  close(): Promise<void> {
    return this.#link.close();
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
        : this.#explain(error, 'confirmation');
    }
  }

  async #exchange(route: ReplyRoute, request: Request, { cancellation }: Exchange): Promise<ReceivedMessage> {
    const { connection } = route;
    const named = this.#endpoint.replyTo !== undefined;
    const replyTo = route.replyTo ?? (await beforeSending(cancellation.race(route.open())));
    const byMessageId = request.correlationId === undefined && this.#endpoint.settings.correlation === 'message-id';
    const foreignId = byMessageId ? connection.newMessageId() : request.correlationId;
    const id = foreignId ?? this.#idPrefix + (++this.#sequence).toString(16);
    if (foreignId !== undefined) this.#claim(foreignId);
    const call = this.#calls.add(id);
    try {
      if (foreignId !== undefined) {
        // Should the link close meanwhile, the failure is reported once, by `watch`.
        call.reply.catch(() => {});
        await beforeSending(cancellation.race(route.watch(id)));
      }
      if (!named) call.boundTo = connection;
      const message = toMessage(request, byMessageId ? undefined : id, byMessageId ? id : undefined, replyTo);
      sendWhenWritable(connection, this.#endpoint.destination, message, message.persistent, cancellation).catch(
        (error: unknown) => {
          // An unconfirmed request may have arrived, and a named queue will still hold its reply.
          if (!hasCode(error, 'CONNECTION_LOST') || error.undelivered) call.reject(error);
          else if (!named) call.reject(outcomeUnknown(error));
        },
      );
      // A turn later, so that a request which never left is reported as undelivered.
      cancellation.onCancel((reason) => setImmediate(call.reject, reason));
      return await call.reply;
    } catch (error) {
      throw this.#explain(error, 'reply');
    } finally {
      this.#calls.delete(id);
      if (foreignId !== undefined) {
        this.#foreignIds.delete(id);
        this.#link.current?.unwatch(id);
      }
    }
  }

  #claim(correlationId: string): void {
    if (this.#calls.has(correlationId)) {
      const problem = `Another call is waiting under the correlation id ${quote(correlationId)}. Give each call its own.`;
      throw new SoapJmsError('INVALID_OPTION', problem, { undelivered: true });
    }
    this.#foreignIds.add(correlationId);
  }

  #explain(error: unknown, awaited: 'reply' | 'confirmation'): unknown {
    if (!hasCode(error, 'TIMEOUT')) return error;
    const { kind, name } = this.#endpoint.destination;
    const target = `the ${kind} ${quote(name)}`;
    let advice = `The broker did not confirm the message to ${target}, which may still arrive. Check that the broker is not full.`;
    if (error.undelivered)
      advice = `The broker takes no messages for ${target} just now, and nothing was sent. Check that it is not full.`;
    else if (awaited === 'reply') {
      advice = `No reply came from ${target}, and the request may still run. Check the name and that a service is listening there, or raise the timeout.`;
    }
    return new SoapJmsError('TIMEOUT', `${error.message} ${advice}`, { undelivered: error.undelivered });
  }

  #readReply(reply: ReceivedMessage, exchange: Exchange): WireMessage {
    const binding = this.#reader.read(reply.properties);
    describeReceived(exchange.response, reply, binding);
    try {
      const content = readContent(reply, binding, this.#environment.limits);
      if (!isBreach(content)) return content;
      const advice = binding.strict ? " To read such replies anyway, set jms.conformance to 'lenient'." : '';
      throw new SoapJmsError(
        'INVALID_REPLY',
        `The reply breaks the SOAP over JMS binding (${content.subcode}). ${content.reason}${advice}`,
      );
    } catch (error) {
      throw asInvalidReply(error);
    }
  }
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
