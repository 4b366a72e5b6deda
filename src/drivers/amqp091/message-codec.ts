import type { Message, Options } from 'amqplib';
import { quote } from '../../common/options.js';
import { SoapJmsError } from '../../errors.js';
import type { Limits } from '../../limits.js';
import type { Destination, JmsMessage, NumberType, PropertyValue, ReceivedMessage } from '../message.js';
import { checkPropertyName } from '../names.js';
import { plainBodyOf, readPlainBody } from '../plain-body.js';

export const DIRECT_REPLY_TO = 'amq.rabbitmq.reply-to';

/** RabbitMQ's JMS client makes a TextMessage of a message whose `JMSType` header says so, and bytes of any other. */
const TEXT_MESSAGE = 'TextMessage';
const BYTES_MESSAGE = 'BytesMessage';
/** `replyTo` is a bare name. The JMS client ignores this header, as it does any unknown one that starts with JMS. */
const REPLY_TO_TOPIC = 'JMSReplyToTopic';
/** The broker sends copies to the queues that the first two name, and writes the others itself. */
const BROKER_HEADERS = ['CC', 'BCC', 'x-delivery-count', 'x-acquired-count'];
const RESERVED = new Set([...BROKER_HEADERS, REPLY_TO_TOPIC]);
const NOT_PROPERTIES = new Set([
  ...RESERVED,
  ...['JMSCorrelationID', 'JMSDeliveryMode', 'JMSExpiration', 'JMSMessageID', 'JMSPriority', 'JMSTimestamp', 'JMSType'],
]);

const SHORT_STRING = 255;
/** amqplib encodes at most 64 KiB of headers, beside a few short strings. */
const LARGEST_HEADER_FRAME = 68 * 1024;
/** Some releases close the channel over a longer time to live. */
const MAX_TIME_TO_LIVE = 2 ** 32 - 1;

const SERIALIZATION_MAGIC = 0xaced0005;
const SERIALIZED_CLASS = 'com.rabbitmq.jms.client.message.';

export interface Encoded {
  readonly content: Buffer;
  readonly options: Options.Publish;
}

function unsupported(message: string): SoapJmsError {
  return new SoapJmsError('UNSUPPORTED', message, { undelivered: true });
}

function fitsShortString(text: string): boolean {
  return text.length * 3 <= SHORT_STRING || Buffer.byteLength(text) <= SHORT_STRING;
}

/** Left alone, amqplib gives a number the smallest type that holds it. */
function toField(value: PropertyValue, type: NumberType | undefined): unknown {
  if (typeof value === 'number') return { '!': type ?? ((value | 0) === value ? 'int' : 'double'), value };
  if (typeof value !== 'bigint') return value;
  // amqplib reads a long into a number, which would round a larger one.
  return Number.isSafeInteger(Number(value)) ? { '!': 'long', value } : String(value);
}

/** A property that is being sent on, with the type that it came with. amqplib does not tell a number's width. */
function asReceived(value: PropertyValue, field: unknown): PropertyValue {
  if ((typeof field !== 'number' && typeof field !== 'boolean') || String(field) !== value) return value;
  return typeof field === 'number' && Number.isSafeInteger(field) && (field | 0) !== field ? BigInt(field) : field;
}

function encodeProperties(
  { properties, numberTypes }: JmsMessage,
  received: Readonly<Record<string, unknown>> | undefined,
): Record<string, unknown> {
  const headers: Record<string, unknown> = Object.create(null);
  // Tables, arrays and bytes, which `properties` leaves out.
  for (const name in received) {
    if (typeof received[name] === 'object' && !NOT_PROPERTIES.has(name)) headers[name] = received[name];
  }
  for (const [name, given] of Object.entries(properties)) {
    const value = received ? asReceived(given, received[name]) : given;
    checkPropertyName(name);
    if (RESERVED.has(name)) {
      throw unsupported(`On RabbitMQ a property named ${quote(name)} would act as a protocol header. Rename it.`);
    }
    const type = numberTypes && Object.hasOwn(numberTypes, name) ? numberTypes[name] : undefined;
    // RabbitMQ ends the connection over a float that is not a finite number.
    headers[name] = typeof value === 'number' && !Number.isFinite(value) ? String(value) : toField(value, type);
  }
  return headers;
}

function replyToName(replyTo: Destination | undefined): string | undefined {
  if (replyTo?.name !== DIRECT_REPLY_TO) return replyTo?.name;
  throw unsupported(`${DIRECT_REPLY_TO} is not a queue. Leave the reply name out: direct reply-to is the default.`);
}

