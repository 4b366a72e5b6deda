import { setTimeout as sleep } from 'node:timers/promises';
import type { Delivery, DriverConnection } from '../../drivers/driver.js';
import type { Destination } from '../../drivers/message.js';
import { sendWhenWritable } from '../../drivers/send.js';

export const HOPS_PROPERTY = 'soapjms_hops';
/** Artemis confirms a message whose id it has seen on the same address, and drops it. */
export const DUPLICATE_ID_PROPERTY = '_AMQ_DUPL_ID';
/** With the pauses below, a message looks for its owner for about 75 seconds. */
const MAX_HOPS = 100;

export function canPassOn({ message }: Delivery): boolean {
  return hopsOf(message.properties) < MAX_HOPS;
}

/**
 * Stands in for a selector on a broker that has none: a message that is meant for another consumer of the same
 * queue goes to the queue's tail. If that fails it stays unacknowledged, and so with the broker.
 */
export async function passOn(connection: DriverConnection, queue: Destination, delivery: Delivery): Promise<void> {
  const { message } = delivery;
  const hops = hopsOf(message.properties);
  await sleep(pauseBeforeHop(hops, Math.random()), undefined, { ref: false });
  const { [DUPLICATE_ID_PROPERTY]: _seen, ...kept } = message.properties;
  const properties = { ...kept, [HOPS_PROPERTY]: hops + 1 };
  // The copy gets a new message id, so the old one must stay on as what the reply is matched by.
  const correlationId = message.correlationId ?? message.messageId;
  await sendWhenWritable(connection, queue, { ...message, messageId: undefined, correlationId, properties }, true);
  delivery.ack();
}

/**
 * The first hops are quick, as the owner is usually there. The whole pause is left to chance: messages that keep
 * their order meet the same wrong consumer of a round-robin broker every time.
 */
export function pauseBeforeHop(hops: number, chance: number): number {
  return 2 * chance * Math.min(1000, 2 + hops * hops);
}

function hopsOf(properties: Delivery['message']['properties']): number {
  return Math.max(0, Number(properties[HOPS_PROPERTY]) || 0);
}
