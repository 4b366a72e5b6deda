import { afterEach, beforeEach, describe, expect, it } from 'vitest';
import { type MemoryBroker, memoryBroker } from '../../../src/drivers/memory/broker.js';
import { Bench, bodies, message, numbered, until } from '../conformance/bench.js';

const queue = { kind: 'queue', name: 'q' } as const;
const bench = new Bench({ url: 'vm://unit', protocol: 'memory', product: 'memory' });

describe('the in-process broker', () => {
  let broker: MemoryBroker;
  beforeEach(() => {
    broker = memoryBroker('unit');
  });
  afterEach(() => broker.dispose());

  it('delivers by priority, and puts a returned message back in its place', async () => {
    const connection = await bench.connect();
    for (const text of ['4a', '9a', '0a', '4b', '9b']) {
      await connection.send(queue, message(text, { priority: Number(text[0]) }), true);
    }
    const inbox = await bench.listen(connection, queue, { prefetch: 3 });
    expect(bodies(await inbox.take(3))).toEqual(['9a', '9b', '4a']);
    await inbox.close();
    expect(broker.browse('q').map(({ body, deliveryCount }) => `${body}:${deliveryCount}`)).toEqual([
      '9a:2',
      '9b:2',
      '4a:2',
      '4b:1',
      '0a:1',
    ]);
  });

  it('keeps everything over a stop, and only persistent messages over a kill', async () => {
    const connection = await bench.connect();
    await bench.sendAll(connection, queue, ['kept'], { persistent: true });
    await bench.sendAll(connection, queue, ['fleeting']);
    await (await bench.listen(connection, queue)).take(2);
    broker.stop();
    expect(await connection.closed).toMatchObject({ code: 'CONNECTION_LOST' });
    await expect(bench.connect()).rejects.toMatchObject({ code: 'CONNECTION_FAILED' });
    expect(bodies(broker.browse('q'))).toEqual(['kept', 'fleeting']);
    broker.kill();
    broker.start();
    expect(bodies(await bench.drain(queue))).toEqual(['kept']);
  });

  it('passes a group on when its consumer goes', async () => {
    const connection = await bench.connect();
    const [owner, heir] = [
      await bench.listen(connection, queue, { prefetch: 1 }),
      await bench.listen(connection, queue),
    ];
    await bench.sendAll(connection, queue, numbered(3), { properties: { JMSXGroupID: 'g' } });
    await owner.first();
    expect(heir.items).toEqual([]);
    await owner.close();
    expect(bodies(await heir.take(3))).toEqual(numbered(3));
  });

  it('commits nothing when one destination is gone, and leaves nothing behind', async () => {
    const connection = await bench.connect();
    const temporary = await connection.consumeTemporary(() => {});
    await bench.listen(connection, bench.topic());
    await temporary.close();
    await bench.sendAll(connection, queue, ['request']);
    const delivery = await (await bench.listen(connection, queue, { transacted: true })).first();
    const outgoing = [queue, temporary.destination].map((destination) => ({ destination, message: message('reply') }));
    await expect(delivery.commit(outgoing)).rejects.toMatchObject({ code: 'DESTINATION_NOT_FOUND' });
    await connection.close();
    expect(bodies(broker.browse('q'))).toEqual(['request']);
    expect(broker.counts()).toEqual({ connections: 0, temporaryQueues: 0, subscriptions: 0 });
  });

  it('refuses a client id that is in use, and a subscription without one', async () => {
    await bench.connect({ clientId: 'me' });
    await expect(bench.connect({ clientId: 'me' })).rejects.toThrow('is in use');
    await expect(bench.listen(await bench.connect(), bench.topic(), { subscriptionName: 's' })).rejects.toThrow(
      'needs a client id',
    );
  });

  it('keeps its own copy of the bytes', async () => {
    const body = Buffer.from('sent');
    await (await bench.connect()).send(queue, message(body), true);
    body.fill(0);
    expect(String(broker.browse('q')[0]?.body)).toBe('sent');
  });

  it('drains a backlog of 100,000 messages', async () => {
    const connection = await bench.connect();
    for (const text of numbered(100_000)) void connection.send(queue, message(text), false);
    let count = 0;
    await connection.consume({ destination: queue, prefetch: 16 }, (delivery) => {
      count++;
      delivery.ack();
    });
    await until(() => count === 100_000);
    expect(broker.browse('q')).toEqual([]);
  });
});
