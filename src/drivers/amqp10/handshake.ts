import { randomUUID } from 'node:crypto';
import { EventEmitter } from 'node:events';
import type { Socket } from 'node:net';
import rhea, { type ConnectionOptions, type EventContext, type Session } from 'rhea';
import { messageOf, SoapJmsError } from '../../errors.js';
import { deferred } from '../deferred.js';
import { addressOf } from '../dial.js';
import type { ConnectOptions } from '../driver.js';
import { wrongProtocol } from '../greeting.js';
import { clientIdInUse, loginRefused } from '../login.js';
import { type AmqpError, reasonOf } from './errors.js';
import { MAX_FRAME_SIZE, WINDOW } from './frames.js';
import type { Wire } from './wire.js';

const SASL_FRAME = 1;
const NO_MECHANISM = /^No suitable mechanism; server supports (.*)/;

const ADVICE = new Map<string | undefined, string>([
  ['amqp:connection:redirect', 'Redirects are not followed: list that broker in the URL.'],
  // Classic's answer where its connector has transport.useInactivityMonitor=false.
  ['amqp:precondition-failed', 'If it sends no heartbeats, set broker.heartbeat to 0.'],
]);

/** Logs in and begins the connection's one session. From then on, whatever ends either of them ends the wire. */
export function openSession(socket: Socket, wire: Wire, options: ConnectOptions): Promise<Session> {
  const opened = deferred<Session>();
  const pipe = Object.assign(new EventEmitter(), {
    write(bytes: Buffer): void {
      wire.encoder.raw(bytes);
      wire.schedule();
    },
    end(): void {},
  });
  wire.onControlFrame = (frame) => {
    // RabbitMQ 4 speaks AMQP 1.0 too. Its own login mechanism gives it away before any password is sent.
    if (frame[5] === SASL_FRAME && frame.includes('AMQPLAIN')) {
      opened.reject(wrongProtocol(options, 'amqp10', 'amqp091'));
    } else pipe.emit('data', frame);
  };
  // This stops rhea's timers.
  socket.once('close', () => pipe.emit('end'));

  const container = rhea.create_container();
  const fail = (error: unknown): void => wire.end(messageOf(error), error);
  const closed = (error: AmqpError | undefined): void => {
    opened.reject(refusedConnection(options, error));
    wire.end(error ? `the broker closed it: ${reasonOf(error)}` : 'the broker closed it');
  };
  // Without these listeners rhea throws, or prints to the console.
  container.on('error', fail).on('protocol_error', fail);
  container.on('disconnected', () => {});
  container.on('connection_close', ({ error }: EventContext) => closed(error as AmqpError | undefined));
  container.on('session_close', ({ session }: EventContext) => closed(session?.error as AmqpError | undefined));

  const connection = container.connect(connectionOptions(options, pipe));
  // rhea sees no message traffic, so it cannot judge silence.
  Object.assign(connection, { idle(): void {} });
  const session = connection.create_session(WINDOW);
  // rhea keeps links by name, and a subscription may be called "__proto__".
  Object.assign(session, { links: Object.create(null) });
  session.on('session_open', () => opened.resolve(session)).begin();
  wire.onEnd((error) =>
    opened.reject(new SoapJmsError('CONNECTION_FAILED', error.message, { cause: error.cause, undelivered: true })),
  );
  return opened.promise;
}

function connectionOptions(options: ConnectOptions, pipe: EventEmitter): ConnectionOptions {
  const { host, port, clientId, heartbeat, virtualHost } = options;
  const connect = (_port: number, _host: string, _options: unknown, onConnected: () => void): EventEmitter => {
    queueMicrotask(onConnected);
    return pipe;
  };
  return {
    host,
    port,
    hostname: virtualHost ?? host,
    container_id: clientId ?? `soapjms-${randomUUID()}`,
    desired_capabilities: clientId === undefined ? undefined : ['sole-connection-for-container'],
    properties: { product: 'soapjms' },
    max_frame_size: MAX_FRAME_SIZE,
    // AMQP asks for half of the silence that one really allows.
    idle_time_out: heartbeat === 0 ? undefined : Math.ceil(heartbeat / 2),
    reconnect: false,
    sasl_mechanisms: mechanisms(options),
    connection_details: () => ({ host, port, connect }),
  } as ConnectionOptions;
}

/** Classic needs SASL even without a login, and rhea's own PLAIN cuts short a login that is not ASCII. */
function mechanisms({ username, password = '', tls }: ConnectOptions): object {
  const answering = (response: string) => ({
    start: (done: (error: undefined, response: Buffer) => void): void => done(undefined, Buffer.from(response)),
  });
  if (username !== undefined) return { PLAIN: answering(`\0${username}\0${password}`) };
  return { ANONYMOUS: answering('anonymous'), ...((tls?.cert ?? tls?.pfx) && { EXTERNAL: answering('') }) };
}

function refusedConnection(options: ConnectOptions, error: AmqpError | undefined): SoapJmsError {
  // rhea reports a failure of SASL itself as its message.
  const reason = reasonOf(error instanceof Error ? { description: error.message } : error);
  const offered = NO_MECHANISM.exec(reason)?.[1]?.split(',');
  if (offered && (options.username !== undefined || !offered.includes('PLAIN'))) return noMechanism(options, offered);
  if (error?.condition === 'amqp:unauthorized-access') return loginRefused(options, reason);
  if (error?.condition === 'amqp:invalid-field' && options.clientId !== undefined)
    return clientIdInUse(options, reason);
  const advice = ADVICE.get(error?.condition) ?? 'See its log.';
  const message = `The broker at ${addressOf(options)} refused the connection: ${reason}. ${advice}`;
  return new SoapJmsError('CONNECTION_FAILED', message, { undelivered: true });
}

function noMechanism(options: ConnectOptions, offered: readonly string[]): SoapJmsError {
  const advice =
    'A password needs PLAIN, a client certificate without a user name EXTERNAL, and no login ANONYMOUS. Use a port that offers yours.';
  const message = `The broker at ${addressOf(options)} takes logins only by ${offered.join(', ')}. ${advice}`;
  return new SoapJmsError('AUTHENTICATION_FAILED', message, { undelivered: true });
}
