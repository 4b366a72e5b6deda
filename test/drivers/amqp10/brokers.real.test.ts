import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { checkAmqpTransformer } from '../../../src/drivers/amqp10/transformer.js';
import { sendWhenWritable } from '../../../src/drivers/send.js';
import { type Broker, describeOnBroker, startBroker, uniqueName } from '../../support/brokers.js';
import { describeWith } from '../../support/requirements.js';
import { Bench, bodies, message, numbered, scenariosOn, until } from '../conformance/bench.js';

for (const product of ['activemq', 'artemis'] as const) {
  describeOnBroker(product, `AMQP 1.0 on ${product}`, (broker) => {
    const pair = { url: broker.urls.amqp!, protocol: 'amqp10', product } as const;
    const scenario = scenariosOn(pair);

    scenario('the transformer check finds nothing wrong', async (bench) => {
      expect(await checkAmqpTransformer(await bench.connect())).toBeUndefined();
    });

    scenario('a first message makes a queue, not a topic', async (bench) => {
      const queue = { kind: 'queue', name: uniqueName() } as const;
      await bench.sendAll(await bench.connect(), queue, ['kept']);
      expect(bodies(await bench.drain(queue))).toEqual(['kept']);
    });

    scenario('a consumer on STOMP can acknowledge what we send', async (bench) => {
      const connection = await bench.connect();
      const [queue, stomp] = [await bench.queue(connection), await bench.connect({ url: broker.urls.stomp! })];
      await bench.sendAll(connection, queue, ['once']);
      await (await bench.listen(stomp, queue, { ack: true })).first();
      await stomp.close();
      expect(await bench.drain(queue)).toEqual([]);
    });

    scenario('an orderly close counts no failure for what it leaves unsettled', async (bench) => {
      const sender = await bench.connect();
      const queue = await bench.queue(sender);
      await bench.sendAll(sender, queue, ['done', 'left', 'left too'], { persistent: true });
      const leaving = await bench.connect();
      (await (await bench.listen(leaving, queue)).take(3))[0]!.ack();
      await leaving.close();
      expect((await bench.drain(queue)).map(({ deliveryCount }) => deliveryCount)).toEqual([1, 1]);
    });

    scenario('a late reply is refused or dropped, and never kept', async (bench) => {
      const connection = await bench.connect();
      const { destination, close } = await connection.consumeTemporary(() => {});
      await close();
      const sending = connection.send(destination, message('late'), true);
      if (product === 'activemq') await expect(sending).rejects.toMatchObject({ code: 'DESTINATION_NOT_FOUND' });
      else expect(await sending.then(() => bench.drain({ kind: 'queue', name: destination.name }))).toEqual([]);
    });

    scenario('a client id that is in use is refused, in a way that is worth another try', async (bench) => {
      const clientId = uniqueName('client');
      await bench.connect({ clientId });
      await expect(bench.connect({ clientId })).rejects.toMatchObject({
        code: 'CONNECTION_FAILED',
        message: expect.stringContaining('clientId of its own'),
      });
    });

    scenario('a durable subscription under any name outlives its connection', async (bench) => {
      const [topic, clientId, options] = [bench.topic(), uniqueName('client'), { subscriptionName: '__proto__' }];
      const first = await bench.connect({ clientId });
      await bench.listen(first, topic, options);
      await expect(bench.listen(first, topic, options)).rejects.toThrow('has a consumer');
      await first.close();
      const second = await bench.connect({ clientId });
      await bench.sendAll(second, topic, ['kept'], { persistent: true });
      const inbox = await bench.listen(second, topic, options);
      expect(bodies(await inbox.take(1))).toEqual(['kept']);
      await inbox.close();
      await second.unsubscribe('__proto__');
      await expect(second.unsubscribe('__proto__')).rejects.toMatchObject({ code: 'DESTINATION_NOT_FOUND' });
    });

    scenario('a rolled back delivery can still be acknowledged, next to committed ones', async (bench) => {
      const connection = await bench.connect();
      const queue = await bench.queue(connection);
      await bench.sendAll(connection, queue, numbered(3));
      const [a, b] = await (await bench.listen(connection, queue, { transacted: true })).take(3);
      const unsendable = { destination: queue, message: message('x', { properties: { n: 2n ** 64n } }) };
      await expect(a!.commit([{ destination: queue, message: message('y') }, unsendable])).rejects.toThrow('64 bits');
      a!.ack();
      await b!.commit([]);
      await connection.close();
      expect(bodies(await bench.drain(queue))).toEqual(['2']);
    });

    scenario('a request whose caller has gone can still be committed, at worst without its reply', async (bench) => {
      const connection = await bench.connect();
      const queue = await bench.queue(connection);
      const { destination, close } = await connection.consumeTemporary(() => {});
      await Promise.all([close(), bench.sendAll(connection, queue, ['request'])]);
      const delivery = await (await bench.listen(connection, queue, { transacted: true })).first();
      const committing = delivery.commit([{ destination, message: message('late') }]);
      if (product === 'artemis') await committing;
      else {
        await expect(committing).rejects.toMatchObject({ code: 'DESTINATION_NOT_FOUND' });
        await delivery.commit([]);
      }
      await connection.close();
      expect(await bench.drain(queue)).toEqual([]);
    });

    describe('with the event loop blocked', () => {
      it('outlives a pause longer than its heartbeat', async () => {
        const bench = new Bench(pair);
        const connection = await bench.connect({ heartbeat: 1500 });
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2000);
        expect(await Promise.race([connection.closed, bench.queue(connection)])).toMatchObject({ kind: 'queue' });
        await bench.close();
      });
    });
  });

  describeWith(product, `AMQP 1.0 on ${product} with small queues`, () => {
    let broker: Broker;
    const scenario = scenariosOn(() => ({ url: broker.urls.amqp!, protocol: 'amqp10', product }));
    beforeAll(async () => {
      broker = await startBroker(product, {
        memoryLimit: 200_000,
        ...(product === 'activemq' && { amqpTransformer: 'native' }),
      });
    });
    afterAll(() => broker?.stop());

    scenario('a full queue makes its senders wait, and they go on when it drains', async (bench) => {
      const connection = await bench.connect();
      const queue = await bench.queue(connection);
      const texts = numbered(4000);
      let sent = 0;
      const sending = texts.map(async (correlationId) => {
        await sendWhenWritable(connection, queue, message(Buffer.alloc(1000), { correlationId }), false);
        sent++;
      });
      await until(() => sent > 0);
      for (let before = 0; before < sent; await new Promise((resolve) => setTimeout(resolve, 300))) before = sent;
      expect(sent).toBeLessThan(texts.length);
      const inbox = await bench.listen(await bench.connect(), queue, { ack: true });
      await Promise.all(sending);
      const order = (await inbox.take(texts.length)).map(({ message }) => Number(message.correlationId));
      // Classic lets new messages pass those that it parked while the queue was full.
      if (product === 'activemq') order.sort((a, b) => a - b);
      expect(order.map(String)).toEqual(texts);
    });

    if (product === 'activemq') {
      scenario('the transformer check finds the default transformer', async (bench) => {
        expect(await checkAmqpTransformer(await bench.connect())).toContain('transport.transformer=jms');
      });
    }
  });
}
