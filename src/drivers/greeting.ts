import type { Socket } from 'node:net';
import { messageOf, SoapJmsError } from '../errors.js';
import { addressOf, dial, type Endpoint } from './dial.js';
import type { ConnectOptions, Protocol } from './driver.js';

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
const GREETING_SIZE = 16;

/** A server that has said nothing for this many milliseconds may be waiting for another protocol. */
export const SILENCE_BEFORE_PROBE = 1000;
const PROBE_TIMEOUT = 3000;
/** How long to wait for more answers from a port that may serve several protocols. */
const PROBE_GRACE = 1000;

const AMQP_HEADER = 'AMQP\x03\x01\x00\x00';
const HTTP_REQUEST = 'OPTIONS * HTTP/1.0\r\n\r\n';
/** Refused for its version, before any login is tried. */
const STOMP_CONNECT = 'CONNECT\naccept-version:0\nhost:probe\n\n\x00';
/** Type 10 on channel 0, with a time to live of 60 s. Artemis echoes it before any login. */
const CORE_PING = `ARTEMIS\x00\x00\x00\x11\x0a${'\x00'.repeat(14)}\xea\x60`;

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

/** Watches, without taking them from other listeners, for enough bytes to tell the server by, or for its end. */
function firstBytesOf(socket: Socket): Promise<Buffer> {
  return new Promise((resolve) => {
    let seen: Buffer = Buffer.alloc(0);
    const finish = (): void => {
      socket.off('data', onData).off('close', finish);
      resolve(seen);
    };
    const onData = (chunk: Buffer): void => {
      seen = Buffer.concat([seen, chunk.subarray(0, 2 * GREETING_SIZE)]);
      if (seen.length >= GREETING_SIZE || identifyGreeting(seen) !== 'unknown') finish();
    };
    if (socket.destroyed) finish();
    else socket.on('data', onData).on('close', finish);
  });
}

function ask(
  endpoint: Endpoint,
  signal: AbortSignal,
  question: (socket: Socket) => Promise<Greeting>,
): Promise<Greeting> {
  return dial(endpoint, async (socket) => {
    const end = (): void => void socket.destroy();
    const timer = setTimeout(end, signal.aborted ? 0 : PROBE_TIMEOUT);
    signal.addEventListener('abort', end);
    const found = await question(socket);
    clearTimeout(timer);
    signal.removeEventListener('abort', end);
    end();
    return found;
  });
}

function answerTo(hello: string): (socket: Socket) => Promise<Greeting> {
  return (socket) => {
    socket.write(hello, 'latin1');
    return firstBytesOf(socket).then(identifyGreeting);
  };
}

function shakesHands(socket: Socket): Promise<Greeting> {
  return new Promise((resolve) => {
    socket.on('secureConnect', () => resolve('tls'));
    // A server that wants a client certificate says so with an alert.
    socket.on('error', (error) => resolve(/alert/i.test(error.message) ? 'tls' : 'unknown'));
    socket.on('close', () => resolve('unknown'));
  });
}

/**
 * Finds out what listens on a port that closed or stayed silent, by opening it again in several protocols.
 * Gives all that answered, the most telling first. No login and no message is sent.
 */
export async function probePort(endpoint: Endpoint, signal: AbortSignal): Promise<Greeting[]> {
  if (signal.aborted) return [];
  const done = new AbortController();
  const stop = (): void => done.abort();
  signal.addEventListener('abort', stop, { signal: done.signal });
  const answers = [CORE_PING, AMQP_HEADER, STOMP_CONNECT, HTTP_REQUEST].map((hello) =>
    ask(endpoint, done.signal, answerTo(hello)),
  );
  if (endpoint.tls === undefined) {
    // This handshake only shows that TLS is spoken: nothing is sent over it, so the certificate does not matter.
    answers.push(ask({ ...endpoint, tls: { rejectUnauthorized: false } }, done.signal, shakesHands));
  }
  let grace: NodeJS.Timeout | undefined;
  const heard = await Promise.all(
    answers.map(async (answer) => {
      const found = await answer.catch((): Greeting => 'unknown');
      if (found === 'amqp10' || found === 'stomp') grace ??= setTimeout(stop, PROBE_GRACE);
      else if (found !== 'unknown') stop();
      return found;
    }),
  );
  clearTimeout(grace);
  stop();
  return heard.filter((found) => found !== 'unknown');
}

/** Whether a probe's finding means that the port serves `expected`, and was only slow or busy. */
function serves(found: Greeting, expected: Protocol): boolean {
  return found === expected || (found === 'artemis' && (expected === 'amqp10' || expected === 'stomp'));
}

function closedWithoutAWord(options: ConnectOptions, cause: Error | undefined): SoapJmsError {
  // Under TLS 1.3 a server refuses the client's certificate only after the handshake.
  if (options.tls !== undefined && cause !== undefined && /alert/i.test(cause.message)) {
    const advice = 'If it asks for a client certificate, set tls.cert and tls.key to one that it trusts.';
    const message = `The broker at ${addressOf(options)} refused the TLS connection (${cause.message.trim()}). ${advice}`;
    return new SoapJmsError('TLS_FAILED', message, { cause, undelivered: true });
  }
  const how = cause === undefined ? '' : ` (${messageOf(cause)})`;
  const advice = 'It may be starting, stopping or full: see its log.';
  const message = `The server at ${addressOf(options)} closed the connection without a word${how}. ${advice}`;
  return new SoapJmsError('CONNECTION_FAILED', message, { cause, undelivered: true });
}

/**
 * Resolves once the server's first bytes show `expected`. Call it in the tick in which the protocol's own reader
 * is attached; it takes no bytes away. It rejects with a `WrongProtocolError`, `TLS_FAILED`, `CONNECTION_FAILED` or the
 * signal's reason, each of which says more than what that reader makes of the same event. The caller ends the socket.
 */
export function expectGreeting(socket: Socket, options: ConnectOptions, expected: Protocol): Promise<void> {
  const { signal } = options;
  const settled = new AbortController();
  let probe: Promise<Greeting[]> | undefined;
  let failure: Error | undefined;
  const outcome = new Promise<void>((resolve, reject) => {
    const investigate = async (): Promise<void> => {
      probe ??= probePort(options, settled.signal);
      const heard = await probe;
      if (heard[0] && !heard.some((found) => serves(found, expected)))
        reject(wrongProtocol(options, expected, heard[0]));
    };
    const timer = setTimeout(investigate, SILENCE_BEFORE_PROBE);
    settled.signal.addEventListener('abort', () => clearTimeout(timer));
    if (signal.aborted) reject(signal.reason);
    signal.addEventListener('abort', () => reject(signal.reason), { signal: settled.signal });
    socket.once('error', (error) => {
      failure = error;
    });
    void firstBytesOf(socket).then(async (bytes) => {
      if (identifyGreeting(bytes) === expected) return resolve();
      if (bytes.length > 0) return reject(wrongProtocol(options, expected, bytes));
      const error = closedWithoutAWord(options, failure);
      if (error.code === 'CONNECTION_FAILED') await investigate();
      reject(error);
    });
  });
  return outcome.finally(() => settled.abort());
}
