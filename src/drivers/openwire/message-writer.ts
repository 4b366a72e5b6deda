import { SoapJmsError } from '../../errors.js';
import type { Destination, JmsMessage, OpaqueBody } from '../message.js';
import { isOpaque } from '../message.js';
import { checkPropertyName } from '../names.js';
import { groupSequenceOf, isOrdinaryProperty, type Properties } from '../properties.js';
import { WireBody } from './body.js';
import { Type } from './format.js';
import { encodeDestination, type Ids } from './objects.js';
import { writeProperties } from './properties.js';
import { modifiedUtf8Size } from './text.js';
import { Writer } from './writer.js';

/** From the redelivery count to the group's first-message flag: fields that only the broker fills in. */
const BROKER_FIELDS = Buffer.alloc(34);
const EMPTY_BODY = new WireBody(Type.emptyMessage, undefined, false);
const encodedProperties = new WeakMap<object, Buffer>();

export function messageType(body: JmsMessage['body']): number {
  if (typeof body === 'string') return Type.textMessage;
  return isOpaque(body) ? wireBodyOf(body).type : Type.bytesMessage;
}

function wireBodyOf(body: OpaqueBody): WireBody {
  if (body.native instanceof WireBody) return body.native;
  if (body.type === 'empty') return EMPTY_BODY;
  const why = body.problem?.message ?? 'Send it with the protocol that received it.';
  throw new SoapJmsError('UNSUPPORTED', `This ${body.type} message body cannot be sent on over OpenWire. ${why}`, {
    undelivered: true,
  });
}

/** Encodes the messages that one connection sends. */
export class MessageWriter {
  readonly #ids: Ids;
  #sequence = 0;

  constructor(ids: Ids) {
    this.#ids = ids;
  }

  newMessageId(): string {
    return this.#ids.messagePrefix + ++this.#sequence;
  }

  /** Writes the fields that follow the header of a command of `messageType(message.body)`. */
  write(writer: Writer, destination: Destination, message: JmsMessage, transaction: Buffer | undefined): void {
    const { body, properties, replyTo } = message;
    writer.raw(this.#ids.producer).raw(encodeDestination(destination));
    if (transaction) writer.raw(transaction);
    else writer.absent();
    writer.absent(); // original destination
    this.#writeMessageId(writer, message.messageId);
    writer.absent(); // original transaction
    writer.string(properties.JMSXGroupID?.toString()).int32(groupSequenceOf(message) ?? 0);
    writer.string(message.correlationId).flag(message.persistent).int64(message.expiration).byte(message.priority);
    if (replyTo) writer.raw(encodeDestination(replyTo));
    else writer.absent();
    writer.int64(Date.now()).string(message.type);

    let native: WireBody | undefined;
    if (typeof body === 'string') {
      const size = modifiedUtf8Size(body);
      writer
        .flag(true)
        .int32(size + 4)
        .int32(size)
        .text(body, size);
    } else if (isOpaque(body)) {
      native = wireBodyOf(body);
      writer.bytes(native.content);
    } else writer.bytes(body);
    writePropertiesField(writer, message);
    writer.absent().absent(); // advisory's command, target consumer
    writer.flag(native?.compressed ?? false).raw(BROKER_FIELDS);
    if (native) writer.raw(native.extraFields);
  }

  #writeMessageId(writer: Writer, given: string | undefined): void {
    const { messagePrefix, producer } = this.#ids;
    const own = given?.startsWith(messagePrefix) ? Number(given.slice(messagePrefix.length)) : 0;
    // An id from an earlier connection travels as text, which is what receivers then report.
    writer.object(Type.messageId).string(own ? undefined : given);
    writer
      .raw(producer)
      .int64(own || ++this.#sequence)
      .int64(0);
  }
}

function writePropertiesField(writer: Writer, message: JmsMessage): void {
  const { properties } = message;
  let encoded = message.numberTypes ? undefined : encodedProperties.get(properties);
  if (encoded === undefined && message.numberTypes === undefined && Object.isFrozen(properties)) {
    encoded = Writer.encode((scratch) => writeOrdinaryProperties(scratch, message));
    encodedProperties.set(properties, encoded);
  }
  if (encoded) writer.bytes(encoded);
  else writer.flag(true).sized(writeOrdinaryProperties, message);
}

function writeOrdinaryProperties(writer: Writer, message: Properties): void {
  const names = Object.keys(message.properties).filter(isOrdinaryProperty);
  for (const name of names) checkPropertyName(name);
  writeProperties(writer, message, names);
}
