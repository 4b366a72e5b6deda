import type { Logger } from '../../common/logger.js';
import { checkAmqpTransformer } from '../../drivers/amqp10/transformer.js';
import type { DriverConnection } from '../../drivers/driver.js';

/**
 * Warns where the broker would hand our messages to peers on other protocols unreadable, and gives that warning.
 * It is no error, as the peers may all be on AMQP. Never rejects: the check needs a right that we may not have.
 */
export async function warnIfUnconverted(connection: DriverConnection, logger: Logger): Promise<string | undefined> {
  const problem = await checkAmqpTransformer(connection).catch(() => undefined);
  if (problem !== undefined) logger.warn({ protocol: connection.protocol }, problem);
  return problem;
}
