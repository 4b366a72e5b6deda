import { connect } from 'node:net';
import { createServer } from 'node:tls';
import amqplib from 'amqplib';
import { expect, it, onTestFinished } from 'vitest';
import { envelope, listen, PING, testCertificates } from '../http/support.js';
import { describeOnBroker } from '../support/brokers.js';
import { latch, onQueue } from '../support/endpoints.js';
import { itWith } from '../support/requirements.js';

describeOnBroker('rabbitmq', 'a context on RabbitMQ', (broker) => {
  const login = { username: broker?.username, password: broker?.password };

  it('names the user that the broker has checked', async () => {
    const [site, seen] = [onQueue({ url: broker.url, ...login }), latch<object>()];
    await site.serve({ provider: { mode: 'payload', invoke: (_, { user, secure }) => seen.open({ user, secure }) } });
    const { hostname, port } = new URL(broker.url);
    const sender = await amqplib.connect({ hostname, port: Number(port), ...login });
    onTestFinished(() => sender.close());
    const userId = broker.username;
    (await sender.createChannel()).sendToQueue(site.queue, Buffer.from(envelope()), { userId });
    expect(await seen.opened).toEqual({ user: expect.stringMatching(`^${userId}$`), secure: false });
  });

  itWith('openssl', 'says on both sides that TLS was used', async () => {
    const { ca, server } = await testCertificates();
    const url = new URL(broker.url);
    const port = Number(url.port);
    url.host = await listen(
      createServer(server, (socket) => {
        const plain = connect(port, '127.0.0.1').on('error', () => {});
        socket
          .on('error', () => plain.destroy())
          .pipe(plain)
          .pipe(socket);
      }),
    );
    const site = onQueue({ url: url.href.replace(':', 's:'), tls: { ca }, ...login });
    await site.serve({ provider: { mode: 'payload', invoke: (_, { secure }) => `<a>${secure}</a>` } });
    const { message, context } = await (await site.client()).invoke(PING);
    expect([message.payload?.text, context.secure]).toEqual(['true', true]);
  });
});
