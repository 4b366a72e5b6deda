import { Writable } from 'node:stream';
import { type ChannelModel, credentials, connect as openAmqp } from 'amqplib';
import { quote } from '../../common/options.js';
import { toNodeTls } from '../../common/tls.js';
import { messageOf, SoapJmsError } from '../../errors.js';
import { addressOf } from '../dial.js';
import type { ConnectOptions, Driver, DriverConnection } from '../driver.js';
import { expectGreeting, SILENCE_BEFORE_PROBE } from '../probe.js';
import { openSocket } from '../socket.js';
import { RabbitConnection } from './connection.js';
import { reasonOf } from './errors.js';
import { type Login, PROTOCOL_HEADER, whyNotOpened } from './virtual-host.js';

const MAX_HEARTBEAT_SECONDS = 65_535;
/** A virtual host that is starting, or a limit on the connections of a node, virtual host or user. */
const PASSING_REFUSAL = /is down|connection limit/;

function openWith(options: ConnectOptions, signal: AbortSignal, login: Login): Promise<ChannelModel> {
  const { tls, clientId } = options;
  // amqplib hands its socket options on to Node, whose `signal` its typings leave out.
  const abortable = { ...toNodeTls(tls), signal };
  return openAmqp(
    {
      protocol: tls ? 'amqps' : 'amqp',
      hostname: options.host,
      port: options.port,
      // amqplib unescapes this.
      vhost: encodeURIComponent(options.virtualHost ?? '/'),
      // Either side gives up after two missed intervals, which are whole seconds.
      heartbeat: Math.min(Math.ceil(options.heartbeat / 2000), MAX_HEARTBEAT_SECONDS),
    },
    {
      ...abortable,
      noDelay: true,
      credentials: login,
      clientProperties: { connection_name: clientId ?? 'soapjms' },
    },
  );
}

async function virtualHostRefused(options: ConnectOptions, login: Login, cause: unknown): Promise<SoapJmsError> {
  const reason = await whyNotOpened(options, login).catch(() => undefined);
  const start = `RabbitMQ at ${addressOf(options)} refused the virtual host ${quote(options.virtualHost ?? '/')}`;
  const details = { cause, undelivered: true };
  if (reason === undefined) return new SoapJmsError('CONNECTION_FAILED', `${start}. See the broker's log.`, details);
  if (PASSING_REFUSAL.test(reason))
    return new SoapJmsError('CONNECTION_FAILED', `${start}: ${reason}. Try again later.`, details);
  const advice = 'Check that it exists and that this user has permissions in it.';
  return new SoapJmsError('AUTHENTICATION_FAILED', `${start}: ${reason}. ${advice}`, details);
}

async function logIn(options: ConnectOptions, signal: AbortSignal, login: Login): Promise<ChannelModel> {
  try {
    return await openWith(options, signal, login);
  } catch (cause) {
    const text = messageOf(cause);
    if (text.startsWith('Expected ConnectionOpenOk; got <ConnectionClose'))
      throw await virtualHostRefused(options, login, cause);
    if (!/^Handshake terminated by server: 403|^SASL mechanism/.test(text)) throw cause;
    const advice = `Check the user name and password; "guest" may log in only from the broker's own machine.`;
    const message = `RabbitMQ at ${addressOf(options)} refused the login: ${reasonOf(cause)}. ${advice}`;
    throw new SoapJmsError('AUTHENTICATION_FAILED', message, { cause, undelivered: true });
  }
}

/** With a client certificate and no user name, the certificate is the login if the broker offers that. */
async function open(options: ConnectOptions, signal: AbortSignal): Promise<ChannelModel> {
  const { username, password, tls } = options;
  if (username === undefined && (tls?.cert ?? tls?.pfx) !== undefined) {
    try {
      return await logIn(options, signal, credentials.external());
    } catch (error) {
      if (!messageOf(error).includes('EXTERNAL is not provided')) throw error;
    }
  }
  const otherwise = username === undefined && password === undefined ? 'guest' : '';
  return logIn(options, signal, credentials.plain(username ?? otherwise, password ?? otherwise));
}

/** amqplib opens its own socket and says little about a failure. A second socket rejects with what is wrong. */
async function checkPort(options: ConnectOptions): Promise<void> {
  const socket = await openSocket(options);
  try {
    socket.write(PROTOCOL_HEADER);
    await expectGreeting(socket, options, 'amqp091');
  } finally {
    socket.destroy();
  }
}

function handshake(options: ConnectOptions, socketSignal: AbortSignal, settled: AbortSignal): Promise<ChannelModel> {
  const { signal } = options;
  let check: Promise<void> | undefined;
  const checkOnce = (): Promise<void> => {
    check ??= checkPort({ ...options, signal: settled });
    return check;
  };
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => checkOnce().catch(reject), SILENCE_BEFORE_PROBE);
    settled.addEventListener('abort', () => clearTimeout(timer));
    signal.addEventListener('abort', () => reject(signal.reason), { signal: settled });
    open(options, socketSignal).then(resolve, (cause: unknown) => {
      if (cause instanceof SoapJmsError || settled.aborted) return reject(cause);
      const message = `Cannot connect to RabbitMQ at ${addressOf(options)}: ${reasonOf(cause)}. See the broker's log.`;
      const failed = new SoapJmsError('CONNECTION_FAILED', message, { cause, undelivered: true });
      checkOnce().then(() => reject(failed), reject);
    });
  });
}

/** amqplib writes each frame to the socket by itself; this makes one system call of those that it writes together. */
function batchWrites({ connection }: ChannelModel): void {
  const socket = 'stream' in connection ? connection.stream : undefined;
  if (!(socket instanceof Writable)) return;
  const write = socket.write.bind(socket);
  const uncork = socket.uncork.bind(socket);
  socket.write = (frame: Buffer): boolean => {
    if (socket.writableCorked === 0) {
      socket.cork();
      process.nextTick(uncork);
    }
    return write(frame);
  };
}

async function connect(options: ConnectOptions): Promise<DriverConnection> {
  options.signal.throwIfAborted();
  const socket = new AbortController();
  const settled = new AbortController();
  try {
    const model = await handshake(options, socket.signal, settled.signal);
    batchWrites(model);
    return new RabbitConnection(model, options, () => socket.abort());
  } catch (error) {
    socket.abort();
    throw error;
  } finally {
    settled.abort();
  }
}

/** AMQP 0-9-1 for RabbitMQ. */
export const driver: Driver = { connect };
