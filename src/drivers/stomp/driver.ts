import { quote } from '../../common/options.js';
import { SoapJmsError } from '../../errors.js';
import { addressOf } from '../dial.js';
import type { ConnectOptions, Driver, DriverConnection } from '../driver.js';
import { clientIdInUse, loginRefused } from '../login.js';
import { expectGreeting } from '../probe.js';
import { openSocket } from '../socket.js';
import { artemis } from './artemis.js';
import { classicOf } from './classic.js';
import { StompConnection } from './connection.js';
import type { Dialect } from './dialect.js';
import type { Frame } from './frame-reader.js';
import { BEATS_PER_SILENCE, reasonOf, Wire } from './wire.js';

const LOGIN_REFUSED = /password|security|authenticat|authoriz|login|access refused|not allowed/i;
/** Against the specification, Classic undoes these escapes in a CONNECT frame too, as in the user `CORP\nick`. */
const UNDONE_BY_CLASSIC = /\\[nc\\]/;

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
  if (/already connected/.test(reason)) return clientIdInUse(options, reason);
  if (LOGIN_REFUSED.test(reason)) return loginRefused(options, reason);
  const message = `The broker at ${addressOf(options)} refused the connection: ${reason}. See the broker's log.`;
  return new SoapJmsError('CONNECTION_FAILED', message, { undelivered: true });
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

/** Opens a socket, sends a CONNECT frame, and gives the answer to `use`. The socket stays open if that returns. */
async function greet<T>(options: ConnectOptions, headers: string, use: (wire: Wire, answer: Frame) => T): Promise<T> {
  const socket = await openSocket(options);
  const settled = new AbortController();
  try {
    const greeted = expectGreeting(socket, options, 'stomp');
    const wire = new Wire(socket, options);
    const answered = answerOn(wire, options, settled.signal);
    answered.catch(() => {});
    wire.write('CONNECT', headers);
    await greeted;
    return use(wire, await answered);
  } catch (error) {
    socket.destroy();
    throw error;
  } finally {
    settled.abort();
  }
}

/** Asks for a version that does not exist, which each broker refuses in its own words before it looks for a login. */
function isClassic(options: ConnectOptions): Promise<boolean> {
  return greet(options, 'accept-version:0\n', (wire, answer) => {
    wire.end('it has told which broker this is');
    return reasonOf(answer).includes('Invalid Protocol version');
  });
}

async function connect(options: ConnectOptions): Promise<DriverConnection> {
  let login = loginHeaders(options);
  if (UNDONE_BY_CLASSIC.test(login) && (await isClassic(options))) login = login.replaceAll('\\', '\\\\');
  return greet(options, login, (wire, answer) => {
    if (answer.command !== 'CONNECTED') throw loginFailed(options, answer);
    const { server, 'heart-beat': heartbeats = '0' } = answer.headers;
    const dialect = dialectOf(options, server);
    const [brokerInterval = 0, wantedInterval = 0] = heartbeats.split(',').map(Number);
    wire.loggedIn(brokerInterval, wantedInterval);
    if (dialect.holdsWritesBack) wire.answerEachRead();
    return new StompConnection(wire, dialect, server?.match(/\/(\d\S*)/)?.[1], options);
  });
}

/** STOMP 1.2 for ActiveMQ Classic and Artemis. */
export const driver: Driver = { connect };
