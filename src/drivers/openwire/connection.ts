import type { Logger } from '../../common/logger.js';
import { quote } from '../../common/options.js';
import type { SoapJmsError } from '../../errors.js';
import { atMost } from '../at-most.js';
import { ALL_CAPABILITIES } from '../capabilities.js';
import type {
  ConnectOptions,
  ConsumeOptions,
  Consumer,
  DeliveryListener,
  DriverConnection,
  TemporaryConsumer,
} from '../driver.js';
import { requireClientId } from '../login.js';
import type { Destination, JmsMessage, ReceivedMessage } from '../message.js';
import type { Channel } from './channel.js';
import * as commands from './commands.js';
import { type Inbox, SettlingInbox, TEMPORARY_PREFETCH, TemporaryInbox, type Transact } from './inbox.js';
import type { BrokerFormat } from './negotiation.js';
import { encodeDestination, type Ids } from './objects.js';
import { Producer } from './producer.js';

/** Milliseconds that closing waits for the broker. */
const CLOSE_TIMEOUT = 3000;

/** A connection that is logged in and has its session and producer. */
export class OpenWireConnection implements DriverConnection {
  readonly protocol = 'openwire';
  readonly product = 'activemq';
  readonly capabilities = ALL_CAPABILITIES;
  readonly version: string | undefined;
  readonly closed: Promise<SoapJmsError | undefined>;
  readonly #channel: Channel;
  readonly #ids: Ids;
  readonly #clientId: string | undefined;
  readonly #logger: Logger;
  readonly #producer: Producer;
  readonly #inboxes = new Map<number, Inbox>();
  /** Numbers consumers, temporary queues and transactions. */
  #lastNumber = 0;
  #closing: Promise<void> | undefined;

  constructor(channel: Channel, ids: Ids, format: BrokerFormat, { clientId, logger }: ConnectOptions) {
    this.version = format.productVersion;
    this.#channel = channel;
    this.#ids = ids;
    this.#clientId = clientId;
    this.#logger = logger;
    this.#producer = new Producer(channel, ids, format.maxFrameSize, logger);
    channel.listener = {
      onDispatch: (dispatch) => this.#inboxes.get(dispatch.consumer)?.receive(dispatch),
      beforeFlush: () => {
        for (const inbox of this.#inboxes.values()) inbox.writeAcks?.();
      },
    };
    this.closed = channel.ended.then((failure) => {
      this.#stopInboxes();
      return this.#closing ? undefined : failure;
    });
  }

  whenWritable(destination: Destination): Promise<void> | undefined {
    return this.#producer.whenWritable(destination);
  }

  send(destination: Destination, message: JmsMessage, confirm: boolean): Promise<void> {
    return this.#producer.send(destination, message, confirm);
  }

  newMessageId(): string {
    return this.#producer.messages.newMessageId();
  }

  consume(options: ConsumeOptions, listener: DeliveryListener): Promise<Consumer> {
    return this.#subscribe(
      options,
      (subscription) => new SettlingInbox(this.#channel, subscription, options.prefetch, listener, this.#transact),
    );
  }

  /**
   * A Java client refuses to send to a temporary queue until an advisory has told it of the queue. The broker puts
   * that advisory in line for each client before it answers us, so whatever we send after the answer is behind it.
   */
  async consumeTemporary(listener: (message: ReceivedMessage) => void): Promise<TemporaryConsumer> {
    const channel = this.#channel;
    const destination: Destination = Object.freeze({
      kind: 'temporary-queue',
      name: `${this.#ids.name}:${++this.#lastNumber}`,
    });
    await channel.request(commands.changeDestination(this.#ids, destination, 'add'), 'to make a temporary queue');
    const deletion = commands.changeDestination(this.#ids, destination, 'remove');
    try {
      const consumer = await this.#subscribe(
        { destination, prefetch: TEMPORARY_PREFETCH },
        (subscription) => new TemporaryInbox(channel, subscription, listener),
      );
      const close = once(async () => {
        await Promise.all([consumer.close(), this.#dispose(deletion)]);
      });
      return { destination, close };
    } catch (error) {
      await this.#dispose(deletion);
      throw error;
    }
  }

  async unsubscribe(subscriptionName: string): Promise<void> {
    const command = commands.removeSubscription(this.#ids, requireClientId(this.#clientId), subscriptionName);
    return this.#channel.request(command, `to delete the subscription ${quote(subscriptionName)}`);
  }

  close(): Promise<void> {
    this.#closing ??= this.#shutDown();
    return this.#closing;
  }

  async #shutDown(): Promise<void> {
    const channel = this.#channel;
    this.#stopInboxes();
    const removed = this.#dispose(commands.remove(this.#ids.connection));
    channel.finishWith(commands.SHUTDOWN);
    await removed;
    channel.end('it was closed.');
    await this.closed;
  }

  async #subscribe(options: ConsumeOptions, open: (subscription: commands.Subscription) => Inbox): Promise<Consumer> {
    const { kind, name } = options.destination;
    if (options.subscriptionName !== undefined) requireClientId(this.#clientId);
    const number = ++this.#lastNumber;
    const subscription = { id: this.#ids.consumer(number), destination: encodeDestination(options.destination) };
    const inbox = open(subscription);
    this.#inboxes.set(number, inbox);
    // Dispatching on the destination's own thread saves the broker a hand-over, but once our socket is full it holds
    // up the destination's other consumers. A temporary queue has none.
    const dispatchAsync = kind !== 'temporary-queue';
    try {
      await this.#channel.request(
        commands.addConsumer(subscription, options, dispatchAsync),
        `to read the ${kind} ${quote(name)}`,
      );
    } catch (error) {
      this.#inboxes.delete(number);
      throw error;
    }
    return {
      close: once(async () => {
        inbox.stop();
        if (this.#inboxes.delete(number)) await this.#dispose(commands.remove(subscription.id));
      }),
    };
  }

  /** The sends are answered before the commit goes out, as the broker would commit without one that it refused. */
  readonly #transact: Transact = async (outgoing, acknowledgeWithin) => {
    const channel = this.#channel;
    const id = this.#ids.transaction(++this.#lastNumber);
    channel.post(commands.transaction(this.#ids, id, 'begin'));
    try {
      await Promise.all(
        outgoing.map(({ destination, message }) => this.#producer.send(destination, message, true, id)),
      );
      acknowledgeWithin(id);
    } catch (error) {
      await this.#dispose(commands.transaction(this.#ids, id, 'rollback'));
      throw error;
    }
    await channel.request(commands.transaction(this.#ids, id, 'commit'), 'to commit a transaction');
  };

  /** Has the broker drop something that would go with the connection anyway, so a failure or delay changes nothing. */
  #dispose(command: commands.Command): Promise<void> {
    const note = (err: unknown): void => this.#logger.debug({ err }, 'Cleaning up on the broker failed');
    return atMost(CLOSE_TIMEOUT, this.#channel.request(command, 'to clean up').catch(note));
  }

  #stopInboxes(): void {
    for (const inbox of this.#inboxes.values()) inbox.stop();
    this.#inboxes.clear();
  }
}

function once(action: () => Promise<void>): () => Promise<void> {
  let done: Promise<void> | undefined;
  return () => (done ??= action());
}
