import { setTimeout as sleep } from 'node:timers/promises';
import type { Channel, ChannelModel } from 'amqplib';
import { isAccessRefused, isNotFound } from './errors.js';

/** The exchange on which RabbitMQ's JMS client publishes topics, with the topic's name as routing key. */
export const TOPIC_EXCHANGE = 'jms.durable.topic';

/** A quorum queue learns that a consumer has gone only some time after its channel has closed. */
const CONSUMER_LINGERS = 2000;

function ignore(): void {}

/** A refusal closes the channel and is also an 'error' event, which would crash the process if nobody listened. */
export async function openChannel(model: ChannelModel): Promise<Channel> {
  return (await model.createChannel()).on('error', ignore);
}

/** Resolves once the broker has worked off all that was sent on the channel, or the channel has ended anyhow. */
export function closeChannel(channel: Channel): Promise<void> {
  return channel.close().catch(ignore);
}

/** Runs `work` on a channel of its own, so that a refusal harms nothing else. */
export async function onScratchChannel(
  model: ChannelModel,
  work: (channel: Channel) => Promise<unknown>,
): Promise<void> {
  const channel = await openChannel(model);
  try {
    await work(channel);
  } finally {
    await closeChannel(channel);
  }
}

/** Declaring what exists would need the permission to configure it, and fail unless every argument matched. */
async function createIfMissing(
  model: ChannelModel,
  check: (channel: Channel) => Promise<unknown>,
  create: (channel: Channel) => Promise<unknown>,
): Promise<void> {
  try {
    await onScratchChannel(model, check);
  } catch (error) {
    // From RabbitMQ 4.2.6 even asking takes a permission, which a user who only sends to a queue does not have.
    if (isAccessRefused(error)) return;
    if (!isNotFound(error)) throw error;
    await onScratchChannel(model, create);
  }
}

/**
 * The virtual host decides a new queue's type. From RabbitMQ 4 a quorum queue drops a message after 20 deliveries,
 * which looking at it counts as, unless its limit is lifted. Other types refuse that argument, and to an older
 * release, which has no such limit, -1 would be one.
 */
export function ensureQueue(model: ChannelModel, name: string, browsed = false): Promise<void> {
  const create = (channel: Channel): Promise<unknown> => channel.assertQueue(name, { durable: true });
  const createUnlimited = (channel: Channel): Promise<unknown> =>
    channel
      .assertQueue(name, { durable: true, arguments: { 'x-delivery-limit': -1 } })
      .catch(() => onScratchChannel(model, create));
  const liftsLimit = browsed && Number.parseInt(model.connection.serverProperties.version, 10) >= 4;
  return createIfMissing(model, (channel) => channel.checkQueue(name), liftsLimit ? createUnlimited : create);
}

/** `undefined` for a queue that does not exist. */
export async function consumersOf(model: ChannelModel, name: string): Promise<number | undefined> {
  let consumers: number | undefined;
  await onScratchChannel(model, async (channel) => {
    consumers = (await channel.checkQueue(name)).consumerCount;
  }).catch((error: unknown) => {
    if (!isNotFound(error)) throw error;
  });
  return consumers;
}

/** Quorum queues do not know `ifUnused`. */
export function deleteUnused(model: ChannelModel, name: string): Promise<void> {
  const deadline = Date.now() + CONSUMER_LINGERS;
  return onScratchChannel(model, async (channel) => {
    while ((await channel.checkQueue(name)).consumerCount > 0) {
      if (Date.now() > deadline) throw new Error('it has a consumer');
      await sleep(50);
    }
    await channel.deleteQueue(name);
  });
}

export function ensureTopicExchange(model: ChannelModel): Promise<void> {
  return createIfMissing(
    model,
    (channel) => channel.checkExchange(TOPIC_EXCHANGE),
    (channel) => channel.assertExchange(TOPIC_EXCHANGE, 'topic', { durable: true }),
  );
}
