import { connect as openAmqp } from 'amqplib';
import { expect, it, onTestFinished } from 'vitest';
import { ensureQueue } from '../../../src/drivers/amqp091/channels.js';
import { driver } from '../../../src/drivers/amqp091/driver.js';
import type { ConnectOptions } from '../../../src/drivers/driver.js';
import type { ReceivedMessage } from '../../../src/drivers/message.js';
import { describeOnBroker, uniqueName } from '../../support/brokers.js';
import { jmsPeer, usePeer } from '../../support/peers.js';
import { describeWith } from '../../support/requirements.js';
import { itTalksToJava } from '../stomp/java-peers.js';
import { connectTo, inboxOf, messageOf, newQueue, newTopic } from '../stomp/support.js';

describeOnBroker('rabbitmq', 'AMQP 0-9-1', (broker) => {
  const { username, password } = broker ?? {};
  const connect = (options?: Partial<ConnectOptions>) =>
    connectTo(driver, broker.url, { username, password, ...options });

  /** A channel of a client that knows nothing of JMS. */
  async function plainChannel() {
    const { hostname, port } = new URL(broker.url);
    const model = await openAmqp({ hostname, port: Number(port), username, password }, { noDelay: true });
    onTestFinished(() => model.close());
    return model.createConfirmChannel();
  }

  it.each([
    ['3.13.7', [undefined]],
    ['4.0.1', [{ 'x-delivery-limit': -1 }, undefined]],
  ])('on %s, asks for a browsed queue with %j, and a classic one comes of it', async (version, expected) => {
    const { hostname, port } = new URL(broker.url);
    const model = await openAmqp({ hostname, port: Number(port), username, password });
    onTestFinished(() => model.close());
    Object.assign(model.connection.serverProperties, { version });
    const asked: unknown[] = [];
    const createChannel = model.createChannel.bind(model);
    model.createChannel = async () => {
      const channel = await createChannel();
      const assertQueue = channel.assertQueue.bind(channel);
      channel.assertQueue = (name, options) => {
        asked.push(options?.arguments);
        return assertQueue(name, options);
      };
      return channel;
    };
    const { name } = newQueue();
    await ensureQueue(model, name, true);
    expect(asked).toEqual(expected);
    expect(await (await plainChannel()).checkQueue(name)).toMatchObject({ queue: name });
  });

  it('does not insist on seeing a queue that it may not ask after, as from RabbitMQ 4.2.6', async () => {
    const { hostname, port } = new URL(broker.url);
    const model = await openAmqp({ hostname, port: Number(port), username, password });
    onTestFinished(() => model.close());
    const createChannel = model.createChannel.bind(model);
    model.createChannel = async () => {
      const channel = await createChannel();
      // Every release refuses this name with the same code, 403.
      channel.checkQueue = () => channel.assertQueue(`amq.${uniqueName('reserved')}`);
      return channel;
    };
    await expect(ensureQueue(model, newQueue().name)).resolves.toBeUndefined();
  });

  it.each([true, false])('rejects just the message for a missing queue (confirm: %s)', async (confirm) => {
    const connection = await connect();
    const [queue, missing] = [newQueue(), newQueue()];
    await connection.declare!(queue);
    const sends = [queue, missing, queue, missing].map((to) => connection.send(to, messageOf('a'), confirm));
    const outcomes = await Promise.all(sends.map((send) => send.catch((error) => error.code)));
    expect(outcomes).toEqual([undefined, 'DESTINATION_NOT_FOUND', undefined, 'DESTINATION_NOT_FOUND']);
  });

  it('rejects a message that a full queue turns away', async () => {
    const queue = newQueue();
    await (await plainChannel()).assertQueue(queue.name, { maxLength: 1, overflow: 'reject-publish' });
    const connection = await connect();
    await connection.send(queue, messageOf('a'), true);
    await expect(connection.send(queue, messageOf('b'), true)).rejects.toMatchObject({ code: 'BROKER_REFUSED' });
  });

  it('uses a priority queue as it was declared', async () => {
    const queue = newQueue();
    await (await plainChannel()).assertQueue(queue.name, { maxPriority: 9 });
    const connection = await connect();
    await connection.declare!(queue);
    await connection.send(queue, messageOf('low', { priority: 1 }), true);
    await connection.send(queue, messageOf('high', { priority: 8 }), true);
    expect((await (await inboxOf(connection, queue)).next()).body).toBe('high');
  });

  it('uses a quorum queue as it was declared, and reads its count of deliveries', async () => {
    const queue = newQueue();
    await (await plainChannel()).assertQueue(queue.name, { arguments: { 'x-queue-type': 'quorum' } });
    const connection = await connect();
    await connection.send(queue, messageOf('a'), true);
    for (const count of [1, 2, 3]) {
      const inbox = await inboxOf(connection, queue);
      await expect.poll(() => inbox.deliveries[0]?.message.deliveryCount).toBe(count);
      expect(Object.keys(inbox.deliveries[0]!.message.properties)).toEqual([]);
      await inbox.close();
    }
  });

  it('declares a missing queue durable, as RabbitMQ 4 demands', async () => {
    const queue = newQueue();
    await inboxOf(await connect(), queue);
    expect(await (await plainChannel()).assertQueue(queue.name, { durable: true })).toMatchObject({ consumerCount: 1 });
  });

  it('goes on after a refused consumer', async () => {
    const connection = await connect();
    const refused = inboxOf(connection, { kind: 'queue', name: `amq.${uniqueName('reserved')}` });
    await expect(refused).rejects.toMatchObject({
      code: 'BROKER_REFUSED',
      message: expect.stringContaining('reserved prefix'),
    });
    const queue = newQueue();
    const inbox = await inboxOf(connection, queue);
    await connection.send(queue, messageOf('a'), true);
    expect((await inbox.next()).body).toBe('a');
  });

  it('ends as lost when its queue is deleted', async () => {
    const queue = newQueue();
    const connection = await connect();
    await inboxOf(connection, queue);
    await (await plainChannel()).deleteQueue(queue.name);
    expect(await connection.closed).toMatchObject({
      code: 'CONNECTION_LOST',
      message: expect.stringContaining('deleted'),
    });
  });

  it('replies directly without taking the reply for unroutable', async () => {
    const replies: ReceivedMessage[] = [];
    const { destination } = await (await connect()).consumeTemporary((reply) => replies.push(reply));
    expect(destination.name).toMatch(/^amq\.rabbitmq\.reply-to\../);
    await (await connect()).send(destination, messageOf('reply'), true);
    await expect.poll(() => replies.map(({ body }) => body)).toEqual(['reply']);
  });

  it("shares topics with others through the JMS client's exchange", async () => {
    const topic = newTopic();
    const inbox = await inboxOf(await connect(), topic);
    (await plainChannel()).publish('jms.durable.topic', topic.name, Buffer.from('a'));
    expect(await inbox.next()).toMatchObject({ body: Buffer.from('a'), priority: 4, expiration: 0, persistent: false });
  });

  it('never reads a serialized Java message, and says which setting avoids it', async () => {
    const queue = newQueue();
    const inbox = await inboxOf(await connect(), queue);
    const serialized = Buffer.from(
      '\xac\xed\x00\x05\x77\x60\x00\x2ecom.rabbitmq.jms.client.message.RMQTextMessage',
      'latin1',
    );
    (await plainChannel()).sendToQueue(queue.name, serialized);
    const problem = { message: expect.stringContaining('amqp=true') };
    expect((await inbox.next()).body).toMatchObject({ type: 'unreadable', problem, native: serialized });
  });

  it('moves a durable subscription to another topic', async () => {
    const [before, after] = [newTopic(), newTopic()];
    const connection = await connect({ clientId: uniqueName('client') });
    await (await inboxOf(connection, before, { subscriptionName: 's' })).close();
    await connection.send(before, messageOf('old'), true);
    const inbox = await inboxOf(connection, after, { subscriptionName: 's' });
    await connection.send(after, messageOf('new'), true);
    expect((await inbox.next()).body).toBe('new');
    await expect(connection.unsubscribe('s')).rejects.toThrow(/it has a consumer/);
  });

  it('deletes a durable subscription on a quorum queue right after its consumer has closed', async () => {
    const clientId = uniqueName('client');
    const queue = `jms.subscription:${clientId}:audit`;
    await (await plainChannel()).assertQueue(queue, { arguments: { 'x-queue-type': 'quorum' } });
    const connection = await connect({ clientId });
    await (await inboxOf(connection, newTopic(), { subscriptionName: 'audit' })).close();
    await connection.unsubscribe('audit');
    expect(await connection.countConsumers!(queue)).toBeUndefined();
  });

  it('carries what the fields of AMQP or amqplib cannot hold', async () => {
    const queue = newQueue();
    const connection = await connect();
    const inbox = await inboxOf(connection, queue);
    const headers = { correlationId: 'é'.repeat(200), expiration: 2 ** 50, replyTo: newTopic(), type: 'TextMessage' };
    const properties = { long: 2n ** 63n - 1n, nan: Number.NaN, '!': 'x' };
    await connection.send(queue, messageOf(Buffer.from('a'), { ...headers, properties }), true);
    const strings = { long: '9223372036854775807', nan: 'NaN', '!': 'x' };
    expect(await inbox.next()).toMatchObject({ body: Buffer.from('a'), ...headers, properties: strings });
  });

  it.each([
    ['a property that would send copies', { properties: { CC: 'other' } }],
    ['properties over 64 KiB', { properties: { a: 'x'.repeat(70_000) } }],
    ['the bare name of direct reply-to', { replyTo: { kind: 'queue', name: 'amq.rabbitmq.reply-to' } as const }],
  ])('refuses %s, and goes on', async (_name, rest) => {
    const queue = newQueue();
    const connection = await connect();
    await connection.declare!(queue);
    const [refused, taken] = [rest, {}].map((one) => connection.send(queue, messageOf('a', one), true));
    await expect(refused).rejects.toMatchObject({ code: 'UNSUPPORTED' });
    await taken;
  });

  it('names a virtual host that it may not use', async () => {
    await expect(connect({ virtualHost: 'no%20such' })).rejects.toMatchObject({
      code: 'AUTHENTICATION_FAILED',
      message: expect.stringContaining('virtual host "no%20such"'),
    });
  });

  describeWith('java', "with RabbitMQ's JMS client", () => {
    const peer = usePeer();
    const java = jmsPeer(peer, broker);

    itTalksToJava(java, connect);

    it('is answered under its message id by a Java service at its defaults', async () => {
      const queue = newQueue();
      const service = await jmsPeer(peer, { ...broker, client: 'defaults' }).respond(queue);
      const connection = await connect();
      const replies: ReceivedMessage[] = [];
      const { destination: replyTo } = await connection.consumeTemporary((reply) => replies.push(reply));
      const messageId = connection.newMessageId();
      const before = Date.now();
      await connection.send(queue, messageOf('a', { messageId, replyTo }), true);
      await expect.poll(() => replies.map(({ correlationId }) => correlationId)).toEqual([messageId]);
      expect((await service.received())[0]!.timestamp).toBeGreaterThanOrEqual(before);
      await service.close();
    });

    it("sees a Java sender's message id", async () => {
      const queue = newQueue();
      const messageId = await java.send(queue, { body: 'a' });
      expect(await (await inboxOf(await connect(), queue)).next()).toMatchObject({ messageId });
    });
  });
});
