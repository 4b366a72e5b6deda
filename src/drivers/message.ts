import type { Destination } from '../common/destination.js';
import type { SoapJmsError } from '../errors.js';

export type { Destination };
export type DestinationKind = Destination['kind'];

/** A whole number that fits 32 bits travels as a JMS int, any other number as a double, a bigint as a long. */
export type PropertyValue = string | boolean | number | bigint;

export type NumberType = 'byte' | 'short' | 'float' | 'double';

/** A body that is neither text nor bytes, or that could not be read. It is never interpreted. */
export interface OpaqueBody {
  readonly type: 'map' | 'stream' | 'object' | 'empty' | 'unreadable';
  /** Why it is `unreadable`: over a limit, badly compressed, not valid text. */
  readonly problem?: SoapJmsError;
  /** What the driver that received it needs to send it on unchanged, as to a dead-letter queue. */
  readonly native: unknown;
}

export function isOpaque(body: JmsMessage['body']): body is OpaqueBody {
  return typeof body !== 'string' && !(body instanceof Uint8Array);
}

export interface JmsMessage {
  /** A string is a TextMessage, bytes are a BytesMessage. */
  readonly body: string | Uint8Array | OpaqueBody;
  /** When sending: absent, or a value from this connection's `newMessageId()`. */
  readonly messageId?: string | undefined;
  readonly correlationId?: string | undefined;
  readonly replyTo?: Destination | undefined;
  readonly persistent: boolean;
  readonly priority: number;
  /** Epoch milliseconds; 0 for never. */
  readonly expiration: number;
  /** JMSType. */
  readonly type?: string | undefined;
  /**
   * `JMSXGroupID` and `JMSXGroupSeq` are given here, wherever the protocol puts them.
   * A frozen object is the same for many messages, so a driver may remember its encoded form.
   */
  readonly properties: Readonly<Record<string, PropertyValue>>;
  /** The JMS type of each number for which the rule of `PropertyValue` gives another, so that it can be sent on intact. */
  readonly numberTypes?: Readonly<Record<string, NumberType>> | undefined;
  /** Set by a driver whose `properties` show less than arrived: what it needs to send all of it on. */
  readonly nativeProperties?: unknown;
}

/** `properties` has no prototype, holds no nulls, and may be frozen and shared between messages. */
export interface ReceivedMessage extends JmsMessage {
  /** JMSMessageID as its sender knows it; absent where the protocol hides that. */
  readonly messageId: string | undefined;
  /** The broker's own number for the message, which a redelivery keeps. It stands in for a hidden `messageId`. */
  readonly brokerId?: string | undefined;
  readonly destination: Destination;
  readonly timestamp: number;
  readonly redelivered: boolean;
  /** 1 for a first delivery. Where the broker does not count, 2 for every redelivery. */
  readonly deliveryCount: number;
  /** The sender's login, only where the broker vouches for it. */
  readonly userId?: string | undefined;
}

/** A received message while a driver fills it in. */
export type Draft = { -readonly [Field in keyof ReceivedMessage]: ReceivedMessage[Field] };
