import type { BrokerProduct } from '../driver.js';
import type { Destination, DestinationKind } from '../message.js';

/** In the order of their numbers in `x-opt-jms-dest` and `x-opt-jms-reply-to`. They are terminus capabilities too. */
export const KINDS: readonly DestinationKind[] = ['queue', 'topic', 'temporary-queue', 'temporary-topic'];

const PREFIXES: Readonly<Record<DestinationKind, string>> = {
  queue: 'queue://',
  topic: 'topic://',
  'temporary-queue': 'temp-queue://',
  'temporary-topic': 'temp-topic://',
};

/** Where brokers differ in mapping JMS onto AMQP. */
export interface Dialect {
  address(destination: Destination): string;
  /** Whether the kinds of body and destinations always travel as annotations, or only where Qpid JMS needs them. */
  readonly annotated: boolean;
  /** Artemis keeps a message id on the way to its Java client only if it is a uuid. */
  readonly uuidIds: boolean;
  /** Classic gives a message an id itself, and cannot take a STOMP consumer's acknowledgement of one that has ours. */
  readonly assignsIds: boolean;
}

/** Classic reads kinds from prefixes alone, and would show annotations to Java as properties. */
const CLASSIC: Dialect = {
  address: ({ kind, name }) => PREFIXES[kind] + name,
  annotated: false,
  uuidIds: false,
  assignsIds: true,
};
/** The OASIS mapping, which Artemis and Qpid follow. */
const STANDARD: Dialect = { address: ({ name }) => name, annotated: true, uuidIds: true, assignsIds: false };

export function dialectOf(product: BrokerProduct): Dialect {
  return product === 'activemq' ? CLASSIC : STANDARD;
}

export function productOf(name: unknown): BrokerProduct {
  if (typeof name !== 'string') return 'unknown';
  if (/artemis/i.test(name)) return 'artemis';
  if (/rabbitmq/i.test(name)) return 'rabbitmq';
  return /activemq/i.test(name) ? 'activemq' : 'unknown';
}

/** A prefix, which on Artemis a sender on another protocol may have left, says more than the annotation. */
export function destinationAt(address: string, annotated: DestinationKind = 'queue'): Destination {
  const kind = address.includes('://') ? KINDS.find((each) => address.startsWith(PREFIXES[each])) : undefined;
  return kind ? { kind, name: address.slice(PREFIXES[kind].length) } : { kind: annotated, name: address };
}

export function isTemporary({ kind }: Destination): boolean {
  return kind === 'temporary-queue' || kind === 'temporary-topic';
}
