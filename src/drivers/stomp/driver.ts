import { quote } from '../../common/options.js';
import { SoapJmsError } from '../../errors.js';
import { addressOf } from '../dial.js';
import type { ConnectOptions, Driver, DriverConnection } from '../driver.js';
import { expectGreeting } from '../probe.js';
import { openSocket } from '../socket.js';
import { artemis } from './artemis.js';
import { classicOf } from './classic.js';
import { StompConnection } from './connection.js';
import type { Dialect } from './dialect.js';
import type { Frame } from './frame-reader.js';
import { BEATS_PER_SILENCE, reasonOf, Wire } from './wire.js';

const LOGIN_REFUSED = /password|security|authenticat|authoriz|login|access refused|not allowed/i;

/** The CONNECT frame has no escapes. */
function plainHeader(name: string, value: string | undefined, option: string): string {
  if (value === undefined) return '';
  if (!/[\r\n\0]/.test(value)) return `${name}:${value}\n`;
  const message = `The broker's ${option} holds a line break or NUL, which a STOMP login cannot carry. Remove it.`;
  throw new SoapJmsError('INVALID_OPTION', message, { undelivered: true });
}

function loginHeaders(options: ConnectOptions): string {
  const silence = Math.ceil(options.heartbeat);
  return (
    `accept-version:1.2\nheart-beat:${silence},${Math.ceil(silence / BEATS_PER_SILENCE)}\n` +
    plainHeader('host', options.virtualHost ?? options.host, 'host') +
    plainHeader('login', options.username, 'username') +
    plainHeader('passcode', options.password, 'password') +
    plainHeader('client-id', options.clientId, 'clientId')
  );
}

function loginFailed(options: ConnectOptions, answer: Frame): SoapJmsError {
  const reason = reasonOf(answer);
  const start = `The broker at ${addressOf(options)} refused the connection: ${reason}.`;
  // Anything else may pass, such as a client id that a dead connection still holds.
  return LOGIN_REFUSED.test(reason) && !/already connected/.test(reason)
    ? new SoapJmsError('AUTHENTICATION_FAILED', `${start} Check the user name and password.`, { undelivered: true })
    : new SoapJmsError('CONNECTION_FAILED', `${start} See the broker's log.`, { undelivered: true });
}

/** Of the two brokers, only Artemis can be told to leave its name out. */
function dialectOf(options: ConnectOptions, server: string | undefined): Dialect {
  if (server === undefined || /artemis/i.test(server)) return artemis;
  if (server.startsWith('ActiveMQ/')) return classicOf(server.slice('ActiveMQ/'.length));
  const advice = 'Use stomp:// for ActiveMQ Classic and Artemis, and rabbitmq:// with its AMQP port for RabbitMQ.';
  const message = `The STOMP server at ${addressOf(options)} is ${quote(server)}, whose dialect is not known. ${advice}`;
  throw new SoapJmsError('WRONG_PROTOCOL', message, { undelivered: true });
}

/** The broker's first frame. */
function answerOn(wire: Wire, { signal }: ConnectOptions, settled: AbortSignal): Promise<Frame> {
  return new Promise((resolve, reject) => {
    wire.onFrame = resolve;
    signal.addEventListener('abort', () => reject(signal.reason), { signal: settled });
    void wire.closed.then((cause) => {
      const message = `The login was cut short. ${cause?.message}`;
      reject(new SoapJmsError('CONNECTION_FAILED', message, { cause, undelivered: true }));
    });
  });
}

async function connect(options: ConnectOptions): Promise<DriverConnection> {
  const login = loginHeaders(options);
  const socket = await openSocket(options);
  const settled = new AbortController();
  try {
    const greeted = expectGreeting(socket, options, 'stomp');
    const wire = new Wire(socket, options);
    const answered = answerOn(wire, options, settled.signal);
    answered.catch(() => {});
    wire.write('CONNECT', login);
    await greeted;
    const answer = await answered;
    if (answer.command !== 'CONNECTED') throw loginFailed(options, answer);
    const { server, 'heart-beat': heartbeats = '0' } = answer.headers;
    const dialect = dialectOf(options, server);
    const [brokerInterval = 0, wantedInterval = 0] = heartbeats.split(',').map(Number);
    wire.loggedIn(brokerInterval, wantedInterval);
    if (dialect.holdsWritesBack) wire.answerEachRead();
    return new StompConnection(wire, dialect, server?.match(/\/(\d\S*)/)?.[1], options);
  } catch (error) {
    socket.destroy();
    throw error;
  } finally {
    settled.abort();
  }
}

/** STOMP 1.2 for ActiveMQ Classic and Artemis. */
export const driver: Driver = { connect };
