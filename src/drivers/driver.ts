import type { Logger } from '../common/logger.js';
import type { TlsOptions } from '../common/tls.js';
import type { SoapJmsError } from '../errors.js';
import type { Limits } from '../limits.js';
import type { Destination, JmsMessage, ReceivedMessage } from './message.js';

export type Protocol = 'openwire' | 'amqp10' | 'amqp091' | 'stomp' | 'memory';
export type BrokerProduct = 'activemq' | 'artemis' | 'rabbitmq' | 'memory' | 'unknown';

export type Capability =
  | 'topics'
  | 'durableSubscriptions'
  | 'selectors'
  | 'noLocal'
  /** The broker keeps the messages that we send with one `JMSXGroupID` with one consumer. */
  | 'sendingGroups'
  /** A delivery says which group it is in. */
  | 'consumingGroups'
  /** `Delivery.commit`. */
  | 'transactions'
  /** Properties keep their types; without it they arrive as strings. */
  | 'typedProperties'
  /** `newMessageId`: a peer that answers with the request's JMSMessageID can be matched. */
  | 'messageIdCorrelation'
  /** `deliveryCount` keeps rising when a consumer dies with the message. */
  | 'deliveryCount';

/** For each capability `true`, or the reason why this protocol on this broker cannot do it. */
export type Capabilities = Readonly<Record<Capability, true | string>>;

export interface ConnectOptions {
  /** For `vm://`, the broker's name. */
  readonly host: string;
  readonly port: number;
  /** Present when the connection is to use TLS. */
  readonly tls?: TlsOptions | undefined;
  readonly username?: string | undefined;
  readonly password?: string | undefined;
  /** RabbitMQ's virtual host. */
  readonly virtualHost?: string | undefined;
  /** The JMS client id, which durable subscriptions need. */
  readonly clientId?: string | undefined;
  /** Milliseconds of silence after which either side gives the other up; 0 for never. */
  readonly heartbeat: number;
  /** Ends the attempt, handshake included, on a timeout or shutdown. Its reason is the error to reject with. */
  readonly signal: AbortSignal;
  readonly limits: Limits;
  readonly logger: Logger;
  /** Told the broker's reason when it announces that it takes no messages, and `undefined` when it does again. */
  readonly onBlocked?: ((reason: string | undefined) => void) | undefined;
}

/** JMS semantics over one wire protocol. A driver never reconnects, retries or sends anything twice. */
export interface Driver {
  /**
   * Resolves once logged in. Rejects with `CONNECTION_FAILED`, which is worth another try, or with
   * `AUTHENTICATION_FAILED`, `TLS_FAILED` or `WRONG_PROTOCOL`, which are not.
   */
  connect(options: ConnectOptions): Promise<DriverConnection>;
}

export interface DriverConnection {
  readonly protocol: Protocol;
  readonly product: BrokerProduct;
  readonly version: string | undefined;
  readonly capabilities: Capabilities;
  /**
   * Resolves when the connection has ended: with the reason if it was lost, without after `close()`.
   * By then whatever was pending has rejected with `CONNECTION_LOST`.
   */
  readonly closed: Promise<SoapJmsError | undefined>;

  /**
   * `undefined` when a message for `destination` can be taken now. Otherwise a promise, shared between
   * callers and never rejected, that resolves when it is worth asking again or the connection ends.
   * Senders that heed it keep the driver's buffers bounded.
   */
  whenWritable(destination: Destination): Promise<void> | undefined;

  /**
   * With `confirm`, resolves when the broker has taken responsibility for the message; without, when the
   * socket has taken it. Messages to one destination keep their order. A refusal rejects this send alone,
   * with `DESTINATION_NOT_FOUND` or `BROKER_REFUSED`. Never throws synchronously.
   */
  send(destination: Destination, message: JmsMessage, confirm: boolean): Promise<void>;

  /** An id for `JmsMessage.messageId`, in the form in which it comes back as a reply's `correlationId`. */
  newMessageId(): string;

  /** Resolves once the broker has registered the consumer; deliveries may come before that. */
  consume(options: ConsumeOptions, listener: DeliveryListener): Promise<Consumer>;

  /**
   * Makes a destination that only this connection reads, gone with the consumer or the connection.
   * When this resolves, peers can send to it. Its messages need no acknowledgement.
   */
  consumeTemporary(listener: (message: ReceivedMessage) => void): Promise<TemporaryConsumer>;

  /**
   * Creates a queue unless it exists. Present only where the broker does not create one on first use.
   * The messages of a queue that is `browsed` must outlast any number of deliveries.
   */
  declare?(destination: Destination, browsed?: boolean): Promise<void>;

  /** A queue's consumers, or `undefined` if it does not exist. Present only where the protocol itself can ask. */
  countConsumers?(queueName: string): Promise<number | undefined>;

  /**
   * Present only where the broker confirms, and drops, a message for a temporary destination that is gone.
   * `undefined` when there is no reason to doubt the destination; otherwise a promise that never rejects.
   */
  isGone?(destination: Destination): Promise<boolean> | undefined;

  /** Deletes a durable subscription of this client id, which must have no open consumer. */
  unsubscribe(subscriptionName: string): Promise<void>;

  /** Flushes sends and acknowledgements, then ends within a few seconds whatever the broker does. Never rejects. */
  close(): Promise<void>;
}

export interface ConsumeOptions {
  readonly destination: Destination;
  /** The most deliveries that may be unsettled at once. */
  readonly prefetch: number;
  readonly selector?: string | undefined;
  readonly subscriptionName?: string | undefined;
  readonly noLocal?: boolean | undefined;
  /** Deliveries will be settled with `commit`. */
  readonly transacted?: boolean | undefined;
}

/** Called in the broker's order. Must not throw. */
export type DeliveryListener = (delivery: Delivery) => void;

/**
 * A message that stays with the broker until it is settled, in any order among its neighbours.
 * One left unsettled is delivered again after its consumer or connection ends; settling it then does nothing.
 */
export interface Delivery {
  readonly message: ReceivedMessage;
  /** Why the broker can take no acknowledgement of it, if so. It then comes again after every reconnection. */
  readonly whyNoAck?: string | undefined;
  /** Sent with the next write; never overtakes an earlier `send`. */
  ack(): void;
  /** Acknowledges and sends `outgoing` in one transaction. After a rejection neither happened, or the connection is lost. */
  commit(outgoing: readonly Outgoing[]): Promise<void>;
}

export interface Outgoing {
  readonly destination: Destination;
  readonly message: JmsMessage;
}

/** When the broker ends a consumer by itself, as when its queue is deleted, the driver ends the connection as lost. */
export interface Consumer {
  /** Returns unsettled deliveries to the broker and keeps a durable subscription. Never rejects. */
  close(): Promise<void>;
}

export interface TemporaryConsumer extends Consumer {
  /** The value for `replyTo`. */
  readonly destination: Destination;
}
