import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';
import { silentLogger } from '../../../src/common/logger.js';
import type { ConnectOptions } from '../../../src/drivers/driver.js';
import type { ReceivedMessage } from '../../../src/drivers/message.js';
import { driver } from '../../../src/drivers/stomp/driver.js';
import { describeOnBroker, uniqueName } from '../../support/brokers.js';
import { jmsPeer, usePeer } from '../../support/peers.js';
import { describeWith } from '../../support/requirements.js';
import { itTalksToJava } from './java-peers.js';
import { connectTo, inboxOf, messageOf, newQueue } from './support.js';

describeWith('java', 'STOMP', () => {
  const peer = usePeer();

  for (const kind of ['activemq', 'artemis'] as const) {
    describeOnBroker(kind, `on ${kind}`, (broker) => {
      const connect = (options?: Partial<ConnectOptions>) => connectTo(driver, broker.urls.stomp!, options);
      const java = jmsPeer(peer, broker);

      itTalksToJava(java, connect);

      it('names a temporary destination so that other connections reach it', async () => {
        const [owner, other] = [await connect({ clientId: uniqueName('client') }), await connect()];
        await owner.consumeTemporary(() => {});
        const replies: ReceivedMessage[] = [];
        const { destination } = await owner.consumeTemporary((reply) => replies.push(reply));
        await other.send(destination, messageOf('hello'), true);
        await expect.poll(() => replies.map(({ body }) => body)).toEqual(['hello']);
      });

      it.each([true, false])(
        'goes on after a reply to a temporary queue that is gone (confirm: %s)',
        async (confirm) => {
          const [owner, service] = [await connect(), await connect()];
          const { destination } = await owner.consumeTemporary(() => {});
          await owner.close();
          const queue = newQueue();
          const inbox = await inboxOf(service, queue);
          const late = service.send(destination, messageOf('late'), confirm).catch((error) => error.code);
          await service.send(queue, messageOf('next'), true);
          expect([undefined, 'DESTINATION_NOT_FOUND']).toContain(await late);
          expect((await inbox.next()).body).toBe('next');
        },
      );

      it('says why a subscription is refused', async () => {
        await expect(inboxOf(await connect(), newQueue(), { selector: 'a = = 1' })).rejects.toMatchObject({
          code: 'BROKER_REFUSED',
          message: expect.stringContaining('a = = 1'),
        });
      });

      it('selects by numbers and by JMS headers', async () => {
        const connection = await connect();
        const queue = newQueue();
        const selector =
          "count > 5 AND JMSPriority = 7 AND JMSDeliveryMode = 'PERSISTENT' AND note = 'JMSPriority' AND JMSXGroupID = 'g'";
        const inbox = await inboxOf(connection, queue, { selector });
        const properties = { count: 10, note: 'JMSPriority', JMSXGroupID: 'g' };
        await connection.send(queue, messageOf('no', { properties, priority: 7 }), true);
        await connection.send(queue, messageOf('yes', { properties, priority: 7, persistent: true }), true);
        expect((await inbox.next()).body).toBe('yes');
      });

      it.each([10, 300_000])(
        'takes as many messages of %i bytes as the prefetch, and leaves the rest',
        async (size) => {
          const connection = await connect();
          const queue = newQueue();
          const first = await inboxOf(connection, queue, { prefetch: 3 });
          for (let count = 0; count < 5; count++) await connection.send(queue, messageOf(Buffer.alloc(size)), true);
          const second = await inboxOf(await connect(), queue, { prefetch: 10 });
          await expect.poll(() => [first.deliveries.length, second.deliveries.length]).toEqual([3, 2]);
        },
      );

      it('sends message groups to Java, and sees those of Java where the capability says so', async () => {
        const connection = await connect();
        const [there, back] = [newQueue(), newQueue()];
        const properties = { JMSXGroupID: 'g', JMSXGroupSeq: 2 };
        await connection.send(there, messageOf('a', { properties }), true);
        expect((await java.receive(there))?.properties).toMatchObject(properties);
        await java.send(back, { body: 'a', properties });
        const seen = connection.capabilities.consumingGroups === true ? { JMSXGroupID: 'g', JMSXGroupSeq: '2' } : {};
        expect({ ...(await (await inboxOf(connection, back)).next()).properties }).toEqual(seen);
      });

      it("reads a message whose Java properties have the names of STOMP's headers", async () => {
        const queue = newQueue();
        const properties = {
          subscription: 'gold',
          ack: 'yes',
          priority: 'high',
          expires: 'never',
        };
        await java.send(queue, { body: 'first', properties });
        await java.send(queue, { body: 'second' });
        const inbox = await inboxOf(await connect(), queue, { prefetch: 1 });
        expect(await inbox.next()).toMatchObject({ body: 'first', priority: 4, expiration: 0 });
        expect((await inbox.next()).body).toBe('second');
      });

      it('reads text from Java that holds a NUL', async () => {
        const queue = newQueue();
        await java.send(queue, { body: 'a\0b' });
        expect((await (await inboxOf(await connect(), queue)).next()).body).toBe('a\0b');
      });

      it("gives Java a property's name as it is, or refuses it", async () => {
        const connection = await connect();
        const queue = newQueue();
        await connection.send(queue, messageOf('a', { properties: { 'a\\b': '1' } }), true);
        expect((await java.receive(queue))?.properties).toMatchObject({ 'a\\b': '1' });
        const withColon = connection.send(queue, messageOf('a', { properties: { 'a:b': '1' } }), true);
        if (kind === 'activemq') return expect(withColon).rejects.toMatchObject({ code: 'UNSUPPORTED' });
        await withColon;
        expect((await java.receive(queue))?.properties).toMatchObject({ 'a:b': '1' });
      });

      if (kind === 'activemq') {
        it('commits in any order, and leaves no committed message in the memory of the broker', async ({ skip }) => {
          if (broker.pid === undefined) skip('The broker runs in a container');
          const connection = await connect();
          const queue = newQueue();
          const count = 500;
          let committed = 0;
          const consumer = await connection.consume(
            { destination: queue, prefetch: 4, transacted: true },
            (delivery) => {
              if (delivery.message.body !== 'held') void delivery.commit([]).then(() => committed++);
            },
          );
          await connection.send(queue, messageOf('held'), true);
          for (let sent = 0; sent < count; sent++) void connection.send(queue, messageOf('a'), false);
          await expect.poll(() => committed).toBe(count);
          const { stdout } = await promisify(execFile)('jcmd', [String(broker.pid), 'GC.class_histogram']);
          expect(Number(/(\d+) +\d+ +\S+StompAckEntry/.exec(stdout)?.[1])).toBeLessThan(count);
          await consumer.close();
          const inbox = await inboxOf(connection, queue, { prefetch: 1 });
          await connection.send(queue, messageOf('last'), true);
          expect([(await inbox.next()).body, (await inbox.next()).body]).toEqual(['held', 'last']);
        });

        it('refuses headers over which the broker would hang up', async () => {
          const connection = await connect();
          const queue = newQueue();
          const send = (properties: Record<string, string>) =>
            connection.send(queue, messageOf('', { properties }), true);
          const many = (length: number) => Object.fromEntries(Array.from({ length }, (_, index) => [`p${index}`, '']));
          await expect(send({ a: 'x'.repeat(10_239) })).rejects.toThrow(/"a" is over/);
          await expect(send(many(998))).rejects.toThrow(/at most 1000/);
          await send({ a: 'x'.repeat(10_238) });
          await send(many(997));
        });

        it('commits nothing when one send of a transaction is refused', async () => {
          const connection = await connect();
          const [requests, replies] = [newQueue(), newQueue()];
          const [inbox, outbox] = [
            await inboxOf(connection, requests, { transacted: true }),
            await inboxOf(connection, replies),
          ];
          await connection.send(requests, messageOf('request'), true);
          await expect.poll(() => inbox.deliveries.length).toBe(1);
          const gone = {
            destination: { kind: 'temporary-queue', name: 'ID:gone-1:1:1' } as const,
            message: messageOf(''),
          };
          const failed = inbox.deliveries[0]!.commit([{ destination: replies, message: messageOf('first try') }, gone]);
          await expect(failed).rejects.toMatchObject({ code: 'DESTINATION_NOT_FOUND' });
          await inbox.deliveries[0]!.commit([{ destination: replies, message: messageOf('second try') }]);
          expect((await outbox.next()).body).toBe('second try');
        });
      } else {
        /** Asks the broker's management address. */
        const list = async (attribute: 'addressNames' | 'queueNames') => {
          const connection = await connect();
          const replyTo = newQueue();
          const inbox = await inboxOf(connection, replyTo);
          const properties = { _AMQ_ResourceName: 'broker', _AMQ_Attribute: attribute };
          await java.send('activemq.management', { bodyType: 'text', body: '[]', properties, replyTo });
          return String((await inbox.next()).body);
        };

        it.each(['consumer', 'connection'])('leaves no address behind a temporary %s', async (ended) => {
          const connection = await connect();
          const consumer = await connection.consumeTemporary(() => {});
          expect(await list('addressNames')).toContain(consumer.destination.name);
          await (ended === 'consumer' ? consumer : connection).close();
          await expect.poll(async () => (await list('addressNames')).includes(consumer.destination.name)).toBe(false);
        });

        it("takes nothing from a queue for a subscriber to a topic of the queue's name", { repeats: 10 }, async () => {
          const errors: unknown[] = [];
          const connection = await connect({ logger: { ...silentLogger, error: (_, text) => errors.push(text) } });
          const queue = newQueue();
          await connection.send(queue, messageOf('for the queue'), true);
          const subscriber = await inboxOf(connection, { ...queue, kind: 'topic' });
          await expect.poll(() => errors).toEqual([expect.stringContaining('Rename one of them')]);
          expect((await (await inboxOf(connection, queue)).next()).body).toBe('for the queue');
          expect(subscriber.deliveries).toEqual([]);
        });

        it('makes no queue for a reply whose temporary queue is gone', async () => {
          const name = uniqueName('gone');
          await (await connect()).send({ kind: 'temporary-queue', name }, messageOf('late'), true);
          const queues = await list('queueNames');
          expect(queues).toContain('DLQ');
          expect(queues).not.toContain(name);
        });
      }
    });
  }
});
