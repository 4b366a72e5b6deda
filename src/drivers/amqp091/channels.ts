import type { Channel, ChannelModel } from 'amqplib';
import { isNotFound } from './errors.js';

/** The exchange on which RabbitMQ's JMS client publishes topics, with the topic's name as routing key. */
export const TOPIC_EXCHANGE = 'jms.durable.topic';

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
    if (!isNotFound(error)) throw error;
    await onScratchChannel(model, create);
  }
}

export function ensureQueue(model: ChannelModel, name: string): Promise<void> {
  return createIfMissing(
    model,
    (channel) => channel.checkQueue(name),
    (channel) => channel.assertQueue(name, { durable: true }),
  );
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

export function ensureTopicExchange(model: ChannelModel): Promise<void> {
  return createIfMissing(
    model,
    (channel) => channel.checkExchange(TOPIC_EXCHANGE),
    (channel) => channel.assertExchange(TOPIC_EXCHANGE, 'topic', { durable: true }),
  );
}
