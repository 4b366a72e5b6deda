import { hasCode, SoapJmsError } from '../errors.js';
import type { Candidate } from './broker-options.js';
import type { ConnectOptions, Driver, DriverConnection, Protocol } from './driver.js';

const DRIVERS: Readonly<Record<Protocol, () => Promise<{ driver: Driver }>>> = {
  openwire: () => import('./openwire/driver.js'),
  amqp10: () => import('./amqp10/driver.js'),
  amqp091: () => import('./amqp091/driver.js'),
  stomp: () => import('./stomp/driver.js'),
  memory: () => import('./memory/driver.js'),
};

/** The broker that a URL's protocol may turn out to reach, how its greeting is told, and what serves it best. */
const SWITCHES: Readonly<Partial<Record<Protocol, { product: string; greeting: string; to: Protocol }>>> = {
  openwire: { product: 'artemis', greeting: 'artemis', to: 'amqp10' },
  amqp10: { product: 'rabbitmq', greeting: 'amqp091', to: 'amqp091' },
};

type Surroundings = Pick<ConnectOptions, 'signal' | 'limits' | 'logger' | 'onBlocked'>;

/** Connects to one broker in the protocol that suits it, and notes that protocol for the next time. */
export async function connectTo(candidate: Candidate, surroundings: Surroundings): Promise<DriverConnection> {
  if (candidate.driver) return attempt(candidate.driver, candidate, surroundings);
  const { driver } = await DRIVERS[candidate.protocol]();
  const change = SWITCHES[candidate.protocol];
  if (change === undefined) return attempt(driver, candidate, surroundings);
  try {
    const connection = await attempt(driver, candidate, surroundings);
    if (connection.product !== change.product) return connection;
    await connection.close();
  } catch (error) {
    if (!hasCode(error, 'WRONG_PROTOCOL') || !('found' in error) || error.found !== change.greeting) throw error;
  }
  candidate.protocol = change.to;
  return connectTo(candidate, surroundings);
}

async function attempt(driver: Driver, candidate: Candidate, surroundings: Surroundings): Promise<DriverConnection> {
  const { url, connectTimeout } = candidate;
  const shutdown = surroundings.signal;
  shutdown.throwIfAborted();
  const controller = new AbortController();
  const onShutdown = (): void => controller.abort(shutdown.reason);
  const onTimeout = (): void => {
    const advice = 'Check the address and any firewall; if the broker is only slow, raise broker.connectTimeout.';
    const message = `The broker at ${url} did not accept a connection within ${connectTimeout} ms. ${advice}`;
    controller.abort(new SoapJmsError('CONNECTION_FAILED', message, { undelivered: true }));
  };
  const timer = connectTimeout > 0 ? setTimeout(onTimeout, connectTimeout) : undefined;
  shutdown.addEventListener('abort', onShutdown);
  try {
    return await driver.connect({ ...candidate.options, ...surroundings, signal: controller.signal });
  } finally {
    clearTimeout(timer);
    shutdown.removeEventListener('abort', onShutdown);
  }
}
