import { quote } from '../../common/options.js';
import { SoapJmsError } from '../../errors.js';
import type { Limits } from '../../limits.js';
import { type Destination, isOpaque, type JmsMessage, type OpaqueBody, type ReceivedMessage } from '../message.js';
import { checkDestinationName, checkPropertyName } from '../names.js';
import { decodeText, encodeModifiedUtf8, modifiedUtf8Size } from '../openwire/text.js';
import { plainBodyOf, readPlainBody } from '../plain-body.js';
import { type Dialect, parseDestination } from './dialect.js';
import { type Frame, headerName } from './frame-reader.js';
import { escapeHeader, header } from './frame-writer.js';

/** STOMP has one name space for its own headers and for properties. */
const PROTOCOL_HEADERS = [
  'ack',
  'content-length',
  'correlation-id',
  'destination',
  'expires',
  'JMSXUserID',
  'message-id',
  'persistent',
  'priority',
  'receipt',
  'redelivered',
  'reply-to',
  'subscription',
  'timestamp',
  'transaction',
  'type',
];

/** Brokers give STOMP a map, stream or object message as an empty text, so that must never be sent on in its place. */
const NO_BODY: OpaqueBody = { type: 'empty', native: undefined };

export interface SendFrame {
  readonly headers: string;
  readonly body: string | Uint8Array;
}

function unsupported(problem: string, remedy: string): SoapJmsError {
  return new SoapJmsError('UNSUPPORTED', `${problem}. ${remedy}, or connect by OpenWire or AMQP.`, {
    undelivered: true,
  });
}

/** A Java sender's property can take the place of a header, so its value may be anything. */
function wholeNumber(text: string | undefined, otherwise: number): number {
  const value = text ? Number(text) : Number.NaN;
  return Number.isSafeInteger(value) && value >= 0 ? value : otherwise;
}

/** JMS messages to STOMP frames and back, for one connection. */
export class MessageCodec {
  readonly #dialect: Dialect;
  readonly #limits: Limits;
  readonly #reserved: ReadonlySet<string>;
  readonly #renamed: ReadonlyMap<string, string>;
  readonly #encodedProperties = new WeakMap<object, string>();

  constructor(dialect: Dialect, limits: Limits) {
    this.#dialect = dialect;
    this.#limits = limits;
    this.#renamed = new Map(Array.from(dialect.propertyHeaders, ([property, name]) => [name, property]));
    this.#reserved = new Set([...PROTOCOL_HEADERS, ...dialect.reservedHeaders, ...this.#renamed.keys()]);
  }

