import { SoapJmsError } from '../errors.js';
import { addressOf, type Endpoint } from './dial.js';
import type { Protocol } from './driver.js';

/**
 * What answered on a port. `artemis` is an Artemis acceptor that serves several protocols, AMQP 1.0 among them;
 * `tls` is a TLS server reached without TLS, and `plain` the reverse.
 */
export type Greeting = Exclude<Protocol, 'memory'> | 'artemis' | 'http' | 'tls' | 'plain' | 'unknown';

class WrongProtocolError extends SoapJmsError {
  readonly found: Greeting;

  constructor(found: Greeting, message: string) {
    super('WRONG_PROTOCOL', message, { undelivered: true });
    this.found = found;
  }
}

interface Speaker {
  readonly name: string;
  readonly scheme: string;
  readonly tlsScheme: string;
}

const SPEAKERS: Readonly<Partial<Record<Greeting | Protocol, Speaker>>> = {
  openwire: { name: 'OpenWire (ActiveMQ Classic)', scheme: 'tcp', tlsScheme: 'ssl' },
  amqp10: { name: 'AMQP 1.0', scheme: 'amqp', tlsScheme: 'amqps' },
  amqp091: { name: 'AMQP 0-9-1 (RabbitMQ)', scheme: 'rabbitmq', tlsScheme: 'rabbitmqs' },
  stomp: { name: 'STOMP', scheme: 'stomp', tlsScheme: 'stomp+ssl' },
  artemis: { name: 'ActiveMQ Artemis', scheme: 'amqp', tlsScheme: 'amqps' },
};

const SIGNATURES: readonly (readonly [Greeting, offset: number, signature: string])[] = [
  ['openwire', 4, '\x01ActiveMQ'],
  ['amqp091', 0, 'AMQP\x00\x00\x09\x01'],
  ['amqp091', 7, '\x00\x0a\x00\x0a'], // Connection.Start
  ['amqp10', 0, 'AMQP\x00\x01\x00\x00'],
  ['amqp10', 0, 'AMQP\x02\x01\x00\x00'],
  ['amqp10', 0, 'AMQP\x03\x01\x00\x00'],
  ['artemis', 0, '\x00\x00\x00\x11\x0a'], // a ping of the Core protocol
  ['http', 0, 'HTTP/'],
  ['tls', 0, '\x15\x03'],
  ['tls', 0, '\x16\x03'],
];
const STOMP_ANSWER = /^[\r\n]*(CONNECTED|ERROR)\r?\n/;
/** Every signature shows within this many bytes. */
export const GREETING_SIZE = 16;

function textOf(bytes: Uint8Array): string {
  return Buffer.from(bytes.subarray(0, 2 * GREETING_SIZE)).toString('latin1');
}

/** Tells a server by the first bytes that it sent. */
export function identifyGreeting(firstBytes: Uint8Array): Greeting {
  const text = textOf(firstBytes);
  if (STOMP_ANSWER.test(text)) return 'stomp';
  return SIGNATURES.find(([, offset, signature]) => text.startsWith(signature, offset))?.[0] ?? 'unknown';
}

function urlFor(speaker: Speaker, endpoint: Endpoint, secure: boolean): string {
  return `${secure ? speaker.tlsScheme : speaker.scheme}://${addressOf(endpoint)}`;
}

function describe(endpoint: Endpoint, found: Greeting, secure: boolean): string {
  const speaker = SPEAKERS[found];
  if (speaker) return `${speaker.name}. Use ${urlFor(speaker, endpoint, secure)} as the broker URL.`;
  const server = found === 'http' ? "an HTTP server, such as a broker's web console" : 'an unknown kind of server';
  return `${server}. Use the port on which the broker takes messages: usually tcp://…:61616, amqp://…:5672 or stomp://…:61613.`;
}

/** The error for a server that sent these first bytes, or is otherwise known to be of this kind. */
export function wrongProtocol(
  endpoint: Endpoint,
  expected: Protocol,
  answer: Uint8Array | Greeting,
): WrongProtocolError {
  const found = typeof answer === 'string' ? answer : identifyGreeting(answer);
  const wanted = SPEAKERS[expected];
  const start = `Expected ${wanted?.name ?? expected} at ${addressOf(endpoint)}, but what answered is`;
  if (found === 'tls' && wanted) {
    return new WrongProtocolError(
      found,
      `${start} a TLS server. Use ${urlFor(wanted, endpoint, true)} as the broker URL.`,
    );
  }
  const quote =
    found === 'unknown' && typeof answer !== 'string'
      ? ` It began with "${textOf(answer).replace(/[^ -~]/g, '.')}".`
      : '';
  return new WrongProtocolError(found, `${start} ${describe(endpoint, found, endpoint.tls !== undefined)}${quote}`);
}

/** The error for a TLS connection to a port where `found` answers without TLS. */
export function notTls(endpoint: Endpoint, found: Greeting): WrongProtocolError {
  const start = `Expected TLS at ${addressOf(endpoint)}, but that port is not encrypted, and what answered is`;
  return new WrongProtocolError('plain', `${start} ${describe(endpoint, found, false)}`);
}
