import type { Session } from 'rhea';
import { quote } from '../../common/options.js';
import { SoapJmsError } from '../../errors.js';
import { atMost } from '../at-most.js';
import { ALL_CAPABILITIES } from '../capabilities.js';
import { deferred } from '../deferred.js';
import { addressOf } from '../dial.js';
import type {
  BrokerProduct,
  ConnectOptions,
  ConsumeOptions,
  Consumer,
  Delivery,
  DeliveryListener,
  DriverConnection,
  Outgoing,
  TemporaryConsumer,
} from '../driver.js';
import { requireClientId } from '../login.js';
import type { Destination, JmsMessage, ReceivedMessage } from '../message.js';
import { checkDestinationName } from '../names.js';
import { UnannouncedSizeLimit } from '../size-limit.js';
import { type Dialect, destinationAt, dialectOf, productOf } from './dialect.js';
import { MAX_FRAME_SIZE } from './frames.js';
import { type Arrival, Inflow, type Receiver } from './inflow.js';
import { remoteBegin } from './links.js';
import { MessageReader } from './message-reader.js';
import { MessageWriter } from './message-writer.js';
import { type Confirm, Outflow } from './outflow.js';
import { Senders } from './senders.js';
import { consumerLink, temporaryQueueLink } from './sources.js';
import { Transactions } from './transactions.js';
import type { Wire } from './wire.js';

/** For each of the two steps of closing: finishing what is under way, and the broker's answer. */
const CLOSE_TIMEOUT = 2000;
const REPLY_CREDIT = 2000;

export class AmqpConnection implements DriverConnection {
  readonly protocol = 'amqp10';
  readonly product: BrokerProduct;
  readonly version: string | undefined;
  readonly capabilities = ALL_CAPABILITIES;
  readonly closed: Promise<SoapJmsError | undefined>;

  readonly #wire: Wire;
  readonly #session: Session;
  readonly #clientId: string | undefined;
  readonly #dialect: Dialect;
  readonly #writer: MessageWriter;
  readonly #reader: MessageReader;
  readonly #inflow: Inflow;
  readonly #outflow: Outflow;
  readonly #senders: Senders;
  readonly #transactions: Transactions;
  readonly #sizeLimit: UnannouncedSizeLimit;
  /** Durable subscriptions with a link. Its name is theirs, and a session cannot have it twice. */
  readonly #subscriptions = new Set<string>();
  #closing: Promise<void> | undefined;
  #loggedOut = false;

