import { expect, onTestFinished } from 'vitest';
import { silentLogger } from '../../../src/common/logger.js';
import type {
  ConnectOptions,
  ConsumeOptions,
  Delivery,
  Driver,
  DriverConnection,
} from '../../../src/drivers/driver.js';
import type { Destination, JmsMessage } from '../../../src/drivers/message.js';
import { DEFAULT_LIMITS } from '../../../src/limits.js';
import { uniqueName } from '../../../src/testing/names.js';

/** A connection that is closed when the test ends. */
export async function connectTo(driver: Driver, url: string, options: Partial<ConnectOptions> = {}) {
  const { hostname, port } = new URL(url);
  const connection = await driver.connect({
    host: hostname,
    port: Number(port),
    heartbeat: 30_000,
    signal: AbortSignal.timeout(20_000),
    limits: DEFAULT_LIMITS,
    logger: silentLogger,
    ...options,
  });
  onTestFinished(() => connection.close());
  return connection;
}

export const newQueue = (): Destination => ({ kind: 'queue', name: uniqueName('queue') });
export const newTopic = (): Destination => ({ kind: 'topic', name: uniqueName('topic') });

export function messageOf(body: JmsMessage['body'], rest: Partial<JmsMessage> = {}): JmsMessage {
  return { body, persistent: false, priority: 4, expiration: 0, properties: {}, ...rest };
}

export async function inboxOf(
  connection: DriverConnection,
  destination: Destination,
  options: Partial<ConsumeOptions> = {},
) {
  const deliveries: Delivery[] = [];
  const consumer = await connection.consume({ destination, prefetch: 4, ...options }, (one) => deliveries.push(one));
  let taken = 0;
  return {
    deliveries,
    close: () => consumer.close(),
    /** Acknowledges the next message and gives it. */
    async next() {
      await expect.poll(() => deliveries.length).toBeGreaterThan(taken);
      const delivery = deliveries[taken++]!;
      delivery.ack();
      return delivery.message;
    },
  };
}
