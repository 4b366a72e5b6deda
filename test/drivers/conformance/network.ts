import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, vi } from 'vitest';
import { Cancellation } from '../../../src/common/cancellation.js';
import type { Delivery, DriverConnection } from '../../../src/drivers/driver.js';
import type { Destination, ReceivedMessage } from '../../../src/drivers/message.js';
import { sendWhenWritable } from '../../../src/drivers/send.js';
import { SoapJmsError } from '../../../src/errors.js';
import { type Bench, bodies, Inbox, message, numbered, type Scenario, until } from './bench.js';

const HEARTBEAT = 3000;
const lost = { code: 'CONNECTION_LOST' };

/** Takes one message and goes away without a word, as a process that the message kills. */
export async function crash(bench: Bench, queue: Destination): Promise<ReceivedMessage> {
  const relay = bench.pair.protocol === 'memory' ? undefined : await bench.relay();
  const connection = await bench.connect(relay && { url: relay.url });
  const delivery = await (await bench.listen(connection, queue, { prefetch: 1 })).first();
  if (relay) relay.cut();
  else await connection.close();
  await connection.closed;
  delivery.ack();
  return delivery.message;
}

async function relayed(bench: Bench, heartbeat?: number) {
  const relay = await bench.relay();
  return { relay, connection: await bench.connect({ url: relay.url, heartbeat }) };
}

export function networkScenarios(scenario: Scenario) {
  scenario('an idle connection lives on its heartbeats', async (bench) => {
    const connection = await bench.connect({ heartbeat: HEARTBEAT });
    expect(await Promise.race([connection.closed, sleep(2.2 * HEARTBEAT, 'open')])).toBe('open');
    await bench.queue(connection);
  });

  scenario('a silent peer is noticed, and what was pending is rejected by then', async (bench) => {
    const { relay, connection } = await relayed(bench, HEARTBEAT);
    const queue = await bench.queue(connection);
    relay.blackHole();
    const codes: string[] = [];
    for (const pending of [connection.send(queue, message('x'), true), bench.listen(connection, queue)]) {
      pending.catch((error) => codes.push(error.code));
    }
    expect(await connection.closed).toMatchObject(lost);
    await sleep(0);
    expect(codes).toEqual(['CONNECTION_LOST', 'CONNECTION_LOST']);
  });

  scenario('close() ends even when the broker has stopped answering', async (bench) => {
    const { relay, connection } = await relayed(bench, 0);
    const inbox = await bench.listen(connection, await bench.queue(connection));
    relay.blackHole();
    await Promise.all([inbox.close(), connection.close()]);
    expect(await connection.closed).toBeUndefined();
  });

  scenario('a handshake that gets no answer ends at the connect timeout, and leaves no socket', async (bench) => {
    const relay = await bench.relay();
    relay.pause();
    await expect(bench.connect({ url: relay.url, connectTimeout: 300 })).rejects.toMatchObject({
      code: 'CONNECTION_FAILED',
      message: expect.stringContaining('300 ms'),
    });
    await relay.restore();
    await until(() => relay.connections === 0);
  });

  scenario('a message held by a consumer that dies comes again, marked as redelivered', async (bench) => {
    const connection = await bench.connect();
    const queue = await bench.queue(connection);
    await connection.send(queue, message('x', { persistent: true }), true);
    await crash(bench, queue);
    const { message: again } = await (await bench.listen(connection, queue, { ack: true })).first();
    expect(again.body).toBe('x');
    // Artemis sometimes takes a death for an orderly close, after which it marks nothing.
    if (connection.product !== 'artemis') expect(again.redelivered).toBe(true);
    expect(again.deliveryCount).toBe(again.redelivered ? 2 : 1);
  });

  scenario('a cut in mid-frame loses the connection and never yields half a message', async (bench) => {
    const large = 'x'.repeat(60_000);
    const sender = await relayed(bench);
    const queue = await bench.queue(sender.connection);
    await sender.connection.send(queue, message(large, { persistent: true }), true);
    sender.relay.cutAfter(30_000, 'toServer');
    await expect(sender.connection.send(queue, message(`${large}!`), true)).rejects.toMatchObject(lost);

    const receiver = await relayed(bench);
    const seen = new Inbox<Delivery>();
    receiver.relay.cutAfter(30_000, 'toClient');
    await receiver.connection.consume({ destination: queue, prefetch: 5 }, seen.add).catch(() => {});
    expect(await receiver.connection.closed).toMatchObject(lost);
    expect(seen.items).toEqual([]);
    const inbox = await bench.listen(await bench.connect(), queue, { ack: true });
    expect(bodies(await inbox.take(1))).toEqual([large]);
  });

  scenario('a link waits for its broker, and restores its consumer after each loss', async (bench) => {
    const direct = await bench.connect();
    const [queue, relay, inbox] = [await bench.queue(direct), await bench.relay(), new Inbox<Delivery>()];
    const setUp = async (connection: DriverConnection) => {
      await connection.consume({ destination: queue, prefetch: 5 }, inbox.add);
      return connection;
    };
    relay.refuse();
    const { link, statuses } = bench.link({ url: relay.url }, { waitForBroker: true, setUp });
    await link.start();
    for (const text of ['first', 'second']) {
      await until(() => link.status.state === 'reconnecting');
      await direct.send(queue, message(text), true);
      await relay.restore();
      await link.whenConnected();
      await until(() => bodies(inbox.items).includes(text));
      if (text === 'first') relay.refuse();
    }
    await link.close();
    const states = statuses.map(({ state }) => state).filter((state, index, all) => state !== all[index - 1]);
    expect(states).toEqual(['connecting', 'reconnecting', 'connected', 'reconnecting', 'connected', 'closed']);
    await until(() => relay.connections === 0);
  });

  scenario('a blocked socket makes senders wait in bounded memory; those who give up send nothing', async (bench) => {
    const { relay, connection } = await relayed(bench);
    const queue = await bench.queue(connection);
    await connection.send(queue, message('opening'), true);
    const send = vi.spyOn(connection, 'send');
    const [body, deadline] = [Buffer.alloc(64 * 1024), new Cancellation()];
    relay.pause();
    const outcomes = numbered(2000).map((correlationId) =>
      sendWhenWritable(connection, queue, message(body, { correlationId }), false, deadline).catch((error) => error),
    );
    for (let before = -1; before < send.mock.calls.length; await sleep(200)) before = send.mock.calls.length;
    deadline.cancel(new SoapJmsError('TIMEOUT', 'Time is up.'));
    const taken = send.mock.calls.length;
    // The kernel's own buffers hold several megabytes.
    expect(taken * body.length).toBeLessThan(32 * 1024 * 1024);

    await relay.restore();
    const failures = (await Promise.all(outcomes)).filter(Boolean);
    expect(failures.filter((error) => error.code === 'TIMEOUT' && error.undelivered)).toHaveLength(2000 - taken);
    await sendWhenWritable(connection, queue, message('closing'), true);
    const received = await bench.drain(queue);
    expect(received.slice(1, -1).map(({ correlationId }) => correlationId)).toEqual(numbered(taken));
  });

  scenario('a web server on the port is named, and not waited for', async (bench) => {
    const server = createServer((_request, response) => response.end());
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const url = bench.pair.url.replace(/:\d+/, `:${(server.address() as AddressInfo).port}`);
    const failure = await bench
      .link({ url }, { waitForBroker: true })
      .link.start()
      .catch((error) => error);
    server.close();
    expect(failure).toMatchObject({ code: 'WRONG_PROTOCOL', message: expect.stringContaining('HTTP server') });
  });
}
