import { randomUUID } from 'node:crypto';
import type { ChannelModel, Message } from 'amqplib';
import { quote } from '../../common/options.js';
import { asUndelivered, SoapJmsError } from '../../errors.js';
import { atMost } from '../at-most.js';
import { ALL_CAPABILITIES, requireCapability } from '../capabilities.js';
import { deferred } from '../deferred.js';
import { addressOf } from '../dial.js';
import type {
  Capabilities,
  ConnectOptions,
  ConsumeOptions,
  Consumer,
  DeliveryListener,
  DriverConnection,
  TemporaryConsumer,
} from '../driver.js';
import type { Destination, JmsMessage, ReceivedMessage } from '../message.js';
import { checkDestinationName } from '../names.js';
import { consumersOf, deleteUnused, ensureQueue, openChannel } from './channels.js';
import { reasonOf, refusal } from './errors.js';
import { checkFitsFrame, DIRECT_REPLY_TO, decodeMessage, encodeMessage } from './message-codec.js';
import { Outbox } from './outbox.js';
import { Reader } from './reader.js';
import { ReplyAddresses } from './reply-addresses.js';
import { directReplyAddress, sourceQueue, subscriptionQueue } from './sources.js';

const CLOSE_TIMEOUT = 3000;
const MAX_PREFETCH = 65_535;

const NO_GROUPS = 'RabbitMQ does not keep a group of messages with one consumer';
const CAPABILITIES: Capabilities = {
  ...ALL_CAPABILITIES,
  selectors: 'RabbitMQ cannot filter the messages of a queue',
  sendingGroups: NO_GROUPS,
  consumingGroups: NO_GROUPS,
  transactions: 'a RabbitMQ transaction is not atomic once it touches two queues',
  typedProperties: "properties are read as strings, as RabbitMQ's JMS client reads them",
  deliveryCount: 'RabbitMQ counts deliveries only in quorum queues',
};

export class RabbitConnection implements DriverConnection {
  readonly protocol = 'amqp091';
  readonly product = 'rabbitmq';
  readonly version: string | undefined;
  readonly capabilities = CAPABILITIES;
  readonly closed: Promise<SoapJmsError | undefined>;
  readonly #model: ChannelModel;
  readonly #options: ConnectOptions;
  readonly #destroySocket: () => void;
  readonly #frameMax: number;
  readonly #outbox: Outbox;
  readonly #replyAddresses: ReplyAddresses;
  readonly #readers = new Set<Reader>();
  readonly #idPrefix = `ID:${randomUUID()}:`;
  #lastId = 0;
  #closing = false;
  #ended: SoapJmsError | undefined;
  readonly #outcome = deferred<SoapJmsError | undefined>();

