import { randomBytes } from 'node:crypto';
import { hasCode, SoapJmsError } from '../../errors.js';
import { addressOf } from '../dial.js';
import type { ConnectOptions, Driver, DriverConnection } from '../driver.js';
import { wrongProtocol } from '../greeting.js';
import { attemptLogin, clientIdInUse, loginRefused } from '../login.js';
import { expectGreeting } from '../probe.js';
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
    const socket = await openSocket(options);
    const channel = new Channel(socket, options);
    const abandon = (): void => channel.end('the attempt was given up.');
    return attemptLogin(options.signal, abandon, async () => {
      try {
        await expectGreeting(socket, options, 'openwire');
        return await logIn(channel, options);
      } catch (error) {
        throw connectError(error, options);
      }
    });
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
  await channel.request(addConnection(ids, options), 'the connection');
  await Promise.all([channel.request(addSession(ids), 'a session'), channel.request(addProducer(ids), 'a producer')]);
  return new OpenWireConnection(channel, ids, format, options);
}

function connectError(error: unknown, options: ConnectOptions): unknown {
  if (!hasCode(error, 'CONNECTION_LOST', 'BROKER_REFUSED', 'DESTINATION_NOT_FOUND')) return error;
  const { cause } = error;
  if (cause instanceof BrokerException) {
    if (/(Security|Login|Credential\w*)Exception$/.test(cause.className))
      return loginRefused(options, cause.message, cause);
    if (cause.is('InvalidClientIDException')) return clientIdInUse(options, cause.message, cause);
  }
  return new SoapJmsError('CONNECTION_FAILED', error.message, { cause, undelivered: true });
}
