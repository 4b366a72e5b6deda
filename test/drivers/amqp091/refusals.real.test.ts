import { afterAll, beforeAll, expect, it } from 'vitest';
import { driver } from '../../../src/drivers/amqp091/driver.js';
import type { ConnectOptions } from '../../../src/drivers/driver.js';
import type { ReceivedMessage } from '../../../src/drivers/message.js';
import { type Broker, rabbitmqctl, startBroker } from '../../support/brokers.js';
import { describeWith } from '../../support/requirements.js';
import { connectTo, inboxOf, messageOf, newQueue, newTopic } from '../stomp/support.js';

describeWith(['rabbitmq', 'openssl'], 'AMQP 0-9-1 on a strict RabbitMQ', () => {
  let broker: Broker;
  beforeAll(async () => {
    broker = await startBroker('rabbitmq', {
      launcher: 'native',
      tls: { requireClientCertificate: true },
      configure: (text, fileName) =>
        fileName === 'enabled_plugins'
          ? '[rabbitmq_auth_mechanism_ssl].'
          : `${text}\nmax_message_size = 100000\nframe_max = 8192\nauth_mechanisms.1 = PLAIN\nauth_mechanisms.2 = EXTERNAL\nssl_cert_login_from = common_name\n`,
    });
  });
  afterAll(() => broker?.stop());
  const connect = (options?: Partial<ConnectOptions>) => connectTo(driver, broker.url, options);

  it('loses neither other sends nor the reply address over a message that is too large', async () => {
    const queue = newQueue();
    const connection = await connect();
    const inbox = await inboxOf(connection, queue);
    const replies: ReceivedMessage[] = [];
    const { destination: replyTo } = await connection.consumeTemporary((reply) => replies.push(reply));
    const sizes = [1, 50_000, 200_000, 2, 200_001, 3];
    const sends = sizes.map((size) => connection.send(queue, messageOf('x'.repeat(size), { replyTo }), true));
    const outcomes = await Promise.all(sends.map((send) => send.catch((error) => error.message)));
    const tooLarge = expect.stringContaining('larger than configured max size');
    expect(outcomes).toEqual([undefined, undefined, tooLarge, undefined, tooLarge, undefined]);
    for (const size of [1, 50_000, 2, 3]) expect((await inbox.next()).body).toHaveLength(size);
    await connection.send(replyTo, messageOf('reply'), true);
    await expect.poll(() => replies.length).toBe(1);
  });

  it('refuses properties that do not fit a frame, over which the broker would hang up', async () => {
    const queue = newQueue();
    const connection = await connect();
    const inbox = await inboxOf(connection, queue);
    const send = (size: number) =>
      connection.send(queue, messageOf('a', { properties: { note: 'x'.repeat(size), id: 7n } }), true);
    await expect(send(8100)).rejects.toMatchObject({
      code: 'UNSUPPORTED',
      message: expect.stringContaining('frame_max'),
    });
    await send(7500);
    expect((await inbox.next()).properties.note).toHaveLength(7500);
  });

  it('takes a full virtual host for a passing failure, and a forbidden one for a refused login', async () => {
    const options = { virtualHost: 'full' };
    await rabbitmqctl(broker, 'add_vhost', 'full');
    await expect(connect(options)).rejects.toMatchObject({
      code: 'AUTHENTICATION_FAILED',
      message: expect.stringContaining("refused for user 'guest'"),
    });
    await rabbitmqctl(broker, 'set_permissions', '-p', 'full', 'guest', '.*', '.*', '.*');
    await rabbitmqctl(broker, 'set_vhost_limits', '-p', 'full', '{"max-connections": 0}');
    await expect(connect(options)).rejects.toMatchObject({
      code: 'CONNECTION_FAILED',
      message: expect.stringContaining('connection limit (0) is reached'),
    });
  });

  it('keeps a dead letter through many looks, also where new queues are quorum queues', async () => {
    // RabbitMQ 3.10 has neither a default queue type nor a default delivery limit.
    const hasLimit = Number.parseInt((await connect()).version!, 10) >= 4;
    if (hasLimit) {
      await rabbitmqctl(broker, 'add_vhost', 'quorum', '--default-queue-type', 'quorum');
      await rabbitmqctl(broker, 'set_permissions', '-p', 'quorum', 'guest', '.*', '.*', '.*');
    }
    const connection = await connect({ virtualHost: hasLimit ? 'quorum' : '/' });
    const queue = newQueue();
    await connection.declare!(queue, true);
    await connection.send(queue, messageOf('a', { persistent: true }), true);
    for (let look = 1; look <= 25; look++) {
      const { deliveries, close } = await inboxOf(connection, queue);
      const count = hasLimit ? look : Math.min(look, 2);
      await expect.poll(() => deliveries[0]?.message.deliveryCount, { interval: 5 }).toBe(count);
      await close();
    }
  });

  it('refuses just the message for a forbidden topic', async () => {
    await rabbitmqctl(broker, 'set_topic_permissions', 'guest', 'jms.durable.topic', '^topic', '.*');
    const connection = await connect();
    const allowed = newTopic();
    const topics = [allowed, allowed, { kind: 'topic', name: 'forbidden' } as const, allowed];
    const outcomes = topics.map((topic) => connection.send(topic, messageOf('a'), true).catch((error) => error.code));
    expect(await Promise.all(outcomes)).toEqual([undefined, undefined, 'BROKER_REFUSED', undefined]);
  });

  it('logs in by the client certificate when there is no user name', async () => {
    const { ca, client } = broker.certificates!;
    const tls = { ca, ...client };
    // The certificate's subject is no user of this broker, whereas the default login, guest, is.
    await expect(connectTo(driver, broker.tlsUrl!, { tls })).rejects.toThrow(/mechanism EXTERNAL/);
    await connectTo(driver, broker.tlsUrl!, { tls, username: 'guest', password: 'guest' });
  });

  it('tells of an alarm, holds senders back, and goes on when it is lifted', async () => {
    const reasons: (string | undefined)[] = [];
    const connection = await connect({ onBlocked: (reason) => reasons.push(reason) });
    const queue = newQueue();
    await connection.declare!(queue);
    await rabbitmqctl(broker, 'set_vm_memory_high_watermark', '0');
    const sent = connection.send(queue, messageOf('a'), true);
    await expect.poll(() => reasons).toEqual(['low on memory']);
    const writable = connection.whenWritable(queue);
    expect(writable).toBeInstanceOf(Promise);
    await rabbitmqctl(broker, 'set_vm_memory_high_watermark', '0.4');
    await Promise.all([sent, writable]);
    expect(reasons).toEqual(['low on memory', undefined]);
  });
});