  constructor(model: ChannelModel, options: ConnectOptions, destroySocket: () => void) {
    this.version = model.connection.serverProperties.version;
    this.#frameMax = 'frameMax' in model.connection ? Number(model.connection.frameMax) : Number.POSITIVE_INFINITY;
    this.#model = model;
    this.#options = options;
    this.#destroySocket = destroySocket;
    this.#outbox = new Outbox(model, (callback) => queueMicrotask(() => callback(this.#ended)));
    this.#replyAddresses = new ReplyAddresses(model);
    this.closed = this.#outcome.promise;
    model.on('error', (error) => this.#end(error));
    model.on('close', (error) => this.#end(error ?? 'it was closed'));
    model.on('blocked', (reason) => this.#setBlocked(reason));
    model.on('unblocked', () => this.#setBlocked(undefined));
  }

  whenWritable(): Promise<void> | undefined {
    return this.#outbox.whenWritable();
  }

  /** Always waits for the confirm, as only that tells a delivered message from one for a queue that does not exist. */
  send(destination: Destination, message: JmsMessage): Promise<void> {
    try {
      this.#checkOpen();
      checkDestinationName(destination.name);
      const encoded = encodeMessage(message, message.messageId ?? this.newMessageId());
      checkFitsFrame(encoded, this.#frameMax);
      return this.#outbox.publish(destination, encoded);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  newMessageId(): string {
    return this.#idPrefix + ++this.#lastId;
  }

  async declare({ kind, name }: Destination, browsed = false): Promise<void> {
    checkDestinationName(name);
    if (kind === 'queue')
      await this.#ask(`to create the queue ${quote(name)}`, () => ensureQueue(this.#model, name, browsed));
  }

  isGone({ name }: Destination): Promise<boolean> | undefined {
    return this.#replyAddresses.isGone(name);
  }

  countConsumers(queueName: string): Promise<number | undefined> {
    return this.#ask(`to describe the queue ${quote(queueName)}`, () => consumersOf(this.#model, queueName));
  }

  async consume(options: ConsumeOptions, listener: DeliveryListener): Promise<Consumer> {
    const { destination } = options;
    checkDestinationName(destination.name);
    if (options.selector !== undefined) requireCapability(this, 'selectors', 'A selector');
    if (options.transacted) requireCapability(this, 'transactions', 'A transacted consumer');
    return this.#read(`a consumer of ${quote(destination.name)}`, async (reader) => {
      const queue = await sourceQueue(this.#model, reader.channel, options, this.#options.clientId);
      const receive = (received: Message): void => {
        if (reader.discards(queue, received, options, this.#idPrefix)) return;
        const message = decodeMessage(received, destination, this.#options.limits);
        listener({ message, ack: reader.ackFor(received), commit: this.#refuseCommit });
      };
      await reader.channel.prefetch(Math.min(options.prefetch, MAX_PREFETCH));
      await reader.channel.consume(queue, this.#whileActive(reader, receive), {
        exclusive: options.subscriptionName !== undefined,
      });
      return { close: () => reader.close() };
    });
  }

  consumeTemporary(listener: (message: ReceivedMessage) => void): Promise<TemporaryConsumer> {
    return this.#read('a direct reply-to consumer', async (reader) => {
      let destination: Destination;
      const receive = (received: Message): void => listener(decodeMessage(received, destination, this.#options.limits));
      await reader.channel.consume(DIRECT_REPLY_TO, this.#whileActive(reader, receive), { noAck: true });
      destination = { kind: 'temporary-queue', name: await directReplyAddress(reader.channel) };
      return { destination, close: () => reader.close() };
    });
  }

  async unsubscribe(subscriptionName: string): Promise<void> {
    const queue = subscriptionQueue(this.#options.clientId, subscriptionName);
    await this.#ask(`to delete the subscription ${quote(subscriptionName)}`, () => deleteUnused(this.#model, queue));
  }

  async close(): Promise<void> {
    if (!this.#closing && !this.#ended) {
      this.#closing = true;
      // The connection's own goodbye would overtake what its channels have yet to write.
      const sent = new Promise<void>((resolve) => this.#outbox.afterSends(resolve));
      const flushed = Promise.all([sent, ...Array.from(this.#readers, (reader) => reader.close())]);
      const loggedOut = flushed.then(() => this.#model.close());
      await atMost(CLOSE_TIMEOUT, Promise.race([loggedOut, this.closed]));
      this.#end('it was closed');
    }
    await this.closed;
  }

  #checkOpen(): void {
    if (this.#ended || this.#closing) throw asUndelivered(this.#ended ?? this.#lost('it was closed'));
  }

  /** `what` completes "RabbitMQ refused …". */
  async #ask<T>(what: string, work: () => Promise<T>): Promise<T> {
    this.#checkOpen();
    try {
      return await work();
    } catch (error) {
      throw this.#ended ?? (error instanceof SoapJmsError ? error : refusal(what, error));
    }
  }

  /** Runs `start` on a new channel. Once it has succeeded, the end of that channel is the end of the connection. */
  #read<T>(what: string, start: (reader: Reader) => Promise<T>): Promise<T> {
    return this.#ask(what, async () => {
      const channel = await openChannel(this.#model);
      const reader = new Reader(channel, this.#outbox);
      this.#readers.add(reader);
      channel.on('close', () => this.#readers.delete(reader));
      try {
        const consumer = await start(reader);
        if (!reader.active) throw new Error('it ended the consumer at once');
        channel.on('error', (error) => queueMicrotask(() => this.#end(error)));
        return consumer;
      } catch (error) {
        await reader.close();
        throw error;
      }
    });
  }

  #whileActive(reader: Reader, receive: (received: Message) => void): (received: Message | null) => void {
    return (received) => {
      if (!reader.active) return;
      if (received) receive(received);
      else
        this.#end(
          'the broker ended a consumer, as it does when a queue is deleted or a message outlasts its consumer_timeout',
        );
    };
  }

  readonly #refuseCommit = async (): Promise<void> => requireCapability(this, 'transactions', 'A commit');

  #setBlocked(reason: string | undefined): void {
    this.#outbox.blocked = reason !== undefined;
    this.#options.onBlocked?.(reason);
  }

  #lost(why: unknown): SoapJmsError {
    const message = `The connection to RabbitMQ at ${addressOf(this.#options)} has ended: ${reasonOf(why)}.`;
    return new SoapJmsError('CONNECTION_LOST', message, { cause: why instanceof Error ? why : undefined });
  }

  #end(why: unknown): void {
    if (this.#ended) return;
    this.#ended = this.#lost(why);
    for (const reader of this.#readers) reader.abandon();
    this.#outbox.end(this.#ended);
    this.#destroySocket();
    this.#outcome.resolve(this.#closing ? undefined : this.#ended);
  }
}
