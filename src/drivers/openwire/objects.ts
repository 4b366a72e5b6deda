import type { Destination, DestinationKind } from '../message.js';
import { checkDestinationName } from '../names.js';
import { malformed, Type } from './format.js';
import type { Reader } from './reader.js';
import { Writer } from './writer.js';

/** A connection has one session and one producer, which sends to any destination. */
const SESSION = 1;
const PRODUCER = 1;

/** In the order of their types. */
const KINDS: readonly DestinationKind[] = ['queue', 'topic', 'temporary-queue', 'temporary-topic'];

/** The ids of one connection and of what it owns, encoded as objects. */
export class Ids {
  readonly name: string;
  readonly connection: Buffer;
  readonly session: Buffer;
  readonly producer: Buffer;
  /** A message id is this followed by the message's number. */
  readonly messagePrefix: string;

  constructor(name: string) {
    this.name = name;
    this.connection = Writer.encode((writer) => writer.object(Type.connectionId).string(name));
    this.session = Writer.encode((writer) => writer.object(Type.sessionId).string(name).int64(SESSION));
    this.producer = Writer.encode((writer) =>
      writer.object(Type.producerId).string(name).int64(PRODUCER).int64(SESSION),
    );
    this.messagePrefix = `${name}:${SESSION}:${PRODUCER}:`;
  }

  consumer(number: number): Buffer {
    return Writer.encode((writer) => writer.object(Type.consumerId).string(this.name).int64(SESSION).int64(number));
  }

  transaction(number: number): Buffer {
    return Writer.encode((writer) => writer.object(Type.localTransactionId).int64(number).raw(this.connection));
  }
}

const encodedDestinations = new WeakMap<Destination, Buffer>();

/** Refuses a name that the broker would read as a list, a pattern or options. */
export function encodeDestination(destination: Destination): Buffer {
  let encoded = encodedDestinations.get(destination);
  if (encoded === undefined) {
    checkDestinationName(destination.name);
    const type = Type.queue + KINDS.indexOf(destination.kind);
    encoded = Writer.encode((writer) => writer.object(type).string(destination.name));
    encodedDestinations.set(destination, encoded);
  }
  return encoded;
}

export function readDestination(reader: Reader): Destination | undefined {
  const type = reader.object();
  if (type === 0) return undefined;
  const kind = KINDS[type - Type.queue];
  if (kind === undefined) throw malformed(`an object of type ${type} where a destination belongs`);
  return Object.freeze({ kind, name: reader.string() ?? '' });
}

/** The number that `Ids.consumer` was given. */
export function readConsumerNumber(reader: Reader): number {
  reader.expectObject(Type.consumerId);
  reader.skipString();
  reader.skip(8);
  return reader.int64();
}

/** The start of the ids of a producer's messages, as Java writes them. */
export function readMessagePrefix(reader: Reader): string {
  if (reader.object() !== Type.producerId) return '';
  const connection = reader.string();
  const producer = reader.int64();
  return `${connection}:${reader.int64()}:${producer}:`;
}

/** Passes over a destination or an id that holds no other object. */
export function skipObject(reader: Reader): void {
  const type = reader.object();
  if (type === 0) return;
  const hasNumbers = type === Type.consumerId || type === Type.producerId;
  const isName = type === Type.connectionId || type === Type.brokerId || KINDS[type - Type.queue] !== undefined;
  if (!hasNumbers && !isName) throw malformed(`an object of type ${type} where an id or a destination belongs`);
  reader.skipString();
  if (hasNumbers) reader.skip(16);
}

export function skipArray(reader: Reader): void {
  for (let left = reader.flag() ? reader.uint16() : 0; left > 0; left--) skipObject(reader);
}

export function skipTransactionId(reader: Reader): void {
  const type = reader.object();
  if (type === Type.localTransactionId) {
    reader.skip(8);
    skipObject(reader);
  } else if (type === Type.xaTransactionId) {
    reader.skip(4); // format
    reader.bytes(); // global id
    reader.bytes(); // branch
  } else if (type !== 0) throw malformed(`an object of type ${type} where a transaction id belongs`);
}
