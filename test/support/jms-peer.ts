import type { Destination, PropertyValue } from '../../src/drivers/message.js';
import type { BrokerInfo } from './brokers.js';
import { type JavaPeer, type RunningService, runningService } from './java-peer.js';

/** A broker, and the Java client to reach it with. `test/peers/core/Broker.java` explains the fields. */
export type PeerBroker = BrokerInfo & { client?: 'native' | 'qpid' | 'defaults'; compress?: boolean };

export type PropertyType = 'string' | 'boolean' | 'byte' | 'short' | 'int' | 'long' | 'float' | 'double' | 'null';
export type BodyType = 'text' | 'bytes' | 'map' | 'stream' | 'object' | 'empty';

export interface PeerMessage {
  body?: string | Uint8Array;
  /** By default text for a string, bytes for bytes. A map, stream or object message holds `body` as its one string. */
  bodyType?: BodyType;
  properties?: Record<string, PropertyValue | null>;
  /** By default an int for a whole number of 32 bits, a double for any other, and a long for a bigint. */
  propertyTypes?: Record<string, PropertyType>;
  correlationId?: string;
  /** The Java side creates a temporary kind, and so ignores its name. */
  replyTo?: Destination;
  persistent?: boolean;
  priority?: number;
  timeToLive?: number;
  type?: string;
}

export interface SeenMessage extends Omit<PeerMessage, 'timeToLive'> {
  properties: Record<string, PropertyValue | null>;
  propertyTypes: Record<string, PropertyType>;
  messageId?: string;
  destination?: Destination;
  expiration: number;
  timestamp: number;
  redelivered: boolean;
}

const TIMEOUT = 20_000;

function typeOf(value: PropertyValue | null): PropertyType {
  if (value === null) return 'null';
  if (typeof value === 'number') return value === (value | 0) ? 'int' : 'double';
  return typeof value === 'bigint' ? 'long' : (typeof value as 'string' | 'boolean');
}

function parseProperty({ type, value }: { type: string; value: string }): PropertyValue | null {
  if (type === 'null') return null;
  if (type === 'boolean') return value === 'true';
  if (type === 'long') return BigInt(value);
  return ['byte', 'short', 'int', 'float', 'double'].includes(type) ? Number(value) : value;
}

const mapValues = <From, To>(object: Record<string, From>, map: (value: From, name: string) => To) =>
  Object.fromEntries(Object.entries(object).map(([name, value]) => [name, map(value, name)]));

function toJava({ body = '', bodyType, properties = {}, propertyTypes = {}, ...headers }: PeerMessage) {
  const type = bodyType ?? (typeof body === 'string' ? 'text' : 'bytes');
  const content = {
    bodyType: type,
    body: type === 'bytes' ? Buffer.from(body).toString('base64') : body,
    properties: mapValues(properties, (value, name) => ({
      type: propertyTypes[name] ?? typeOf(value),
      value: String(value),
    })),
  };
  return { persistent: true, priority: 4, ...headers, content };
}

function fromJava({ content: { bodyType, body, properties }, ...headers }: any): SeenMessage {
  return {
    ...headers,
    bodyType,
    body: bodyType === 'bytes' ? Buffer.from(body, 'base64') : body,
    properties: mapValues(properties, parseProperty),
    propertyTypes: mapValues(properties, ({ type }: any) => type),
  };
}

const place = (destination: string | Destination) =>
  typeof destination === 'string' ? { kind: 'queue', name: destination } : destination;

/** Plain JMS from Java. A string stands for a queue. On RabbitMQ a temporary queue is direct reply-to. */
export function jmsPeer(peer: JavaPeer, broker: PeerBroker) {
  return {
    /** Gives the JMSMessageID. */
    send(destination: string | Destination, message: PeerMessage): Promise<string> {
      return peer.run('Jms.send', { broker, destination: place(destination), message: toJava(message) });
    },

    async receive(destination: string | Destination, options: { selector?: string; timeout?: number } = {}) {
      const seen = await peer.run('Jms.receive', {
        broker,
        destination: place(destination),
        timeout: TIMEOUT,
        ...options,
      });
      return seen ? fromJava(seen) : undefined;
    },

    /** Sends, and waits at `replyTo`: by default a temporary queue. */
    async request(destination: string | Destination, request: PeerMessage, timeout = TIMEOUT) {
      const message = toJava({ replyTo: { kind: 'temporary-queue', name: '' }, ...request });
      const { messageId, reply } = await peer.run('Jms.request', {
        broker,
        destination: place(destination),
        message,
        timeout,
      });
      return { messageId: messageId as string, reply: reply ? fromJava(reply) : undefined };
    },

    /** Records what arrives, and echoes body and properties to a JMSReplyTo under the correlation id, else the message id. */
    async respond(destination: string | Destination, selector?: string): Promise<RunningService<SeenMessage>> {
      const handle = await peer.run('Jms.respond', { broker, destination: place(destination), selector });
      const service = runningService(peer, handle);
      return { ...service, received: async () => (await service.received()).map(fromJava) };
    },
  };
}
