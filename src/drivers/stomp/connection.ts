import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from '../../common/logger.js';
import { quote } from '../../common/options.js';
import { hasCode, SoapJmsError } from '../../errors.js';
import { requireCapability } from '../capabilities.js';
import { deferred } from '../deferred.js';
import { addressOf } from '../dial.js';
import type {
  BrokerProduct,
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
import { ANYCAST } from './artemis.js';
import { OWN_TEMPORARY_QUEUE, temporaryQueueName } from './classic.js';
import { Deliveries } from './consumer.js';
import { type Dialect, NO_MESSAGE_ID } from './dialect.js';
import type { Frame } from './frame-reader.js';
import { header } from './frame-writer.js';
import { MessageCodec } from './message-codec.js';
import { Refusals } from './refusals.js';
import type { Wire } from './wire.js';

const ID_PREFIX = 'soapjms-';
const TIME_TO_HANG_UP = 500;
const MAX_UNSETTLEABLE = 1000;

const goneTemporaries = new Refusals();
/** Brokers that create no address by themselves. They find a temporary queue only when told its routing type. */
const strictBrokers = new Set<string>();
const queuesWithFewConsumers = new Refusals();

interface Subscription {
  readonly name: string;
  readonly receive: (frame: Frame) => void;
}

type MessageListener = (message: ReceivedMessage) => void;

export class StompConnection implements DriverConnection {
  readonly protocol = 'stomp';
  readonly product: BrokerProduct;
  readonly version: string | undefined;
  readonly capabilities: Capabilities;
  readonly closed: Promise<SoapJmsError | undefined>;
  readonly #wire: Wire;
  readonly #dialect: Dialect;
  readonly #codec: MessageCodec;
  readonly #subscriptions = new Map<string, Subscription>();
  readonly #broker: string;
  readonly #logger: Logger;
  #subscribing: Promise<unknown> = Promise.resolve();
  #lastSubscription = 0;
  #temporaryQueues = 0;

  constructor(wire: Wire, dialect: Dialect, version: string | undefined, options: ConnectOptions) {
    this.product = dialect.product;
    this.version = version;
    this.capabilities = dialect.capabilities;
    this.closed = wire.closed;
    this.#wire = wire;
    this.#dialect = dialect;
    this.#codec = new MessageCodec(dialect, options.limits);
    this.#broker = addressOf(options);
    this.#logger = options.logger;
    wire.onFrame = (frame) => this.#subscriptionOf(frame)?.receive(frame);
  }

  whenWritable(): Promise<void> | undefined {
    return this.#wire.whenWritable();
  }

  send(destination: Destination, message: JmsMessage, confirm: boolean): Promise<void> {
    try {
      const { headers, body } = this.#codec.encode(destination, message);
      if (this.product === 'artemis' && destination.kind.startsWith('temporary')) {
        return this.#sendToTemporary(destination, headers, body);
      }
      if (!confirm) return this.#wire.post('SEND', headers, body);
      return this.#wire.request(`a message for "${destination.name}"`, 'SEND', headers, body);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  newMessageId(): string {
    const message = `Replies cannot be matched by message id: ${NO_MESSAGE_ID}. Use a correlation id.`;
    throw new SoapJmsError('UNSUPPORTED', message, { undelivered: true });
  }

  async consume(options: ConsumeOptions, listener: DeliveryListener): Promise<Consumer> {
    const { destination } = options;
    checkDestinationName(destination.name);
    if (options.transacted) requireCapability(this, 'transactions', 'A transacted consumer');
    const deliveries = new Deliveries(this.#wire, this.#codec, options.prefetch, listener);
    const ids: string[] = [];
    let unsettleable = 0;
    const receive = (frame: Frame): void => {
      const message = this.#codec.decode(frame, destination);
      const whyNoAck = this.#dialect.whyNoAck?.(frame);
      if (whyNoAck === undefined) deliveries.add(message, frame.headers[this.#dialect.ackHeader] ?? '');
      else leave(message, whyNoAck);
    };
    const leave = (message: ReceivedMessage, whyNoAck: string): void => {
      const fields = { code: 'UNSUPPORTED', destination: destination.name, messageId: message.messageId };
      this.#logger.error(fields, `A message was left with the broker. ${whyNoAck}`);
      deliveries.addUnsettleable(message, whyNoAck);
      if (destination.kind === 'queue' && ++unsettleable <= MAX_UNSETTLEABLE) addPlace().catch(() => {});
    };
    /** The broker counts such a message against the prefetch for good, so a few would stop the consumer. */
    const addPlace = async (): Promise<void> => {
      ids.push(await subscribe(this.#dialect.subscribeTo({ ...options, prefetch: 1 }, true).join('')));
      if (!deliveries.open) await this.#cancel(ids);
    };
    const subscribe = (headers: string): Promise<string> =>
      this.#subscribe(`${headers}ack:client-individual\n`, { name: destination.name, receive });

    const justOne = queuesWithFewConsumers.has(this.#broker, destination.name);
    try {
      for (const headers of this.#dialect.subscribeTo(options, justOne)) ids.push(await subscribe(headers));
    } catch (error) {
      if (ids.length === 0 || !hasCode(error, 'BROKER_REFUSED')) throw error;
      queuesWithFewConsumers.add(this.#broker, destination.name);
    }
    return {
      close: () => {
        deliveries.stop();
        return this.#cancel(ids);
      },
    };
  }

  consumeTemporary(listener: MessageListener): Promise<TemporaryConsumer> {
    return this.product === 'artemis' ? this.#temporaryTopic(listener) : this.#temporaryQueue(listener);
  }

  /** Both brokers know Classic's header. */
  async unsubscribe(subscriptionName: string): Promise<void> {
    const headers = `id:${ID_PREFIX}0\n${header('activemq.subscriptionName', subscriptionName)}`;
    await this.#wire.request(`to delete the subscription ${quote(subscriptionName)}`, 'UNSUBSCRIBE', headers);
  }

  close(): Promise<void> {
    // Unless asked to unsubscribe, Artemis keeps a temporary address, and counts each unsettled delivery as failed.
    if (this.product === 'artemis') void this.#cancel([...this.#subscriptions.keys()]);
    return this.#wire.close();
  }

  /** Always confirmed, as only a receipt tells which destination Artemis refused. */
  async #sendToTemporary(destination: Destination, headers: string, body: string | Uint8Array): Promise<void> {
    const { kind, name } = destination;
    if (goneTemporaries.has(this.#broker, name)) {
      const message = `The temporary destination ${quote(name)} is gone: whoever waited there has disconnected.`;
      throw new SoapJmsError('DESTINATION_NOT_FOUND', message, { undelivered: true });
    }
    const isStrict = strictBrokers.has(this.#broker);
    const isQueue = kind === 'temporary-queue';
    try {
      await this.#wire.request(
        `a message for "${name}"`,
        'SEND',
        isQueue && isStrict ? headers + ANYCAST : headers,
        body,
      );
    } catch (error) {
      // For an address that it has to create, the broker may give a missing permission as its reason.
      const gone =
        hasCode(error, 'DESTINATION_NOT_FOUND', 'BROKER_REFUSED') && /not exist|CREATE_ADDRESS/.test(error.message);
      if (gone && isQueue && !isStrict) {
        strictBrokers.add(this.#broker);
        return this.#sendToTemporary(destination, headers, body);
      }
      if (gone) goneTemporaries.add(this.#broker, name);
      throw error;
    }
  }

  /** Artemis gives STOMP no temporary queues, but removes a new multicast address with its only subscriber. */
  async #temporaryTopic(listener: MessageListener): Promise<TemporaryConsumer> {
    const destination: Destination = { kind: 'temporary-topic', name: randomUUID() };
    const id = await this.#subscribe(`destination:${destination.name}\nsubscription-type:MULTICAST\nack:auto\n`, {
      name: destination.name,
      receive: (frame) => listener(this.#codec.decode(frame, destination)),
    }).catch(explainNoTemporaryTopic);
    return { destination, close: () => this.#cancel([id]) };
  }

  /** The queue's first message is our own, whose id gives the queue's real name away. */
  async #temporaryQueue(listener: MessageListener): Promise<TemporaryConsumer> {
    const ordinal = ++this.#temporaryQueues;
    const alias = OWN_TEMPORARY_QUEUE + ordinal;
    let destination: Destination | undefined;
    const named = deferred<Destination>();
    const receive = (frame: Frame): void => {
      if (destination) {
        listener(this.#codec.decode(frame, destination));
        return;
      }
      destination = { kind: 'temporary-queue', name: temporaryQueueName(frame.headers['message-id'] ?? '', ordinal) };
      named.resolve(destination);
    };
    const id = await this.#subscribe(`destination:${alias}\nack:auto\n`, { name: alias, receive });
    await this.#wire.request('a message for a temporary queue', 'SEND', `destination:${alias}\n`);
    return { destination: await this.#wire.whileOpen(named.promise), close: () => this.#cancel([id]) };
  }

  /** One at a time: a SUBSCRIBE that Artemis reads while it hangs up over a refusal leaves a consumer there for good. */
  async #subscribe(headers: string, subscription: Subscription): Promise<string> {
    const id = ID_PREFIX + ++this.#lastSubscription;
    this.#subscriptions.set(id, subscription);
    const subscribed = this.#subscribing.then(() =>
      this.#wire.request(`a consumer of ${quote(subscription.name)}`, 'SUBSCRIBE', `id:${id}\n${headers}`),
    );
    this.#subscribing = subscribed.catch(() => Promise.race([this.closed, sleep(TIME_TO_HANG_UP, 0, { ref: false })]));
    try {
      await subscribed;
    } catch (error) {
      this.#subscriptions.delete(id);
      throw error;
    }
    return id;
  }

  async #cancel(ids: readonly string[]): Promise<void> {
    const open = ids.filter((id) => this.#subscriptions.delete(id));
    await Promise.allSettled(open.map((id) => this.#wire.request('to end a consumer', 'UNSUBSCRIBE', `id:${id}\n`)));
  }

  #subscriptionOf({ headers }: Frame): Subscription | undefined {
    const id = headers.subscription ?? '';
    if (id.startsWith(ID_PREFIX)) return this.#subscriptions.get(id);
    // Artemis lets a Java sender's property named "subscription" take the header's place.
    return [...this.#subscriptions.values()].find(({ name }) => name === headers.destination);
  }
}

function explainNoTemporaryTopic(cause: unknown): never {
  if (!hasCode(cause, 'DESTINATION_NOT_FOUND', 'BROKER_REFUSED')) throw cause;
  const needs = 'auto-create-addresses and the rights createAddress, createNonDurableQueue and consume';
  const advice = "Name a reply queue with replyToName, or connect to the broker's tcp:// or amqp:// port.";
  const message = `Artemis refused a temporary reply address, for which STOMP needs ${needs}. ${advice}`;
  throw new SoapJmsError(cause.code, message, { cause, undelivered: true });
}
