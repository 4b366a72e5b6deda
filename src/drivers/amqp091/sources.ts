import { randomUUID } from 'node:crypto';
import type { Channel, ChannelModel, Message } from 'amqplib';
import type { ConsumeOptions } from '../driver.js';
import { requireClientId } from '../login.js';
import { ensureQueue, ensureTopicExchange, TOPIC_EXCHANGE } from './channels.js';
import { DIRECT_REPLY_TO } from './message-codec.js';

/** The escapes keep two pairs of names from making one queue name. */
export function subscriptionQueue(clientId: string | undefined, subscriptionName: string): string {
  return `jms.subscription:${requireClientId(clientId).replace(/[%:]/g, encodeURIComponent)}:${subscriptionName}`;
}

/** The queue from which a consumer reads, created and bound where need be. */
export async function sourceQueue(
  model: ChannelModel,
  channel: Channel,
  { destination, subscriptionName }: ConsumeOptions,
  clientId: string | undefined,
): Promise<string> {
  if (!destination.kind.endsWith('topic')) {
    await ensureQueue(model, destination.name);
    return destination.name;
  }
  await ensureTopicExchange(model);
  let queue: string;
  if (subscriptionName === undefined) {
    // RabbitMQ 4 refuses a queue that is neither durable nor exclusive.
    ({ queue } = await channel.assertQueue('', { durable: false, exclusive: true, autoDelete: true }));
  } else {
    queue = subscriptionQueue(clientId, subscriptionName);
    await ensureQueue(model, queue);
  }
  await channel.bindQueue(queue, TOPIC_EXCHANGE, destination.name);
  return queue;
}

/**
 * The address of the direct reply-to consumer on `channel`. The broker writes it only into messages published on that
 * channel, so we read it from one that comes back unroutable. Requests can then travel on other channels, and the
 * refusal of one cannot take the reply address away from all calls.
 */
export function directReplyAddress(channel: Channel): Promise<string> {
  return new Promise((resolve, reject) => {
    channel.once('return', ({ properties }: Message) => resolve(String(properties.replyTo)));
    channel.once('error', reject).once('close', reject);
    channel.sendToQueue(`soapjms.probe.${randomUUID()}`, Buffer.alloc(0), {
      mandatory: true,
      replyTo: DIRECT_REPLY_TO,
    });
  });
}
