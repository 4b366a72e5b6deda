import type { Socket } from 'node:net';
import { messageOf, SoapJmsError } from '../errors.js';
import { addressOf, dial, type Endpoint } from './dial.js';
import type { ConnectOptions, Protocol } from './driver.js';
import { GREETING_SIZE, type Greeting, identifyGreeting, wrongProtocol } from './greeting.js';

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
