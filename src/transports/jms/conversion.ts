import { checkAmqpTransformer } from '../../drivers/amqp10/transformer.js';
import type { BrokerSettings } from '../../drivers/broker-options.js';
import { parseBrokerUrl } from '../../drivers/broker-url.js';
import type { DriverConnection } from '../../drivers/driver.js';
import { SoapJmsError } from '../../errors.js';

/** Whether the settings say that every peer is on AMQP 1.0, as those written for Qpid JMS do. */
export function hasOnlyAmqpPeers({ url, product }: BrokerSettings): boolean {
  return product === 'qpid' || parseBrokerUrl(url, { product }).members.some((member) => member.amqpPeers);
}

/**
 * Rejects where the broker would hand our messages to peers on other protocols unreadable. Afterwards would be too
 * late, as such a peer may never answer. A check that fails is passed over: it needs a right that we may not have.
 */
export async function requireConversion(connection: DriverConnection, broker: BrokerSettings): Promise<void> {
  if (connection.protocol !== 'amqp10' || hasOnlyAmqpPeers(broker)) return;
  const problem = await checkAmqpTransformer(connection).catch(() => undefined);
  if (problem !== undefined) throw new SoapJmsError('UNSUPPORTED', problem, { undelivered: true });
}
