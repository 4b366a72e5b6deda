import fc from 'fast-check';
import { describe, expect, it, vi } from 'vitest';
import { silentLogger } from '../../../src/common/logger.js';
import type { Delivery } from '../../../src/drivers/driver.js';
import { Type } from '../../../src/drivers/openwire/format.js';
import { message, numbered } from '../conformance/bench.js';
import { commandFrame, dispatchFrame, QUEUE, readAck, ScriptedBroker } from './wire.js';

const dispatches = (count: number) => numbered(count).map((text, index) => dispatchFrame(message(text), index + 1));

async function delivered(count: number, prefetch = count) {
  const broker = new ScriptedBroker();
  const deliveries: Delivery[] = [];
  const consumer = await broker.connection.consume({ destination: QUEUE, prefetch }, (each) => deliveries.push(each));
  await broker.push(...dispatches(count));
  broker.writes.length = 0;
  return { broker, deliveries, consumer };
}

describe('acknowledgements', () => {
  it('share one write with the replies, and follow them', async () => {
    const { broker, deliveries } = await delivered(3);
    for (const delivery of deliveries) {
      await Promise.resolve();
      void broker.connection.send(QUEUE, message('reply'), false);
      delivery.ack();
    }
    await broker.push();
    const { textMessage, ack } = Type;
    expect(broker.writes.map((write) => write.map(({ type }) => type))).toEqual([
      [textMessage, textMessage, textMessage, ack],
    ]);
  });

  it('cover neighbours with one range, and never a message that is unsettled', async () => {
    const { broker, deliveries } = await delivered(7);
    for (const index of [2, 0, 1, 1, 4]) deliveries[index]!.ack();
    await broker.push();
    for (const index of [5, 3, 0]) deliveries[index]!.ack();
    await broker.push();
    expect(broker.sent(Type.ack).map(readAck)).toEqual([
      ['range', 1, 3, 3],
      ['individual', 5, 5, 1],
      ['range', 4, 6, 2],
    ]);
  });

  it("match the broker's list of messages in any order and grouping", async () => {
    const order = fc.shuffledSubarray([...Array(12).keys()]);
    await fc.assert(
      fc.asyncProperty(order, fc.infiniteStream(fc.boolean()), async (indexes, flushes) => {
        const { broker, deliveries } = await delivered(12);
        for (const index of indexes) {
          deliveries[index]!.ack();
          if (flushes.next().value) await broker.push();
        }
        await broker.connection.close();
        const held = deliveries.map((_, index) => index + 1);
        const expected = held.filter((sequence) => !indexes.includes(sequence - 1));
        for (const [, first, last, count] of broker.sent(Type.ack).map(readAck)) {
          const range = held.splice(held.indexOf(first as number), count as number);
          expect([range[0], range.at(-1)]).toEqual([first, last]);
        }
        expect(held).toEqual(expected);
      }),
      { seed: 4, numRuns: 150 },
    );
  });

  it('are few on a temporary queue, and leave nothing out', async () => {
    const broker = new ScriptedBroker();
    const listener = vi.fn();
    await broker.connection.consumeTemporary(listener);
    const frames = dispatches(600);
    // The queue took the number 1, so its consumer has 2.
    for (const frame of frames) frame[frame.indexOf('ID:test') + 'ID:test'.length + 15] = 2;
    await broker.push(...frames);
    expect(listener).toHaveBeenCalledTimes(600);
    await expect.poll(() => broker.sent(Type.ack).length).toBe(3);
    expect(broker.sent(Type.ack).map(readAck)).toEqual([
      ['range', 1, 256, 256],
      ['range', 257, 512, 256],
      ['range', 513, 600, 88],
    ]);
  });
});

it('holds back what the broker sends beyond the prefetch', async () => {
  const { broker, deliveries } = await delivered(5, 2);
  expect(deliveries).toHaveLength(2);
  deliveries[1]!.ack();
  await broker.push();
  expect(deliveries).toHaveLength(3);
  await deliveries[0]!.commit([]);
  await broker.push();
  expect(deliveries.map((each) => each.message.body)).toEqual(['0', '1', '2', '3']);
});

