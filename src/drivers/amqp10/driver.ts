import { addressOf } from '../dial.js';
import type { Driver } from '../driver.js';
import { watchSilence } from '../heartbeat.js';
import { attemptLogin } from '../login.js';
import { expectGreeting } from '../probe.js';
import { openSocket } from '../socket.js';
import { AmqpConnection } from './connection.js';
import { openSession } from './handshake.js';
import { Wire } from './wire.js';

/**
 * AMQP 1.0 with the JMS mappings of ActiveMQ Classic and Artemis.
 *
 * rhea logs in, and opens and closes the connection, its session and its links. Transfers, dispositions and credit
 * go round it: it cannot put them in a transaction, loses the types of properties and ids, drops the connection
 * over one malformed message, and stalls a session behind one unsettled delivery.
 */
export const driver: Driver = {
  async connect(options) {
    const socket = await openSocket(options);
    const greeted = expectGreeting(socket, options, 'amqp10');
    const wire = new Wire(socket, addressOf(options));
    const opening = openSession(socket, wire, options);
    const abandon = (): void => wire.end('the attempt was given up');
    // What the greeting shows says more than what rhea makes of it.
    opening.catch(() => {});
    return attemptLogin(options.signal, abandon, async () => {
      await greeted;
      const connection = new AmqpConnection(wire, await opening, options);
      watchSilence(socket, options.heartbeat, (error) => wire.end(error.message, error));
      return connection;
    });
  },
};
