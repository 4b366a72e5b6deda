import { randomBytes } from 'node:crypto';
import { hasCode, SoapJmsError } from '../../errors.js';
import { addressOf } from '../dial.js';
import type { ConnectOptions, Driver, DriverConnection } from '../driver.js';
import { expectGreeting, wrongProtocol } from '../greeting.js';
import { openSocket } from '../socket.js';
import { Channel } from './channel.js';
import { addConnection, addProducer, addSession } from './commands.js';
import { OpenWireConnection } from './connection.js';
import { OLDEST_VERSION } from './format.js';
import { Ids } from './objects.js';
import { BrokerException } from './refusal.js';

/** ActiveMQ Classic's own protocol. */
export const driver: Driver = {
  async connect(options) {
    const { signal } = options;
    const socket = await openSocket(options);
    const channel = new Channel(socket, options);
    const abandon = (): void => channel.end('the attempt was given up.');
    signal.addEventListener('abort', abandon);
    try {
      await expectGreeting(socket, options, 'openwire');
      return await logIn(channel, options);
    } catch (error) {
      abandon();
      throw signal.aborted ? signal.reason : connectError(error, options);
    } finally {
      signal.removeEventListener('abort', abandon);
    }
  },
};

async function logIn(channel: Channel, options: ConnectOptions): Promise<DriverConnection> {
  const introduction = await channel.introduction;
  if (introduction === undefined) throw channel.failure;
  const { format, isArtemis } = introduction;
  // Artemis only translates OpenWire, with other rules for ids, acknowledgements and flow control.
  if (isArtemis) throw wrongProtocol(options, 'openwire', 'artemis');
  if (format.version < OLDEST_VERSION) {
    const problem = `speaks OpenWire version ${format.version}, and ${OLDEST_VERSION} is the oldest that can be used`;
    const advice = 'Upgrade it, or connect to its stomp:// port.';
    throw new SoapJmsError('WRONG_PROTOCOL', `The broker at ${addressOf(options)} ${problem}. ${advice}`, {
      undelivered: true,
    });
  }
  const ids = new Ids(`ID:soapjms-${randomBytes(10).toString('hex')}`);
  const clientId = options.clientId ?? ids.name;
  await channel.request(addConnection(ids, clientId, options), 'the connection');
  await Promise.all([channel.request(addSession(ids), 'a session'), channel.request(addProducer(ids), 'a producer')]);
  return new OpenWireConnection(channel, ids, clientId, format, options.logger);
}

function connectError(error: unknown, options: ConnectOptions): unknown {
  if (!hasCode(error, 'CONNECTION_LOST', 'BROKER_REFUSED', 'DESTINATION_NOT_FOUND')) return error;
  const { cause } = error;
  const details = { cause, undelivered: true };
  const broker = `The broker at ${addressOf(options)}`;
  if (cause instanceof BrokerException && /(Security|Login|Credential\w*)Exception$/.test(cause.className)) {
    const advice =
      options.username === undefined ? 'Give a user name and password.' : 'Check the user name and password.';
    return new SoapJmsError(
      'AUTHENTICATION_FAILED',
      `${broker} refused the login: ${cause.message}. ${advice}`,
      details,
    );
  }
  // Worth another try: the other connection may be our own last one, whose end the broker has yet to notice.
  if (cause instanceof BrokerException && cause.is('InvalidClientIDException')) {
    const advice = 'Give each running instance a clientId of its own.';
    return new SoapJmsError(
      'CONNECTION_FAILED',
      `${broker} refused the client id: ${cause.message}. ${advice}`,
      details,
    );
  }
  return new SoapJmsError('CONNECTION_FAILED', error.message, details);
}
