import { requireCapability } from '../../../drivers/capabilities.js';
import type { Consumer, Delivery, DriverConnection } from '../../../drivers/driver.js';
import type { Destination } from '../../../drivers/message.js';
import { selectorLiteral, selectorStartsWith } from '../../../drivers/selector/selector.js';
import type { TransportEnvironment } from '../../../runtime/transport.js';
import type { JmsEndpoint } from '../endpoint.js';
import { canPassOn, passOn } from '../pass-on.js';
import type { WaitingCalls } from './waiting-calls.js';

const REPLY_PREFETCH = 500;

export interface ReplyRouteOptions {
  readonly endpoint: JmsEndpoint;
  readonly environment: TransportEnvironment;
  readonly calls: WaitingCalls;
  /** What this client's own correlation ids start with. */
  readonly idPrefix: string;
  /** Awaited correlation ids without that prefix: message ids, and those that a caller chose. */
  readonly foreignIds: ReadonlySet<string>;
}

/** The way by which replies come back on one connection. */
export class ReplyRoute {
  readonly connection: DriverConnection;
  /** The value for JMSReplyTo, once `open()` has resolved. */
  replyTo: Destination | undefined;
  readonly #options: ReplyRouteOptions;
  readonly #extraConsumers = new Map<string, Promise<Consumer>>();
  #lastDeclared: string | undefined;
  #opening: Promise<Destination> | undefined;

  constructor(connection: DriverConnection, options: ReplyRouteOptions) {
    this.connection = connection;
    this.#options = options;
  }

  /** A named destination is opened at once: a mistake shows at start-up, and waiting calls resume after a reconnection. */
  static async start(connection: DriverConnection, options: ReplyRouteOptions): Promise<ReplyRoute> {
    const { settings, destination, replyTo } = options.endpoint;
    if (settings.correlation === 'message-id')
      requireCapability(connection, 'messageIdCorrelation', 'Correlation by message id');
    if (destination.kind === 'topic') requireCapability(connection, 'topics', 'A topic address');
    if (replyTo?.kind === 'topic') requireCapability(connection, 'topics', 'topicReplyToName');
    const route = new ReplyRoute(connection, options);
    if (replyTo) await Promise.all([route.open(), ...[...options.foreignIds].map((id) => route.watch(id))]);
    return route;
  }

  /** A temporary queue is made for the first call that needs it, so a one-way client needs no right to make one. */
  open(): Promise<Destination> {
    this.#opening ??= this.#consume().then(
      (replyTo) => {
        this.replyTo = replyTo;
        return replyTo;
      },
      (error: unknown) => {
        this.#opening = undefined;
        throw error;
      },
    );
    return this.#opening;
  }

  /** Makes sure that a reply queue which another client reads exists, where the broker does not see to that. */
  async declare(queue: Destination): Promise<void> {
    if (queue.name !== this.#lastDeclared) await this.connection.declare?.(queue);
    this.#lastDeclared = queue.name;
  }

  /** Makes sure that a reply with a foreign id is received: the shared consumer of a named destination selects by prefix. */
  async watch(correlationId: string): Promise<void> {
    const { replyTo } = this.#options.endpoint;
    if (replyTo === undefined || !this.#hasSelectors) return;
    const consumer = this.#consumeNamed(replyTo, `JMSCorrelationID = ${selectorLiteral(correlationId)}`);
    this.#extraConsumers.set(correlationId, consumer);
    await consumer;
    if (!this.#options.foreignIds.has(correlationId)) this.unwatch(correlationId);
  }

  unwatch(correlationId: string): void {
    const consumer = this.#extraConsumers.get(correlationId);
    this.#extraConsumers.delete(correlationId);
    // A consumer that failed to open has been reported to its call.
    consumer?.then((opened) => opened.close()).catch(() => {});
  }

  get #hasSelectors(): boolean {
    return this.connection.capabilities.selectors === true;
  }

  async #consume(): Promise<Destination> {
    const { endpoint, calls, idPrefix } = this.#options;
    if (endpoint.replyTo === undefined) return (await this.connection.consumeTemporary(calls.deliver)).destination;
    const ownIds = selectorStartsWith('JMSCorrelationID', idPrefix);
    await this.#consumeNamed(endpoint.replyTo, this.#hasSelectors ? ownIds : undefined);
    return endpoint.replyTo;
  }

  #consumeNamed(destination: Destination, selector: string | undefined): Promise<Consumer> {
    return this.connection.consume({ destination, selector, prefetch: REPLY_PREFETCH }, (delivery) =>
      this.#take(destination, delivery),
    );
  }

  #take(destination: Destination, delivery: Delivery): void {
    const { calls, idPrefix, environment } = this.#options;
    const { correlationId = '' } = delivery.message;
    if (this.#hasSelectors || correlationId.startsWith(idPrefix) || calls.has(correlationId)) {
      calls.deliver(delivery.message);
    } else if (destination.kind === 'queue' && canPassOn(delivery)) {
      passOn(this.connection, destination, delivery).catch((err: unknown) => {
        environment.logger.debug({ err, correlationId }, "Left another client's reply with the broker");
      });
      return;
    } else if (destination.kind === 'queue') {
      environment.logger.warn(
        { correlationId, queue: destination.name },
        'Dropped a reply that no client on this queue has claimed',
      );
    }
    delivery.ack();
  }
}
