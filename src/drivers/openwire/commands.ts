import type { ConnectOptions, ConsumeOptions } from '../driver.js';
import type { Destination } from '../message.js';
import { Type } from './format.js';
import type { Dispatch } from './message-reader.js';
import { encodeDestination, type Ids } from './objects.js';
import type { Writer } from './writer.js';

export interface Command {
  readonly type: number;
  /** Writes the fields that follow the command's header. */
  write(writer: Writer): void;
}

const TRANSACTION_STEPS = { begin: 0, commit: 2, rollback: 4 } as const;
const RANGE_ACK = 2;
const INDIVIDUAL_ACK = 4;
/** As the last delivered message, this makes the broker take the unacknowledged ones back without counting a failure. */
const NONE_DELIVERED = -1;
const JAVA_QUEUE_PREFETCHES = [1000];
const JAVA_TOPIC_PREFETCHES = [100, 1000, 32_767];

export const KEEP_ALIVE: Command = { type: Type.keepAlive, write: () => {} };
/** Does nothing but get an answer. */
export const FLUSH: Command = { type: Type.flush, write: () => {} };
export const SHUTDOWN: Command = { type: Type.shutdown, write: () => {} };

export function addConnection(ids: Ids, { clientId = ids.name, username, password }: ConnectOptions): Command {
  return {
    type: Type.connectionInfo,
    write(writer) {
      writer.raw(ids.connection).string(clientId).string(password).string(username);
      writer.absent().flag(false); // broker path, is a broker's connector
      writer.flag(false).flag(true); // manageable, client master
      writer.flag(false).flag(false).absent(); // fault tolerant, reconnecting, address
    },
  };
}

export function addSession(ids: Ids): Command {
  return { type: Type.sessionInfo, write: (writer) => writer.raw(ids.session) };
}

export function addProducer(ids: Ids): Command {
  return {
    type: Type.producerInfo,
    // Any destination, no broker path, no asynchronous dispatch, no window.
    write: (writer) => writer.raw(ids.producer).absent().absent().flag(false).int32(0),
  };
}

/**
 * The broker takes a Java client's default for "no wish" and puts its own policy in its place, which may be 0: then
 * nothing is sent unless it is pulled. One more is always kept, and the inbox holds that message back.
 */
function prefetchOf({ destination, prefetch }: ConsumeOptions): number {
  const defaults = destination.kind === 'topic' ? JAVA_TOPIC_PREFETCHES : JAVA_QUEUE_PREFETCHES;
  return defaults.includes(prefetch) ? prefetch + 1 : prefetch;
}

export function addConsumer(
  { id, destination }: Subscription,
  options: ConsumeOptions,
  dispatchAsync: boolean,
): Command {
  return {
    type: Type.consumerInfo,
    write(writer) {
      writer.raw(id).flag(false); // not a browser
      writer.raw(destination).int32(prefetchOf(options));
      writer.int32(0).flag(dispatchAsync); // no limit on pending messages
      writer.string(options.selector).absent().string(options.subscriptionName); // between them, the client id
      writer.flag(options.noLocal ?? false);
      writer.flag(false).flag(false).byte(0); // exclusive, retroactive, priority
      writer.absent().absent(); // broker path, predicate
      writer.flag(false).flag(false).flag(false).absent(); // network, optimised acks, no range acks, network path
    },
  };
}

/** Removes a consumer, or the connection with all that it owns. */
export function remove(id: Buffer): Command {
  return { type: Type.removeInfo, write: (writer) => writer.raw(id).int64(NONE_DELIVERED) };
}

export function changeDestination(ids: Ids, destination: Destination, change: 'add' | 'remove'): Command {
  return {
    type: Type.destinationInfo,
    write(writer) {
      writer.raw(ids.connection).raw(encodeDestination(destination));
      writer
        .flag(change === 'remove')
        .int64(0)
        .absent(); // then the timeout and the broker path
    },
  };
}

export function removeSubscription(ids: Ids, clientId: string, name: string): Command {
  return {
    type: Type.removeSubscriptionInfo,
    write: (writer) => writer.raw(ids.connection).string(name).string(clientId),
  };
}

export function transaction(ids: Ids, id: Buffer, step: keyof typeof TRANSACTION_STEPS): Command {
  return {
    type: Type.transactionInfo,
    write: (writer) => writer.raw(ids.connection).raw(id).byte(TRANSACTION_STEPS[step]),
  };
}

/** A consumer's encoded id and destination. */
export interface Subscription {
  readonly id: Buffer;
  readonly destination: Buffer;
}

/** Acknowledges `count` messages that follow each other among the consumer's unacknowledged ones. */
export function acknowledge(
  consumer: Subscription,
  first: Dispatch,
  last: Dispatch,
  count: number,
  within?: Buffer,
): Command {
  return {
    type: Type.ack,
    write(writer) {
      writer.raw(consumer.destination);
      if (within) writer.raw(within);
      else writer.absent();
      writer.raw(consumer.id).byte(count === 1 ? INDIVIDUAL_ACK : RANGE_ACK);
      writer.raw(first.frame.subarray(first.idStart, first.idEnd)).raw(last.frame.subarray(last.idStart, last.idEnd));
      writer.int32(count).absent(); // no cause of poison
    },
  };
}
