import type { Capabilities, ConsumeOptions } from '../driver.js';
import type { Destination, DestinationKind } from '../message.js';
import type { Frame } from './frame-reader.js';

/** What STOMP leaves to the broker. Functions that return a string for a frame return whole header lines. */
export interface Dialect {
  readonly product: 'activemq' | 'artemis';
  readonly capabilities: Capabilities;
  /** Headers with a meaning to this broker, beyond those of all brokers. */
  readonly reservedHeaders: readonly string[];
  /** Headers that the broker adds for its own use. */
  readonly internalHeader: RegExp | undefined;
  /** A frame past one of these would make the broker end the connection. */
  readonly headerLimits: { readonly lineSize: number; readonly count: number } | undefined;
  /** Text travels in Java's modified UTF-8, because the broker copies it between STOMP and Java as it is. */
  readonly modifiedUtf8: boolean;
  /** The broker leaves Nagle's algorithm on. */
  readonly holdsWritesBack: boolean;
  /** Whether the broker undoes escapes in a header's name, and not only in its value. */
  readonly unescapesNames: boolean;
  /** The header by which a MESSAGE is acknowledged. */
  readonly ackHeader: string;
  /** Properties that the broker keeps under other names: the header for each. */
  readonly propertyHeaders: ReadonlyMap<string, string>;
  /** What goes before a name of each kind in `reply-to`. */
  readonly prefixes: Readonly<Record<DestinationKind, string>>;

  /** Says where a SEND goes. */
  sendTo(destination: Destination): string;
  /** The headers of each SUBSCRIBE that together make up one consumer. */
  subscribeTo(options: ConsumeOptions, justOne: boolean): string[];
  isText(message: Frame): boolean;
  messageIdOf(message: Frame): string | undefined;
  /** Whether the broker has given a topic's subscriber a message from a queue of the same name. */
  isFromQueue?(message: Frame): boolean;
  /** Why the broker would hang up on an ACK for this message, if it would. */
  whyNoAck?(message: Frame): string | undefined;
}

export const NO_MESSAGE_ID = 'STOMP gives a sender no way to set or learn the id of its message';
export const NO_TYPES = 'STOMP headers are text, so every property arrives as a string';
export const NO_DELIVERY_COUNT = 'the broker tells STOMP clients only whether a message is redelivered, not how often';

/** A name without a known prefix is a queue. */
export function parseDestination(dialect: Dialect, text: string): Destination {
  for (const key in dialect.prefixes) {
    const kind = key as DestinationKind;
    const prefix = dialect.prefixes[kind];
    if (text.startsWith(prefix)) return { kind, name: text.slice(prefix.length) };
  }
  return { kind: 'queue', name: text };
}
