import { randomUUID } from 'node:crypto';
import { MAX_DURATION } from '../../common/options.js';
import { asUndelivered, SoapJmsError } from '../../errors.js';
import { limitExceeded } from '../../limits.js';
import { ALL_CAPABILITIES } from '../capabilities.js';
import { type Deferred, deferred } from '../deferred.js';
import type {
  ConnectOptions,
  ConsumeOptions,
  Consumer,
  DeliveryListener,
  Driver,
  DriverConnection,
  Outgoing,
  TemporaryConsumer,
} from '../driver.js';
import { requireClientId } from '../login.js';
import { type Destination, isOpaque, type JmsMessage, type ReceivedMessage } from '../message.js';
import { checkDestinationName } from '../names.js';
import { parseSelector } from '../selector/selector.js';
import type { Entry } from './backlog.js';
import { type Client, type MemoryBroker, memoryBroker } from './broker.js';
import { MemoryConsumer, type MemoryConsumerOptions } from './consumer.js';
import { MemoryQueue } from './queue.js';

export const driver: Driver = {
  async connect(options) {
    options.signal.throwIfAborted();
    return new MemoryConnection(memoryBroker(options.host), options);
  },
};

class MemoryConnection implements DriverConnection, Client {
  readonly protocol = 'memory';
  readonly product = 'memory';
  readonly version = undefined;
  readonly capabilities = ALL_CAPABILITIES;
  readonly closed: Promise<SoapJmsError | undefined>;
  readonly id: string;

  readonly #broker: MemoryBroker;
  readonly #options: ConnectOptions;
  readonly #idPrefix = `ID:${randomUUID()}:`;
  readonly #consumers = new Set<MemoryConsumer>();
  /** An open connection keeps the process alive, as a socket would. */
  readonly #keepAlive: NodeJS.Timeout;
  #lastId = 0;
  #ended: SoapJmsError | undefined;
  readonly #outcome = deferred<SoapJmsError | undefined>();
  #blocked: Deferred | undefined;

  constructor(broker: MemoryBroker, options: ConnectOptions) {
    this.#broker = broker;
    this.#options = options;
    this.id = options.clientId ?? this.#idPrefix;
    this.closed = this.#outcome.promise;
    broker.join(this);
    this.#keepAlive = setInterval(() => {}, MAX_DURATION);
  }

  whenWritable(): Promise<void> | undefined {
    return this.#blocked?.promise;
  }

  async send(destination: Destination, message: JmsMessage): Promise<void> {
    this.#checkOpen();
    const stored = this.#stored(destination, message);
    this.#broker.route(destination, this)(stored);
  }

  newMessageId(): string {
    return this.#idPrefix + ++this.#lastId;
  }

