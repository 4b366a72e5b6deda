import type { Driver } from '../../src/drivers/driver.js';
import type { BrokerInfo } from '../../src/testing/brokers/types.js';

/** Each driver with each broker that it serves. `scheme` is the key in a broker's `urls`. */
export const PAIRS = [
  { name: 'openwire-activemq', kind: 'activemq', scheme: 'openwire', protocol: 'openwire' },
  { name: 'amqp-activemq', kind: 'activemq', scheme: 'amqp', protocol: 'amqp10' },
  { name: 'stomp-activemq', kind: 'activemq', scheme: 'stomp', protocol: 'stomp' },
  { name: 'amqp-artemis', kind: 'artemis', scheme: 'amqp', protocol: 'amqp10' },
  { name: 'stomp-artemis', kind: 'artemis', scheme: 'stomp', protocol: 'stomp' },
  { name: 'amqp091-rabbitmq', kind: 'rabbitmq', scheme: 'rabbitmq', protocol: 'amqp091' },
] as const;

export type Pair = (typeof PAIRS)[number];

export function brokerOptions({ scheme }: Pair, { urls, username, password }: BrokerInfo) {
  return { url: urls[scheme]!, username, password };
}

export async function driverOf(protocol: Pair['protocol']): Promise<Driver> {
  return (await import(`../../src/drivers/${protocol}/driver.ts`)).driver;
}
