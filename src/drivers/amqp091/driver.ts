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

const PROTOCOL_HEADER = 'AMQP\x00\x00\x09\x01';
const MAX_HEARTBEAT_SECONDS = 65_535;

function logIn(options: ConnectOptions, signal: AbortSignal, byCertificate: boolean): Promise<ChannelModel> {
  const { tls, clientId } = options;
  // amqplib hands its socket options on to Node, whose `signal` its typings leave out.
  const abortable = { ...toNodeTls(tls), signal };
  return openAmqp(
    {
      protocol: tls ? 'amqps' : 'amqp',
      hostname: options.host,
      port: options.port,
      username: options.username,
      password: options.password,
      // amqplib unescapes this.
      vhost: encodeURIComponent(options.virtualHost ?? '/'),
      // Either side gives up after two missed intervals, which are whole seconds.
      heartbeat: Math.min(Math.ceil(options.heartbeat / 2000), MAX_HEARTBEAT_SECONDS),
    },
    {
      ...abortable,
      noDelay: true,
      credentials: byCertificate ? credentials.external() : undefined,
      clientProperties: { connection_name: clientId ?? 'soapjms' },
    },
  );
}

/** With a client certificate and no user name, the certificate is the login if the broker offers that. */
async function open(options: ConnectOptions, signal: AbortSignal): Promise<ChannelModel> {
  if (options.username === undefined && (options.tls?.cert ?? options.tls?.pfx) !== undefined) {
    try {
      return await logIn(options, signal, true);
    } catch (error) {
      if (!messageOf(error).includes('EXTERNAL is not provided')) throw error;
    }
  }
  return logIn(options, signal, false);
}

function loginRefused(options: ConnectOptions, cause: unknown): SoapJmsError | undefined {
  const text = messageOf(cause);
  const start = `RabbitMQ at ${addressOf(options)} refused`;
  let message: string | undefined;
  if (/^Handshake terminated by server: 403|^SASL mechanism/.test(text)) {
    message = `${start} the login: ${reasonOf(cause)}. Check the user name and password; "guest" may log in only from the broker's own machine.`;
  } else if (text.startsWith('Expected ConnectionOpenOk; got <ConnectionClose')) {
    message = `${start} the virtual host ${quote(options.virtualHost ?? '/')}. Check that it exists and that this user has permissions in it.`;
  }
  return message ? new SoapJmsError('AUTHENTICATION_FAILED', message, { cause, undelivered: true }) : undefined;
}

/** amqplib opens its own socket and says little about a failure. A second socket rejects with what is wrong. */
async function checkPort(options: ConnectOptions): Promise<void> {
  const socket = await openSocket(options);
  try {
    socket.write(PROTOCOL_HEADER, 'latin1');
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
      const refused = loginRefused(options, cause);
      if (refused || settled.aborted) return reject(refused);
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
