import { expect } from 'vitest';
import type { Delivery } from '../../../src/drivers/driver.js';
import { bodies, message, numbered, type Scenario, until } from './bench.js';

export function deliveryScenarios(scenario: Scenario) {
  scenario('no more than the prefetch are unsettled at once', async (bench) => {
    const connection = await bench.connect();
    const queue = await bench.queue(connection);
    await bench.sendAll(connection, queue, numbered(10));
    const inbox = await bench.listen(connection, queue, { prefetch: 3 });
    for (let settled = 0; settled <= 7; settled++) {
      await inbox.take(settled + 3);
      // A round trip, in which any message too many would have come.
      await connection.send(queue, message('more'), true);
      expect(inbox.items).toHaveLength(settled + 3);
      inbox.items[settled]!.ack();
    }
  });

  scenario('deliveries are settled in any order, and the rest come back when the consumer closes', async (bench) => {
    const connection = await bench.connect();
    const queue = await bench.queue(connection);
    await bench.sendAll(connection, queue, numbered(5), { persistent: true });
    const inbox = await bench.listen(connection, queue);
    const deliveries = await inbox.take(5);
    for (const index of [3, 0, 4]) deliveries[index]!.ack();
    await inbox.close();
    await inbox.close();
    deliveries[1]!.ack();
    const again = await (await bench.listen(connection, queue, { ack: true })).take(2);
    expect(bodies(again).sort()).toEqual(['1', '2']);
    await connection.close();
    expect(await bench.drain(queue)).toEqual([]);
  });

  scenario('one delivery left unsettled does not hold up thousands behind it', async (bench) => {
    const connection = await bench.connect();
    const queue = await bench.queue(connection);
    let count = 0;
    await connection.consume({ destination: queue, prefetch: 200 }, (delivery) => {
      if (count++ > 0) delivery.ack();
    });
    await Promise.all(numbered(2500).map((text) => connection.send(queue, message(text), false)));
    await expect.poll(() => count, { timeout: 45_000 }).toBe(2500);
  });

  scenario('close() flushes sends and acknowledgements, and returns what is unsettled', async (bench) => {
    const connection = await bench.connect();
    const [requests, replies] = [await bench.queue(connection), await bench.queue(connection)];
    await bench.sendAll(connection, requests, ['done', 'left']);
    const [done, left] = await (await bench.listen(connection, requests)).take(2);
    const sent = numbered(50).map((text) => connection.send(replies, message(text), false));
    done!.ack();
    await connection.close();
    await Promise.all(sent);
    left!.ack();
    expect(await connection.closed).toBeUndefined();
    expect(bodies(await bench.drain(replies))).toEqual(numbered(50));
    expect(bodies(await bench.drain(requests))).toEqual(['left']);
  });

  scenario('after close() everything is refused with a rejection, and nothing waits', async (bench) => {
    const connection = await bench.connect();
    const queue = await bench.queue(connection);
    const inbox = await bench.listen(connection, queue);
    await Promise.all([connection.close(), connection.close()]);
    const ended = { code: expect.stringMatching(/^(CONNECTION_LOST|CLOSED)$/) };
    expect(connection.whenWritable(queue)).toBeUndefined();
    await expect(connection.send(queue, message('x'), false)).rejects.toMatchObject(ended);
    await expect(bench.listen(connection, queue)).rejects.toMatchObject(ended);
    await expect(connection.consumeTemporary(() => {})).rejects.toMatchObject(ended);
    await inbox.close();
  });

  scenario('consumers of one queue share its messages, each going to one', async (bench) => {
    const connection = await bench.connect();
    const queue = await bench.queue(connection);
    const one = await bench.listen(connection, queue, { prefetch: 2 });
    const other = await bench.listen(await bench.connect(), queue, { prefetch: 2 });
    await bench.sendAll(connection, queue, numbered(20));
    await Promise.all([one.take(1), other.take(1)]);
    const settled = new Set<Delivery>();
    await until(() => {
      for (const delivery of [...one.items, ...other.items]) {
        if (!settled.has(delivery)) delivery.ack();
        settled.add(delivery);
      }
      return settled.size >= 20;
    });
    expect(bodies([...settled]).sort()).toEqual(numbered(20).sort());
  });
}