  constructor(wire: Wire, session: Session, options: ConnectOptions) {
    const { properties, max_frame_size: maxFrameSize } = session.connection;
    const begin = remoteBegin(session);
    this.product = productOf(properties?.product);
    this.version = typeof properties?.version === 'string' ? properties.version : undefined;
    this.#wire = wire;
    this.#session = session;
    this.#clientId = options.clientId;
    this.#dialect = dialectOf(this.product);
    this.#writer = new MessageWriter(this.#dialect);
    this.#reader = new MessageReader(options.limits);
    this.#inflow = new Inflow(wire, session, options.limits);
    this.#outflow = new Outflow(wire, Math.min(maxFrameSize || MAX_FRAME_SIZE, MAX_FRAME_SIZE), begin.incoming_window);
    this.#senders = new Senders(session, this.#outflow, this.#dialect);
    this.#transactions = new Transactions(wire, session, this.#outflow);
    this.#sizeLimit = new UnannouncedSizeLimit(addressOf(options));
    wire.onEnd(({ message }) => {
      // Classic says no more than this of a message that is too large.
      if (this.product === 'activemq' && message.includes('amqp:decode-error')) this.#sizeLimit.exceeded();
    });
    this.closed = new Promise((resolve) => wire.onEnd((error) => resolve(this.#closing ? undefined : error)));
    // Classic switches Nagle's algorithm off only for OpenWire.
    wire.answersEachRead = this.product === 'activemq';
    wire.counts.nextIncoming = begin.next_outgoing_id;
    wire.traffic = {
      onTransfer: (fields, payload) => this.#inflow.onTransfer(fields, payload),
      onDisposition: (fields) => {
        this.#outflow.onDisposition(fields);
        if (this.#senders.crowded) wire.schedule();
      },
      onFlow: (fields) => this.#outflow.onFlow(fields),
      beforeWrite: () => {
        if (this.#loggedOut) return;
        this.#inflow.flush();
        this.#senders.trim();
      },
      afterWrite: () => this.#outflow.wake(),
    };
  }

  whenWritable(destination: Destination): Promise<void> | undefined {
    if (this.#wire.ended) return undefined;
    const sender = this.#senders.find(destination);
    const ready = !this.#wire.congested && (sender === undefined || this.#outflow.isReady(sender));
    return ready ? undefined : this.#outflow.nextChange();
  }

  send(destination: Destination, message: JmsMessage, confirm: boolean): Promise<void> {
    return this.#send(destination, message, confirm) as Promise<void>;
  }

  newMessageId(): string {
    return this.#writer.newMessageId();
  }

  async consume(options: ConsumeOptions, listener: DeliveryListener): Promise<Consumer> {
    const { destination, prefetch, selector, subscriptionName } = options;
    this.#checkOpen();
    checkDestinationName(destination.name);
    const receiver = await this.#holding(subscriptionName, () =>
      this.#inflow.open({
        what: `the consumer of the ${destination.kind} ${quote(destination.name)}`,
        options: consumerLink(options, this.#dialect),
        filtered: Boolean(selector?.trim()),
        prefetch,
        creditStep: 1,
        onArrival: (arrival, from) => this.#closing ?? listener(this.#delivery(from, arrival, destination)),
      }),
    );
    return this.#consumer(receiver, subscriptionName !== undefined);
  }

  async consumeTemporary(listener: (message: ReceivedMessage) => void): Promise<TemporaryConsumer> {
    this.#checkOpen();
    const receiver = await this.#inflow.open({
      what: 'a temporary queue',
      options: temporaryQueueLink(),
      prefetch: REPLY_CREDIT,
      creditStep: REPLY_CREDIT / 4,
      onArrival: (arrival, from) => {
        this.#inflow.accept(from, arrival);
        listener(this.#reader.read(arrival.payload, arrival.size, destination));
      },
    });
    const destination = destinationAt(receiver.link.sourceAddress, 'temporary-queue');
    return { destination, ...this.#consumer(receiver, false) };
  }

  async unsubscribe(name: string): Promise<void> {
    this.#checkOpen();
    // A link of that name without a source finds the subscription, and closing it deletes it.
    const what = `the subscription ${quote(name)}`;
    const settings = { what, options: { name }, prefetch: 0, creditStep: 1, onArrival: (): void => {} };
    const receiver = await this.#holding(name, () => this.#inflow.open(settings));
    receiver.listening = false;
    receiver.link.close();
    await this.#wire.whileOpen(receiver.link.detached);
  }

  close(): Promise<void> {
    this.#closing ??= this.#close();
    return this.#closing;
  }

  async #close(): Promise<void> {
    await atMost(CLOSE_TIMEOUT, this.#finishSending());
    if (this.#wire.ended) return;
    this.#inflow.flush();
    this.#loggedOut = true;
    this.#wire.answersEachRead = false;
    // Classic counts a failed delivery for each message that a connection, rather than a link, leaves unsettled.
    if (this.product === 'activemq') this.#inflow.detachAll();
    this.#session.connection.close();
    await atMost(CLOSE_TIMEOUT, this.closed);
    this.#wire.end('it was closed');
  }

  async #finishSending(): Promise<void> {
    await this.#transactions.done;
    while (!this.#outflow.idle) await this.#outflow.nextChange();
  }

  #checkOpen(): void {
    this.#wire.checkOpen();
    if (this.#loggedOut) throw new SoapJmsError('CONNECTION_LOST', 'The connection is closing.', { undelivered: true });
  }

  #send(destination: Destination, message: JmsMessage, confirm: Confirm): Promise<unknown> {
    try {
      this.#checkOpen();
      const refusal = this.#sizeLimit.admit(message.body);
      if (refusal) return Promise.reject(refusal);
      const sender = this.#senders.get(destination);
      return this.#outflow.send(sender, confirm, (encoder) => this.#writer.write(encoder, destination, message));
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** Opens a link, and keeps the subscription's name, if there is one, taken for as long as the link lasts. */
  async #holding(name: string | undefined, open: () => Promise<Receiver>): Promise<Receiver> {
    if (name === undefined) return open();
    requireClientId(this.#clientId);
    if (this.#subscriptions.has(name)) {
      throw new SoapJmsError('BROKER_REFUSED', `The subscription ${quote(name)} has a consumer. Close it first.`);
    }
    const release = (): void => void this.#subscriptions.delete(name);
    this.#subscriptions.add(name);
    try {
      const receiver = await open();
      void receiver.link.detached.then(release);
      return receiver;
    } catch (error) {
      release();
      throw error;
    }
  }

  #delivery(receiver: Receiver, arrival: Arrival, destination: Destination): Delivery {
    let settled = false;
    const accept = (transaction?: Buffer): void => {
      if (!settled) this.#inflow.accept(receiver, arrival, transaction);
      settled = true;
    };
    const checkUnsettled = (): void => {
      this.#checkOpen();
      if (!settled && !receiver.link.ending) return;
      throw new SoapJmsError('CLOSED', 'Nothing was committed: the message is settled, or its consumer has closed.');
    };
    return {
      message: this.#reader.read(arrival.payload, arrival.size, destination),
      ack: () => this.#outflow.afterEarlierSends(accept),
      commit: (outgoing) =>
        this.#transactions.run({
          send: (transaction) => this.#sendAll(outgoing, transaction),
          accept: (transaction) => {
            checkUnsettled();
            accept(transaction);
          },
        }),
    };
  }

  /** Waits for every answer before it fails, so that no message follows the rollback. */
  async #sendAll(outgoing: readonly Outgoing[], transaction: Buffer): Promise<void> {
    const sends = outgoing.map(({ destination, message }) => this.#send(destination, message, transaction));
    await Promise.allSettled(sends);
    await Promise.all(sends);
  }

  #consumer(receiver: Receiver, durable: boolean): Consumer {
    let closing: Promise<void> | undefined;
    const close = async (): Promise<void> => {
      const acknowledged = deferred();
      receiver.listening = false;
      void this.#transactions.done.then(() => this.#outflow.afterEarlierSends(acknowledged.resolve));
      await atMost(CLOSE_TIMEOUT, this.#wire.whileOpen(acknowledged.promise));
      if (!this.#wire.ended && !this.#loggedOut) {
        this.#inflow.flush();
        if (durable) receiver.link.detach();
        else receiver.link.close();
      }
      await atMost(CLOSE_TIMEOUT, this.#wire.whileOpen(receiver.link.detached));
    };
    return { close: () => (closing ??= close()) };
  }
}
