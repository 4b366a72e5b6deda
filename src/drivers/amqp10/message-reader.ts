import { SoapJmsError } from '../../errors.js';
import { type Limits, limitExceeded } from '../../limits.js';
import type { Destination, DestinationKind, Draft, PropertyValue, ReceivedMessage } from '../message.js';
import { NO_PROPERTIES } from '../properties.js';
import { Recent } from '../recent.js';
import { BodySections, NativeBody } from './body.js';
import { Descriptor, JmsType } from './codes.js';
import { Decoder, malformed } from './decoder.js';
import { destinationAt, KINDS } from './dialect.js';
import { Encoder } from './encoder.js';
import { readId } from './ids.js';
import { isLargeMessage, repairLargeMessage } from './large-message.js';
import { readProperties } from './properties.js';

/** One message while its sections are read. */
interface Reading {
  readonly message: Draft;
  readonly body: BodySections;
  replyKind: DestinationKind | undefined;
  group: Record<string, PropertyValue> | undefined;
}

/** Decodes AMQP messages. It never throws: what cannot be read becomes a message with an `unreadable` body. */
export class MessageReader {
  readonly #limits: Limits;
  readonly #properties = new Recent(readProperties);

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  /** `size` is more than the payload's length if only its start was kept. */
  read(payload: Buffer, size: number, destination: Destination): ReceivedMessage {
    const message = emptyMessage(destination);
    const reading: Reading = { message, body: new BodySections(payload), replyKind: undefined, group: undefined };
    let problem: SoapJmsError | undefined;
    try {
      this.#readSections(new Decoder(payload), reading);
    } catch (error) {
      if (!(error instanceof SoapJmsError)) throw error;
      problem = error;
    }
    if (reading.group) message.properties = Object.assign(Object.create(null), message.properties, reading.group);
    // Artemis hides the id of a message from an OpenWire client in a property.
    const hiddenId = message.properties.__HDR_MESSAGE_ID;
    if (typeof hiddenId === 'string') message.messageId = hiddenId;

    if (problem === undefined && size <= this.#limits.messageSize) message.body = reading.body.read();
    else {
      const native = size > payload.length ? undefined : problem ? asBytes(payload) : reading.body.native();
      if (size > this.#limits.messageSize) {
        problem = limitExceeded('messageSize', this.#limits, `A message of ${size} bytes`);
      }
      message.body = { type: 'unreadable', problem, native };
    }
    if (isLargeMessage(message)) Object.assign(message, repairLargeMessage(message, reading.body));
    return message;
  }

  #readSections(decoder: Decoder, reading: Reading): void {
    while (decoder.at < decoder.end) {
      const start = decoder.at;
      const descriptor = decoder.descriptor();
      if (descriptor === undefined) throw malformed('a value where a message section belongs');
      if (descriptor === Descriptor.header) readHeader(decoder.fields(), reading.message);
      else if (descriptor === Descriptor.messageAnnotations) readAnnotations(decoder.fields(), reading);
      else if (descriptor === Descriptor.properties) readFields(decoder.fields(), reading);
      else if (descriptor === Descriptor.applicationProperties) {
        const map = decoder.at;
        decoder.skip();
        const { properties, numberTypes } = this.#properties.read(decoder.buffer, map, decoder.at);
        reading.message.properties = properties;
        reading.message.numberTypes = numberTypes;
      } else if (descriptor >= Descriptor.data && descriptor <= Descriptor.value) {
        reading.body.add(decoder, descriptor, start);
      } else decoder.skip();
    }
  }
}

function emptyMessage(destination: Destination): Draft {
  return {
    body: '',
    messageId: undefined,
    correlationId: undefined,
    replyTo: undefined,
    persistent: false,
    priority: 4,
    expiration: 0,
    type: undefined,
    properties: NO_PROPERTIES.properties,
    numberTypes: undefined,
    destination,
    timestamp: 0,
    redelivered: false,
    deliveryCount: 1,
  };
}

function readHeader(fields: Decoder, message: Draft): void {
  message.persistent = fields.flag();
  message.priority = Math.min(9, fields.number() ?? 4);
  const timeToLive = fields.number();
  if (timeToLive) message.expiration = Date.now() + timeToLive;
  fields.skip(); // first acquirer
  message.deliveryCount = (fields.number() ?? 0) + 1;
  message.redelivered = message.deliveryCount > 1;
}

function readAnnotations(map: Decoder, reading: Reading): void {
  while (map.left > 0) {
    const name = map.scalar();
    const value = map.number();
    if (value === undefined) continue;
    if (name === 'x-opt-jms-msg-type') reading.body.jmsType = value;
    else if (name === 'x-opt-jms-reply-to') reading.replyKind = KINDS[value];
  }
}

function readFields(fields: Decoder, reading: Reading): void {
  const { message } = reading;
  message.messageId = readId(fields);
  fields.skip(); // the user id, which is the sender's own word
  fields.skip(); // to
  message.type = fields.string();
  const replyTo = fields.string();
  if (replyTo) message.replyTo = destinationAt(replyTo, reading.replyKind);
  message.correlationId = readId(fields);
  reading.body.contentType = fields.string();
  fields.skip(); // content encoding
  message.expiration = fields.number() || message.expiration;
  message.timestamp = fields.number() ?? 0;
  const group = fields.string();
  const sequence = fields.number();
  if (group !== undefined) reading.group = { JMSXGroupID: group };
  if (sequence) reading.group = { ...reading.group, JMSXGroupSeq: sequence | 0 };
}

/** What is not AMQP at all can still be kept, as the body of a bytes message. */
function asBytes(payload: Buffer): NativeBody {
  const section = Encoder.encode((encoder) => encoder.descriptor(Descriptor.data).binary(payload));
  return new NativeBody(section, JmsType.bytes);
}