  encode(destination: Destination, message: JmsMessage): SendFrame {
    checkDestinationName(destination.name);
    if (message.body === NO_BODY) {
      const problem = 'This message came without a body, as map, stream and object messages do over STOMP';
      throw unsupported(`${problem}, so a copy could lose its content`, 'Remove it at the broker');
    }
    const body = plainBodyOf(message.body);
    const { replyTo } = message;
    let headers = this.#dialect.sendTo(destination);
    // Both brokers make a BytesMessage of a frame with this header, and a TextMessage of one without.
    if (typeof body !== 'string') headers += `content-length:${body.length}\n`;
    if (message.persistent) headers += 'persistent:true\n';
    if (message.priority !== 4) headers += `priority:${message.priority}\n`;
    if (message.expiration > 0) headers += `expires:${Math.ceil(message.expiration)}\n`;
    if (replyTo) headers += header('reply-to', this.#dialect.prefixes[replyTo.kind] + replyTo.name);
    headers += header('correlation-id', message.correlationId) + header('type', message.type);
    headers += this.#encodeProperties(message.properties);
    this.#checkHeaderLimits(headers);
    return { headers, body: typeof body === 'string' ? this.#encodeText(body) : body };
  }

  decode(frame: Frame, destination: Destination): ReceivedMessage {
    const { headers } = frame;
    const replyTo = headers['reply-to'];
    const frameId = headers['message-id'] ?? '';
    const redelivered = headers.redelivered === 'true';
    return {
      body: this.#decodeBody(frame),
      messageId: this.#dialect.messageIdOf(frame),
      // Artemis puts the consumer's number and a comma before the message's.
      brokerId: frameId.slice(frameId.lastIndexOf(',') + 1),
      correlationId: headers['correlation-id'],
      replyTo: replyTo ? parseDestination(this.#dialect, replyTo) : undefined,
      persistent: headers.persistent === 'true',
      priority: Math.min(wholeNumber(headers.priority, 4), 9),
      expiration: wholeNumber(headers.expires, 0),
      type: headers.type,
      properties: this.#decodeProperties(frame),
      destination,
      timestamp: wholeNumber(headers.timestamp, 0),
      redelivered,
      deliveryCount: redelivered ? 2 : 1,
    };
  }

  #encodeText(text: string): string | Uint8Array {
    if (this.#dialect.modifiedUtf8) {
      const bytes = Buffer.allocUnsafe(modifiedUtf8Size(text));
      encodeModifiedUtf8(text, bytes.length, bytes, 0);
      return bytes;
    }
    if (!text.includes('\0')) return text;
    throw unsupported('Over STOMP a NUL character would end a text message', 'Send it as bytes');
  }

  #decodeBody(frame: Frame): JmsMessage['body'] {
    const isText = this.#dialect.isText(frame);
    if (isText && frame.body.length === 0) return NO_BODY;
    const body = readPlainBody(frame.body, isText, this.#limits);
    if (!this.#dialect.modifiedUtf8 || !isOpaque(body) || body.problem?.code !== 'INVALID_ENCODING') return body;
    try {
      return decodeText(frame.body, 0, frame.body.length);
    } catch {
      return body;
    }
  }

  #encodeProperties(properties: JmsMessage['properties']): string {
    let lines = this.#encodedProperties.get(properties);
    if (lines !== undefined) return lines;
    lines = '';
    for (const [name, value] of Object.entries(properties)) {
      checkPropertyName(name);
      // Brokers trim a header's name.
      if (this.#reserved.has(name.trim())) {
        throw unsupported(`Over STOMP a property named ${quote(name)} would act as a protocol header`, 'Rename it');
      }
      lines += `${this.#headerFor(name)}:${escapeHeader(String(value))}\n`;
    }
    if (Object.isFrozen(properties)) this.#encodedProperties.set(properties, lines);
    return lines;
  }

  #headerFor(property: string): string {
    const name = this.#dialect.propertyHeaders.get(property) ?? property;
    if (this.#dialect.unescapesNames) return escapeHeader(name);
    // A colon would end the name, and a STOMP receiver would undo what looks like an escape.
    if (!/:|\\[nrc\\]/.test(name)) return name;
    const problem = `Over STOMP this broker would change the colon or backslash in the property name ${quote(name)}`;
    throw unsupported(problem, 'Rename it');
  }

  #checkHeaderLimits(headers: string): void {
    const limits = this.#dialect.headerLimits;
    // A line has at least three characters, and a character at most three bytes.
    if (limits === undefined || headers.length < Math.min(limits.count * 2, limits.lineSize / 3)) return;
    const lines = headers.split('\n');
    // `receipt` and `transaction` are still to come.
    if (lines.length + 1 > limits.count) {
      throw unsupported(`The broker takes at most ${limits.count} STOMP headers on a message`, 'Send fewer properties');
    }
    const long = lines.find((line) => Buffer.byteLength(line) > limits.lineSize);
    if (long !== undefined) {
      const name = quote(long.slice(0, long.indexOf(':')));
      throw unsupported(`${name} is over the broker's ${limits.lineSize} bytes for a STOMP header`, 'Shorten it');
    }
  }

  #decodeProperties({ headers }: Frame): Record<string, string> {
    const { internalHeader } = this.#dialect;
    const properties: Record<string, string> = Object.create(null);
    for (const key in headers) {
      const value = headers[key] ?? '';
      const renamed = this.#renamed.get(key);
      if (renamed) properties[renamed] = value;
      else if (!this.#reserved.has(key) && !internalHeader?.test(key)) properties[headerName(key)] = value;
    }
    return properties;
  }
}