it('rolls back when the consumer closes while a transaction waits for its sends', async () => {
  const { broker, deliveries, consumer } = await delivered(1);
  broker.holdMessages = true;
  const commit = deliveries[0]!.commit([{ destination: QUEUE, message: message('reply') }]);
  await consumer.close();
  broker.answer(broker.sent(Type.textMessage)[0]!);
  await expect(commit).rejects.toMatchObject({ code: 'CLOSED' });
  expect(broker.sent(Type.transactionInfo).map(({ fields }) => fields.buffer[fields.end - 1])).toEqual([0, 4]);
  expect(broker.sent(Type.ack)).toEqual([]);
});

describe('sending', () => {
  it('leaves no trace of a message that cannot be encoded', async () => {
    const broker = new ScriptedBroker();
    const sends = [{}, { JMSType: 'x' }, {}].map((properties) =>
      broker.connection.send(QUEUE, message(Buffer.alloc(40_000), { properties }), true),
    );
    expect((await Promise.allSettled(sends)).map(({ status }) => status)).toEqual([
      'fulfilled',
      'rejected',
      'fulfilled',
    ]);
    expect(broker.writes.flat()).toHaveLength(2);
  });

  it('waits for a destination whose window is full until all of it is answered, and for no other', async () => {
    const broker = new ScriptedBroker();
    const { connection } = broker;
    broker.holdMessages = true;
    while (!connection.whenWritable(QUEUE)) void connection.send(QUEUE, message(''), false);
    await broker.push();
    expect(connection.whenWritable({ kind: 'topic', name: QUEUE.name })).toBeUndefined();
    const [last, ...others] = broker.sent(Type.textMessage).reverse();
    for (const command of others) broker.answer(command);
    await broker.push();
    const room = connection.whenWritable(QUEUE);
    expect(room).toBeDefined();
    broker.answer(last!);
    await room;
    expect(connection.whenWritable(QUEUE)).toBeUndefined();
  });

  it("logs the refusal of an unconfirmed message, with the exception's class as mere text", async () => {
    const warn = vi.fn();
    const broker = new ScriptedBroker({ logger: { ...silentLogger, warn } });
    broker.holdMessages = true;
    await broker.connection.send(QUEUE, message(''), false);
    const { id } = broker.sent(Type.textMessage)[0]!;
    await broker.push(
      commandFrame(Type.exceptionResponse, (out) => out.int32(id).flag(true).string('__proto__').string('no')),
    );
    expect(warn).toHaveBeenCalledWith(
      { code: 'BROKER_REFUSED', destination: 'orders' },
      expect.stringContaining('no (__proto__)'),
    );
    await broker.connection.close();
    expect(await broker.connection.closed).toBeUndefined();
  });
});

it.each([
  ['shuts down', commandFrame(Type.shutdown), /shutting down/],
  ['closes a consumer', commandFrame(Type.consumerControl, (out) => out.absent().flag(true)), /closed a consumer/],
  [
    'reports an error',
    commandFrame(Type.connectionError, (out) => out.flag(true).string('a.B').string('why')),
    /why \(a\.B\)/,
  ],
  ['claims a response of 2 GB', Buffer.from('7fffffff1e', 'hex'), /claims 2147483647 bytes/],
])('loses the connection when the broker %s', async (_what, frame, text) => {
  const broker = new ScriptedBroker();
  await broker.push(frame);
  expect(await broker.connection.closed).toMatchObject({
    code: 'CONNECTION_LOST',
    message: expect.stringMatching(text),
  });
});

it('answers a keep-alive that asks for one', async () => {
  const broker = new ScriptedBroker();
  await broker.push(commandFrame(Type.keepAlive), Buffer.from('000000060a0000000001', 'hex'));
  expect(broker.sent(Type.keepAlive)).toHaveLength(1);
});

it("asks for signs of life with a flush, as Classic's answer to a keep-alive can double a frame", async () => {
  const broker = new ScriptedBroker({ heartbeat: 40 });
  await expect.poll(() => broker.sent(Type.flush).length).toBeGreaterThan(0);
  expect(broker.sent(Type.keepAlive)).toEqual([]);
  broker.hangUp();
});
