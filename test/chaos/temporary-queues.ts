import { silentLogger } from '../../src/common/logger.js';
import type { BrokerSettings } from '../../src/drivers/broker-options.js';
import { deferred } from '../../src/drivers/deferred.js';
import type { DriverConnection } from '../../src/drivers/driver.js';
import { BrokerLink } from '../../src/drivers/link.js';
import type { Destination, ReceivedMessage } from '../../src/drivers/message.js';
import { hasCode } from '../../src/errors.js';
import { DEFAULT_LIMITS } from '../../src/limits.js';

const EMPTY = { body: '', persistent: false, priority: 4, expiration: 0, properties: {} };

/** How many of these temporary destinations the broker still has. */
export async function countSurviving(broker: BrokerSettings, destinations: readonly Destination[]): Promise<number> {
  const setUp = async (connection: DriverConnection) => connection;
  const link = new BrokerLink({ broker, limits: DEFAULT_LIMITS, logger: silentLogger, waitForBroker: false, setUp });
  await link.start();
  try {
    const connection = await link.whenConnected();
    const addresses = connection.product === 'artemis' ? await artemisAddresses(connection) : undefined;
    let count = 0;
    for (const each of destinations) if (addresses?.includes(each.name) ?? (await exists(connection, each))) count++;
    return count;
  } finally {
    await link.close();
  }
}

async function exists(connection: DriverConnection, destination: Destination): Promise<boolean> {
  if (connection.isGone) return !(await connection.isGone(destination));
  return connection.send(destination, EMPTY, true).then(
    () => true,
    (error) => !hasCode(error, 'DESTINATION_NOT_FOUND'),
  );
}

/** On Artemis a send may create the address that it looks for, so its management address is asked. */
async function artemisAddresses(connection: DriverConnection): Promise<string> {
  const answer = deferred<ReceivedMessage>();
  const { destination: replyTo } = await connection.consumeTemporary(answer.resolve);
  const properties = { _AMQ_ResourceName: 'broker', _AMQ_Attribute: 'addressNames' };
  await connection.send({ kind: 'queue', name: 'activemq.management' }, { ...EMPTY, replyTo, properties }, true);
  const names = String((await answer.promise).body);
  if (!names.includes(replyTo.name)) throw new Error(`Artemis did not list its addresses: ${names.slice(0, 200)}`);
  return names;
}
