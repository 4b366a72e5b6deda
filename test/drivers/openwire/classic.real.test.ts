import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import type { DriverConnection } from '../../../src/drivers/driver.js';
import type { Destination } from '../../../src/drivers/message.js';
import { sendWhenWritable } from '../../../src/drivers/send.js';
import { type Broker, startBroker, uniqueName } from '../../support/brokers.js';
import { describeWith } from '../../support/requirements.js';
import { Bench, bodies, message, numbered, type Pair, scenariosOn, until } from '../conformance/bench.js';

const MAX_FRAME_SIZE = 3_000_000;
const POLICIES = `
  <policyEntry queue="small.>" memoryLimit="200000"><pendingQueuePolicy><vmQueueCursor/></pendingQueuePolicy></policyEntry>
  <policyEntry queue="expiring.>" expireMessagesPeriod="50"/>`;

const queue = (prefix: string): Destination => ({ kind: 'queue', name: `${prefix}.${uniqueName('q')}` });

describeWith('activemq', 'OpenWire on a Classic broker with tight limits', () => {
  let broker: Broker;
  const pair = (): Pair => ({ url: broker.url, protocol: 'openwire', product: 'activemq' });
  const scenario = scenariosOn(pair);

  beforeAll(async () => {
    broker = await startBroker('activemq', {
      configure: (text) =>
        text
          .replace('maxFrameSize=104857600', `maxFrameSize=${MAX_FRAME_SIZE}`)
          .replace('</policyEntries>', `${POLICIES}</policyEntries>`),
    });
  });
  afterAll(() => broker?.stop());

  for (const persistent of [false, true]) {
    scenario(
      `a full queue makes its own ${persistent ? '' : 'non-'}persistent senders wait, and nothing else`,
      async (bench) => {
        const connection = await bench.connect();
        const [full, other] = [queue('small'), queue('other')];
        const texts = numbered(600).map((text) => text.padEnd(10_000));
        let taken = 0;
        const sends = texts.map((text) =>
          sendWhenWritable(connection, full, message(text, { persistent }), persistent).then(() => taken++),
        );

        // With a prefetch of 1, each of these needs the broker to have read the acknowledgement before it.
        await bench.sendAll(connection, other, numbered(20));
        await (await bench.listen(connection, other, { prefetch: 1, ack: true })).take(20);
        expect(connection.whenWritable(full)).toBeDefined();
        expect(taken).toBeLessThan(300);

        const inbox = await bench.listen(connection, full, { prefetch: 5, ack: true });
        await Promise.all(sends);
        // A message that arrives just as room comes free passes those that the broker has parked.
        const received = bodies(await inbox.take(600)).map(Number);
        expect(received.sort((a, b) => a - b)).toEqual(texts.map(Number));
      },
    );
  }

  scenario(
    "a message over the broker's frame size is refused alone, and one of exactly that size passes",
    async (bench) => {
      const connection = await bench.connect();
      const to = queue('large');
      const send = (size: number) => connection.send(to, message(Buffer.alloc(size)), true);
      const [error] = await Promise.all([send(MAX_FRAME_SIZE).catch((thrown) => thrown), send(1)]);
      expect(error).toMatchObject({
        code: 'BROKER_REFUSED',
        undelivered: true,
        message: expect.stringContaining('maxFrameSize'),
      });
      const largest = 2 * MAX_FRAME_SIZE - Number(/of (\d+) bytes/.exec(error.message)![1]);
      await expect(send(largest + 1)).rejects.toMatchObject({ code: 'BROKER_REFUSED' });
      await send(largest);
      expect((await bench.drain(to)).map(({ body }) => (body as Buffer).length)).toEqual([1, largest]);
    },
  );

  for (const kind of ['queue', 'topic'] as const) {
    scenario(`messages that expire while they are held or waiting leave a ${kind}'s prefetch whole`, async (bench) => {
      const connection = await bench.connect();
      const to = { ...queue('expiring'), kind };
      const inbox = await bench.listen(connection, to, { prefetch: 3 });
      const expiration = Date.now() + 4000;
      await bench.sendAll(connection, to, numbered(10), { expiration });
      const held = await inbox.take(3);
      await until(() => Date.now() > expiration + 200);
      for (const delivery of held) delivery.ack();
      await bench.sendAll(connection, to, ['a', 'b', 'c']);
      expect(bodies(await inbox.take(6))).toEqual(['0', '1', '2', 'a', 'b', 'c']);
    });
  }

  for (const durable of [false, true]) {
    scenario(
      `only a consumer's death counts as a failed delivery from a ${durable ? 'subscription' : 'queue'}`,
      async (bench) => {
        const to = durable ? bench.topic() : queue('counted');
        const options = durable ? { subscriptionName: 'counted' } : {};
        const relay = await bench.relay();
        const clientId = uniqueName('client');
        const connect = () =>
          until(() => bench.connect({ url: relay.url, clientId }).catch(() => undefined)) as Promise<DriverConnection>;
        const counts: number[] = [];
        for (const end of ['consumer', 'connection', 'death', 'death', 'connection', 'connection']) {
          const connection = await connect();
          const inbox = await bench.listen(connection, to, options);
          if (counts.length === 0) await connection.send(to, message('work', { persistent: true }), true);
          counts.push((await inbox.first()).message.deliveryCount);
          if (end === 'consumer') await inbox.close();
          if (end === 'death') relay.cut();
          else await connection.close();
          await connection.closed;
        }
        expect(counts).toEqual([1, 1, 1, 2, 3, 3]);
      },
    );
  }

  scenario('acknowledgements and commits in a jumbled order leave exactly the rest', async (bench) => {
    const connection = await bench.connect();
    const to = queue('jumbled');
    await bench.sendAll(connection, to, numbered(200));
    const deliveries = await (await bench.listen(connection, to, { prefetch: 200 })).take(200);
    const commits = [];
    for (let step = 0; step < 200; step++) {
      const index = (step * 67) % 200;
      if (index % 10 === 3) commits.push(deliveries[index]!.commit([]));
      else if (index % 25 !== 0) deliveries[index]!.ack();
      if (step % 30 === 0) await connection.send(bench.topic(), message(''), true);
    }
    await Promise.all(commits);
    await connection.close();
    expect(await connection.closed).toBeUndefined();
    expect(bodies(await bench.drain(to))).toEqual(numbered(200).filter((text) => Number(text) % 25 === 0));
  });

  scenario('a transaction with a refused send does nothing, and its delivery can still be settled', async (bench) => {
    const connection = await bench.connect();
    const [requests, replies] = [queue('requests'), queue('replies')];
    const gone = await connection.consumeTemporary(() => {});
    await gone.close();
    await bench.sendAll(connection, requests, ['request']);
    const delivery = await (await bench.listen(connection, requests, { transacted: true })).first();
    const outgoing = (text: string, ...to: Destination[]) =>
      to.map((destination) => ({ destination, message: message(text) }));
    await expect(delivery.commit(outgoing('first', replies, gone.destination))).rejects.toMatchObject({
      code: 'DESTINATION_NOT_FOUND',
    });
    await delivery.commit(outgoing('second', replies));
    await connection.close();
    expect(bodies(await bench.drain(replies))).toEqual(['second']);
    expect(await bench.drain(requests)).toEqual([]);
  });

  scenario("a consumer that has stopped reading does not hold up the queue's other consumers", async (bench) => {
    const relay = await bench.relay();
    const [frozen, healthy] = [await bench.connect({ url: relay.url, heartbeat: 0 }), await bench.connect()];
    const to = queue('shared');
    await bench.listen(frozen, to, { prefetch: 12, selector: 'large = true' });
    relay.pause();
    const large = message(Buffer.alloc(2_000_000), { properties: { large: true } });
    for (let count = 0; count < 12; count++) await healthy.send(to, large, true);
    await healthy.send(to, message('small', { properties: { large: false } }), true);
    expect((await (await bench.listen(healthy, to, { selector: 'large = false' })).first()).message.body).toBe('small');
  });

  scenario('a caller that has stopped reading does not hold up the service that answers it', async (bench) => {
    const relay = await bench.relay();
    const [frozen, service] = [await bench.connect({ url: relay.url, heartbeat: 0 }), await bench.connect()];
    const { destination } = await frozen.consumeTemporary(() => {});
    relay.pause();
    for (let count = 0; count < 12; count++) await service.send(destination, message(Buffer.alloc(2_000_000)), true);
    const requests = queue('requests');
    await bench.sendAll(service, requests, ['next']);
    expect((await (await bench.listen(service, requests)).first()).message.body).toBe('next');
  });

  scenario('an advisory, which carries a command, arrives as an empty message', async (bench) => {
    const connection = await bench.connect();
    const watched = queue('watched');
    const inbox = await bench.listen(connection, {
      kind: 'topic',
      name: `ActiveMQ.Advisory.Consumer.Queue.${watched.name}`,
    });
    await bench.listen(connection, watched);
    expect((await inbox.first()).message).toMatchObject({ body: { type: 'empty' }, properties: { consumerCount: 1 } });
  });

  scenario('a client id that is in use and a bad selector are explained', async (bench) => {
    const clientId = uniqueName('client');
    const connection = await bench.connect({ clientId });
    await expect(bench.connect({ clientId })).rejects.toThrow(/clientId of its own/);
    await expect(bench.listen(connection, queue('q'), { selector: 'a ==' })).rejects.toThrow(/Correct the selector/);
    await connection.send(queue('q'), message('still open'), true);
  });

  describe('with the event loop blocked', () => {
    it('does not blame the broker', async () => {
      const bench = new Bench(pair());
      const connection = await bench.connect({ heartbeat: 500 });
      // A stopped event loop sends nothing, so the broker may well give up; but only it may end the connection.
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 700);
      await sleep(0);
      const outcome = await connection.send(queue('q'), message(''), true).then(() => 'alive', String);
      await bench.close();
      expect(outcome).toMatch(/^alive$|the broker closed it|ECONNRESET|EPIPE/);
    });
  });
});
