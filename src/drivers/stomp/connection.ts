import { SoapJmsError } from '../../errors.js';
import { requireCapability } from '../capabilities.js';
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
import { requireClientId } from '../login.js';
import type { Destination, JmsMessage } from '../message.js';
import { checkDestinationName } from '../names.js';
import { openConsumer } from './consumer.js';
import { type Dialect, NO_MESSAGE_ID } from './dialect.js';
import { MessageCodec } from './message-codec.js';
import type { Session } from './session.js';
import { Subscriptions } from './subscriptions.js';
import { consumeOnArtemis, consumeOnClassic, type MessageListener, sendOnArtemis } from './temporaries.js';
import type { Wire } from './wire.js';

export class StompConnection implements DriverConnection {
  readonly protocol = 'stomp';
  readonly product: BrokerProduct;
  readonly version: string | undefined;
  readonly capabilities: Capabilities;
  readonly closed: Promise<SoapJmsError | undefined>;
  readonly #session: Session;
  readonly #clientId: string | undefined;
  #temporaryQueues = 0;

  constructor(wire: Wire, dialect: Dialect, version: string | undefined, options: ConnectOptions) {
    this.product = dialect.product;
    this.version = version;
    this.capabilities = dialect.capabilities;
    this.closed = wire.closed;
    this.#clientId = options.clientId;
    this.#session = {
      broker: addressOf(options),
      wire,
      dialect,
      codec: new MessageCodec(dialect, options.limits),
      subscriptions: new Subscriptions(wire),
      logger: options.logger,
    };
  }

  whenWritable(): Promise<void> | undefined {
    return this.#session.wire.whenWritable();
  }

  send(destination: Destination, message: JmsMessage, confirm: boolean): Promise<void> {
    const { wire, codec } = this.#session;
    try {
      const frame = codec.encode(destination, message);
      if (this.product === 'artemis' && destination.kind.startsWith('temporary')) {
        return sendOnArtemis(this.#session, destination, frame);
      }
      if (!confirm) return wire.post('SEND', frame.headers, frame.body);
      return wire.request(`a message for "${destination.name}"`, 'SEND', frame.headers, frame.body);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  newMessageId(): string {
    const message = `Replies cannot be matched by message id: ${NO_MESSAGE_ID}. Use a correlation id.`;
    throw new SoapJmsError('UNSUPPORTED', message, { undelivered: true });
  }

  async consume(options: ConsumeOptions, listener: DeliveryListener): Promise<Consumer> {
    checkDestinationName(options.destination.name);
    if (options.subscriptionName !== undefined) requireClientId(this.#clientId);
    if (options.transacted) requireCapability(this, 'transactions', 'A transacted consumer');
    return openConsumer(this.#session, options, listener);
  }

  consumeTemporary(listener: MessageListener): Promise<TemporaryConsumer> {
    return this.product === 'artemis'
      ? consumeOnArtemis(this.#session, listener)
      : consumeOnClassic(this.#session, ++this.#temporaryQueues, listener);
  }

  async unsubscribe(subscriptionName: string): Promise<void> {
    requireClientId(this.#clientId);
    await this.#session.subscriptions.deleteDurable(subscriptionName);
  }

  close(): Promise<void> {
    // Unless asked to unsubscribe, Artemis keeps a temporary address, and counts each unsettled delivery as failed.
    if (this.product === 'artemis') void this.#session.subscriptions.cancel();
    return this.#session.wire.close();
  }
}