  async consume(options: ConsumeOptions, listener: DeliveryListener): Promise<Consumer> {
    this.#checkOpen();
    return this.#open({
      ...this.#sourceOf(options),
      prefetch: options.prefetch,
      onEntry: (entry, consumer) =>
        listener({
          message: this.#received(entry.message),
          ack: () => consumer.settle(entry),
          commit: async (outgoing) => this.#commit(consumer, entry, outgoing),
        }),
    });
  }

  async consumeTemporary(listener: (message: ReceivedMessage) => void): Promise<TemporaryConsumer> {
    this.#checkOpen();
    const destination: Destination = { kind: 'temporary-queue', name: this.newMessageId() };
    const queue = new MemoryQueue();
    const { close } = this.#open({
      queue,
      prefetch: Number.POSITIVE_INFINITY,
      onClose: this.#broker.addTemporaryQueue(destination.name, queue),
      onEntry: (entry, consumer) => {
        consumer.settle(entry);
        listener(this.#received(entry.message));
      },
    });
    return { destination, close };
  }

  async unsubscribe(subscriptionName: string): Promise<void> {
    this.#checkOpen();
    this.#broker.unsubscribe(this, subscriptionName);
  }

  async close(): Promise<void> {
    this.end(undefined);
  }

  end(reason: SoapJmsError | undefined): void {
    if (this.#ended) return;
    this.#ended = asUndelivered(reason ?? new SoapJmsError('CONNECTION_LOST', 'The connection has been closed.'));
    clearInterval(this.#keepAlive);
    this.#broker.leave(this);
    for (const consumer of this.#consumers) consumer.close();
    this.#consumers.clear();
    this.#unblock();
    this.#outcome.resolve(reason);
  }

  onBlocked(reason: string | undefined): void {
    if (reason === undefined) this.#unblock();
    else this.#blocked ??= deferred();
    this.#options.onBlocked?.(reason);
  }

  #unblock(): void {
    this.#blocked?.resolve();
    this.#blocked = undefined;
  }

  #checkOpen(): void {
    if (this.#ended) throw this.#ended;
  }

  #open(options: MemoryConsumerOptions): Consumer {
    const consumer = new MemoryConsumer(options);
    this.#consumers.add(consumer);
    return {
      close: async () => {
        if (this.#consumers.delete(consumer)) consumer.close();
      },
    };
  }

  #sourceOf(options: ConsumeOptions): Pick<MemoryConsumerOptions, 'queue' | 'selector' | 'onClose'> {
    const { destination, subscriptionName, selector: selectorText } = options;
    checkDestinationName(destination.name);
    const selector = selectorText === undefined ? undefined : parseSelector(selectorText);
    if (destination.kind === 'queue') return { queue: this.#broker.queue(destination.name), selector };
    if (destination.kind !== 'topic') {
      throw new SoapJmsError('BROKER_REFUSED', 'A temporary destination is read only by the consumer that made it.');
    }
    const queue = new MemoryQueue();
    const notFrom = options.noLocal ? this.id : undefined;
    const subscription = { topic: destination.name, selectorText, selector, notFrom, queue };
    if (subscriptionName === undefined) return { queue, onClose: this.#broker.subscribe(subscription) };
    requireClientId(this.#options.clientId);
    return { queue: this.#broker.subscribeDurably(this, subscriptionName, subscription) };
  }

  #commit(consumer: MemoryConsumer, entry: Entry, outgoing: readonly Outgoing[]): void {
    this.#checkOpen();
    if (!consumer.unsettled.has(entry)) {
      throw new SoapJmsError('CLOSED', 'Nothing was committed: the message is settled, or its consumer has closed.');
    }
    const steps = outgoing.map(({ destination, message }) => ({
      message: this.#stored(destination, message),
      store: this.#broker.route(destination, this),
    }));
    for (const { store, message } of steps) store(message);
    consumer.settle(entry);
  }

  /** A copy that the sender can no longer change. */
  #stored(destination: Destination, message: JmsMessage): ReceivedMessage {
    checkDestinationName(destination.name);
    const { body, correlationId, replyTo, persistent, priority, expiration, type, numberTypes } = message;
    return {
      body: copyOf(body),
      messageId: message.messageId ?? this.newMessageId(),
      correlationId,
      replyTo,
      persistent,
      priority,
      expiration,
      type,
      properties: Object.freeze(Object.assign(Object.create(null), message.properties)),
      numberTypes,
      destination,
      timestamp: Date.now(),
      redelivered: false,
      deliveryCount: 1,
    };
  }

  #received(message: ReceivedMessage): ReceivedMessage {
    const { body } = message;
    const { limits } = this.#options;
    const size = isOpaque(body) ? 0 : Buffer.byteLength(body);
    if (size <= limits.messageSize) return message;
    const problem = limitExceeded('messageSize', limits, `A message of ${size} bytes`);
    return { ...message, body: { type: 'unreadable', problem, native: body } };
  }
}

function copyOf(body: JmsMessage['body']): JmsMessage['body'] {
  if (!isOpaque(body)) return typeof body === 'string' ? body : Buffer.from(body);
  const { native } = body;
  // It was over its receiver's limit, and travels on as what it is.
  return body.type === 'unreadable' && (typeof native === 'string' || native instanceof Uint8Array) ? native : body;
}