/** The mapping of RabbitMQ's JMS client for destinations with `amqp=true`. */
export function encodeMessage(message: JmsMessage, messageId: string): Encoded {
  const body = plainBodyOf(message.body);
  const isText = typeof body === 'string';
  const { correlationId, type, expiration, replyTo } = message;
  const now = Date.now();
  const received = message.nativeProperties as Message['properties'] | undefined;
  const headers = encodeProperties(message, received?.headers);
  // From the `timestamp` field alone, the JMS client would report seconds as milliseconds.
  headers.JMSTimestamp = now;
  if (isText) headers.JMSType = TEXT_MESSAGE;
  else if (type !== undefined && type !== TEXT_MESSAGE) headers.JMSType = type;
  if (expiration > 0) headers.JMSExpiration = { '!': 'long', value: Math.ceil(expiration) };
  if (replyTo?.kind.endsWith('topic')) headers[REPLY_TO_TOPIC] = true;
  const longCorrelationId = correlationId !== undefined && !fitsShortString(correlationId);
  if (longCorrelationId) headers.JMSCorrelationID = correlationId;
  const timeToLive = Math.max(Math.ceil(expiration - now), 0);
  return {
    content: isText ? Buffer.from(body) : Buffer.from(body.buffer, body.byteOffset, body.length),
    options: {
      headers,
      messageId,
      type,
      correlationId: longCorrelationId ? undefined : correlationId,
      replyTo: replyToName(replyTo),
      contentType: received?.contentType ?? (isText ? 'text/plain' : 'application/octet-stream'),
      contentEncoding: received?.contentEncoding,
      appId: received?.appId,
      persistent: message.persistent,
      priority: message.priority,
      timestamp: Math.floor(now / 1000),
      expiration: expiration > 0 && timeToLive <= MAX_TIME_TO_LIVE ? timeToLive : undefined,
    },
  };
}

/** All but a message's body must fit one frame, or the broker ends the connection. As JSON it is a little longer. */
export function checkFitsFrame({ options }: Encoded, frameMax: number): void {
  if (frameMax > LARGEST_HEADER_FRAME) return;
  const json = JSON.stringify(options, (_, value) => (typeof value === 'bigint' ? String(value) : value));
  if (Buffer.byteLength(json) <= frameMax) return;
  const advice = "Send fewer or shorter ones, or raise the broker's frame_max.";
  throw unsupported(`The message's properties do not fit RabbitMQ's frames of ${frameMax} bytes. ${advice}`);
}

function textIn(field: unknown): string | undefined {
  return typeof field === 'string' ? field : undefined;
}

function numberIn(field: unknown): number | undefined {
  return typeof field === 'number' ? field : undefined;
}

/** As the JMS client does, every value becomes a string. Tables, arrays and bytes are no JMS properties. */
function decodeProperties(headers: Readonly<Record<string, unknown>>): Record<string, string> {
  const properties: Record<string, string> = Object.create(null);
  for (const name in headers) {
    const value = headers[name];
    if (typeof value !== 'object' && !NOT_PROPERTIES.has(name)) properties[name] = String(value);
  }
  return properties;
}

function isJavaSerialized(content: Buffer): boolean {
  return (
    content.length > 4 &&
    content.readUInt32BE(0) === SERIALIZATION_MAGIC &&
    content.subarray(0, 64).includes(SERIALIZED_CLASS)
  );
}

function decodeBody(content: Buffer, isText: boolean, limits: Limits): JmsMessage['body'] {
  if (!isJavaSerialized(content)) return readPlainBody(content, isText, limits);
  const message =
    "The message is a serialized Java object from RabbitMQ's JMS client. Set amqp=true on the sender's destination.";
  return { type: 'unreadable', problem: new SoapJmsError('INVALID_MESSAGE', message), native: content };
}

function decodeReplyTo(name: string | undefined, isTopic: boolean): Destination | undefined {
  if (!name) return undefined;
  if (isTopic) return { kind: 'topic', name };
  // Only the broker makes names that start so: direct reply-to addresses and queues for one connection.
  return { kind: name.startsWith('amq.') ? 'temporary-queue' : 'queue', name };
}

export function decodeMessage(received: Message, destination: Destination, limits: Limits): ReceivedMessage {
  const { properties: basic } = received;
  const { redelivered } = received.fields;
  const headers: Readonly<Record<string, unknown>> = basic.headers ?? {};
  const jmsType = textIn(headers.JMSType);
  const timestamp = numberIn(headers.JMSTimestamp) ?? (numberIn(basic.timestamp) ?? 0) * 1000;
  const timeToLive = Number(basic.expiration);
  const earlier = numberIn(headers['x-acquired-count']) ?? numberIn(headers['x-delivery-count']) ?? 1;
  return {
    body: decodeBody(received.content, jmsType === TEXT_MESSAGE, limits),
    messageId: textIn(headers.JMSMessageID) ?? textIn(basic.messageId),
    correlationId: textIn(headers.JMSCorrelationID) ?? textIn(basic.correlationId),
    replyTo: decodeReplyTo(textIn(basic.replyTo), headers[REPLY_TO_TOPIC] === true),
    persistent: basic.deliveryMode === 2,
    priority: Math.min(numberIn(basic.priority) ?? 4, 9),
    expiration: numberIn(headers.JMSExpiration) ?? (timeToLive > 0 ? (timestamp || Date.now()) + timeToLive : 0),
    type: textIn(basic.type) ?? (jmsType === TEXT_MESSAGE || jmsType === BYTES_MESSAGE ? undefined : jmsType),
    properties: decodeProperties(headers),
    nativeProperties: basic,
    destination,
    timestamp,
    redelivered,
    deliveryCount: redelivered ? Math.max(earlier, 1) + 1 : 1,
    userId: textIn(basic.userId),
  };
}
