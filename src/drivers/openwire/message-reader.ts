import { type Limits, limitExceeded } from '../../limits.js';
import type { Destination, Draft, PropertyValue, ReceivedMessage } from '../message.js';
import { NO_PROPERTIES, type Properties } from '../properties.js';
import { Recent } from '../recent.js';
import { readBody, unreadable, WireBody } from './body.js';
import { malformed, Type } from './format.js';
import {
  readConsumerNumber,
  readDestination,
  readMessagePrefix,
  skipArray,
  skipObject,
  skipTransactionId,
} from './objects.js';
import { readProperties } from './properties.js';
import { Reader } from './reader.js';

export interface Dispatch {
  readonly consumer: number;
  readonly message: ReceivedMessage;
  /** Holds the encoded message id, which an acknowledgement repeats, from `idStart` to `idEnd`. */
  readonly frame: Buffer;
  readonly idStart: number;
  readonly idEnd: number;
  readonly size: number;
}

/** Decodes the messages that one connection receives. */
export class MessageReader {
  readonly #limits: Limits;
  readonly #destinations = recent(readDestination);
  readonly #prefixes = recent(readMessagePrefix);
  readonly #properties = recent(readProperties);

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  /** Reads a MessageDispatch after its command header. It has no message when it only ends a browse or a pull. */
  readDispatch(reader: Reader, whole: boolean): Dispatch | undefined {
    const size = reader.end - reader.at;
    const consumer = readConsumerNumber(reader);
    skipObject(reader); // the consumer's destination
    const type = reader.object();
    if (type === 0) return undefined;
    if (type < Type.emptyMessage || type > Type.blobMessage) throw malformed(`a message of type ${type}`);

    reader.skip(5); // the sender's command header
    skipObject(reader); // producer
    const destination = this.#readDestination(reader);
    if (destination === undefined) throw malformed('a message with no destination');
    skipTransactionId(reader);
    skipObject(reader); // original destination
    const idStart = reader.at;
    const messageId = this.#readMessageId(reader);
    const idEnd = reader.at;
    skipTransactionId(reader); // original transaction
    const groupId = reader.string();
    const groupSequence = reader.int32();
    const message: Draft = {
      destination,
      messageId,
      correlationId: reader.string(),
      persistent: reader.flag(),
      expiration: reader.int64(),
      priority: reader.byte(),
      replyTo: this.#readDestination(reader),
      timestamp: reader.int64(),
      type: reader.string(),
      body: '',
      properties: NO_PROPERTIES.properties,
      numberTypes: undefined,
      redelivered: false,
      deliveryCount: 1,
    };
    if (whole) this.#readRest(reader, type, message);
    else message.body = unreadable(limitExceeded('messageSize', this.#limits, 'The size of a message'), undefined);
    if (groupId !== undefined) addProperty(message, 'JMSXGroupID', groupId);
    if (groupSequence !== 0) addProperty(message, 'JMSXGroupSeq', groupSequence);
    return { consumer, message, frame: reader.buffer, idStart, idEnd, size };
  }

  #readDestination(reader: Reader): Destination | undefined {
    const start = reader.at;
    skipObject(reader);
    return reader.at === start + 1 ? undefined : this.#destinations.read(reader.buffer, start, reader.at);
  }

  #readMessageId(reader: Reader): string {
    reader.expectObject(Type.messageId);
    // Senders on other protocols have an id of their own.
    const text = reader.string();
    const start = reader.at;
    skipObject(reader);
    const prefix = this.#prefixes.read(reader.buffer, start, reader.at);
    const sequence = reader.int64();
    reader.skip(8); // the broker's sequence number
    if (text === undefined) return prefix + sequence;
    return text.startsWith('ID:') ? text : `ID:${text}`;
  }

  /** The fields from the body on. */
  #readRest(reader: Reader, type: number, message: Draft): void {
    const content = reader.bytes();
    let properties: Properties = NO_PROPERTIES;
    let problem: unknown;
    if (reader.flag()) {
      const start = reader.skip(reader.int32());
      try {
        properties = this.#properties.read(reader.buffer, start, reader.at);
      } catch (error) {
        problem = error;
      }
    }
    message.properties = properties.properties;
    message.numberTypes = properties.numberTypes;

    // The frame ends with the broker's count of redeliveries.
    const redeliveries = new Reader(reader.buffer, reader.end - 4, reader.end).int32();
    message.redelivered = redeliveries > 0;
    message.deliveryCount = Math.max(redeliveries, 0) + 1;

    let compressed = false;
    let extraFields: Buffer | undefined;
    // An advisory carries a whole command here, and nothing after it matters.
    if (reader.object() === 0) {
      skipObject(reader); // target consumer
      compressed = reader.flag();
      reader.skip(4); // redeliveries
      skipArray(reader); // broker path
      reader.skip(8); // arrival
      // Any client can fill this in unless the broker is set to, which cannot be seen from here: so it is no `userId`.
      const user = reader.string();
      if (user !== undefined) addProperty(message, 'JMSXUserID', user);
      reader.skip(2); // bridged, droppable
      skipArray(reader); // cluster
      reader.skip(17); // times in and out of the broker, first of its group
      const start = reader.skip(reader.end - 4 - reader.at);
      if (type === Type.blobMessage) extraFields = reader.buffer.subarray(start, reader.at);
    }
    message.body = problem
      ? unreadable(problem, new WireBody(type, content, compressed, extraFields))
      : readBody(type, content, compressed, extraFields, this.#limits);
  }
}

function recent<T>(read: (reader: Reader) => T): Recent<T> {
  return new Recent((buffer, start, end) => read(new Reader(buffer, start, end)));
}

/** Copies, as the decoded properties are shared between messages. */
function addProperty(message: Draft, name: string, value: PropertyValue): void {
  message.properties = Object.assign(Object.create(null), message.properties, { [name]: value });
}
