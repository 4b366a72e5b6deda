import { describe, expect } from 'vitest';
import { isOpaque, type ReceivedMessage } from '../../../src/drivers/message.js';
import { sharedBroker } from '../../support/brokers.js';
import { jmsPeer, usePeer } from '../../support/peers.js';
import { describeWith } from '../../support/requirements.js';
import { Inbox, message, scenariosOn } from '../conformance/bench.js';

const TEXT = '<a>é € 😀</a>';
const HEADERS = { correlationId: 'order-é-1', persistent: true, priority: 7, type: 'order' };
const PROPERTIES = {
  text: 'é',
  yes: true,
  int: 7,
  long: 2n ** 62n + 1n,
  double: 0.1,
  byte: -1,
  short: 300,
  float: 1.5,
};
const NUMBER_TYPES = { byte: 'byte', short: 'short', float: 'float' } as const;

describeWith(['java', 'activemq', 'artemis'], 'AMQP 1.0 against Java', () => {
  const peer = usePeer();

  for (const [product, client] of [
    ['activemq', 'native'],
    ['activemq', 'qpid'],
    ['artemis', 'native'],
    ['artemis', 'qpid'],
  ] as const) {
    describe(`on ${product}, with its ${client} client`, () => {
      const broker = sharedBroker(product)!;
      const java = jmsPeer(peer, { ...broker, client });
      const scenario = scenariosOn({ url: broker.urls.amqp!, protocol: 'amqp10', product });

      scenario('Java reads our bodies, headers and typed properties', async (bench) => {
        const connection = await bench.connect();
        const queue = await bench.queue(connection);
        const headers = { ...HEADERS, expiration: Date.now() + 600_000, replyTo: bench.topic() };
        for (const body of [TEXT, Buffer.from(TEXT), '', TEXT.repeat(20_000), Buffer.alloc(300_000, 1)]) {
          const properties = { ...PROPERTIES, JMSXGroupID: 'g' };
          await connection.send(queue, message(body, { ...headers, properties, numberTypes: NUMBER_TYPES }), true);
          const seen = await java.receive(queue);
          expect(seen).toMatchObject({
            ...headers,
            bodyType: typeof body === 'string' ? 'text' : 'bytes',
            properties,
            propertyTypes: { ...NUMBER_TYPES, yes: 'boolean', int: 'int', long: 'long', double: 'double' },
          });
          expect(Buffer.from(seen!.body!).equals(Buffer.from(body))).toBe(true);
        }
      });

      scenario("we read Java's bodies, headers and typed properties", async (bench) => {
        const connection = await bench.connect();
        const queue = await bench.queue(connection);
        const inbox = await bench.listen(connection, queue, { ack: true });
        const headers = { ...HEADERS, replyTo: bench.topic() };
        const sent = [TEXT, Buffer.from(TEXT), '', Buffer.alloc(0), TEXT.repeat(20_000), Buffer.alloc(300_000, 1)];
        for (const [index, body] of sent.entries()) {
          const [properties, propertyTypes] = [{ ...PROPERTIES, JMSXGroupID: 'g' }, NUMBER_TYPES];
          const messageId = await java.send(queue, {
            body,
            ...headers,
            properties,
            propertyTypes,
            timeToLive: 600_000,
          });
          const { body: got, ...received } = (await inbox.take(index + 1))[index]!.message;
          expect(received).toMatchObject({ ...headers, messageId, properties, numberTypes: NUMBER_TYPES });
          expect(Math.abs(received.expiration - received.timestamp - 600_000)).toBeLessThan(1000);
          expect([typeof got, !isOpaque(got) && Buffer.from(got).equals(Buffer.from(body))]).toEqual([
            typeof body,
            true,
          ]);
        }
      });

      scenario('Java answers at our temporary queue under our message id', async (bench) => {
        const connection = await bench.connect();
        const queue = await bench.queue(connection);
        const service = await java.respond(queue);
        const replies = new Inbox<ReceivedMessage>();
        const { destination: replyTo } = await connection.consumeTemporary(replies.add);
        const messageId = connection.newMessageId();
        await connection.send(queue, message(TEXT, { messageId, replyTo }), false);
        expect(await replies.first()).toMatchObject({ body: TEXT, correlationId: messageId });
        await service.close();
      });

      scenario("we answer at Java's temporary queue under its message id", async (bench) => {
        const connection = await bench.connect();
        const queue = await bench.queue(connection);
        const inbox = await bench.listen(connection, queue, { ack: true });
        const call = java.request(queue, { body: 'ping' });
        const { replyTo, messageId: correlationId } = (await inbox.first()).message;
        await connection.send(replyTo!, message('pong', { correlationId }), false);
        const { messageId, reply } = await call;
        expect([replyTo?.kind, reply?.body, reply?.correlationId]).toEqual(['temporary-queue', 'pong', messageId]);
      });

      scenario('other kinds of message are not interpreted, and travel on as they came', async (bench) => {
        const connection = await bench.connect();
        const [queue, deadLetters] = [await bench.queue(connection), await bench.queue(connection)];
        const inbox = await bench.listen(connection, queue, { ack: true });
        for (const [index, bodyType] of (['map', 'stream', 'object', 'empty'] as const).entries()) {
          await java.send(queue, { body: 'content', bodyType });
          const { body } = (await inbox.take(index + 1))[index]!.message;
          expect(body).toMatchObject({ type: bodyType });
          await connection.send(deadLetters, message(body), true);
          if (bodyType !== 'empty') expect(await java.receive(deadLetters)).toMatchObject({ bodyType });
        }
      });
    });
  }
});
