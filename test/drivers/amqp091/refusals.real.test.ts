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
          : `${text}\nmax_message_size = 100000\nauth_mechanisms.1 = PLAIN\nauth_mechanisms.2 = EXTERNAL\nssl_cert_login_from = common_name\n`,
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
