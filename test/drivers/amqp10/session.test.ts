import { once } from 'node:events';
import { type AddressInfo, Socket } from 'node:net';
import rhea, { type EventContext } from 'rhea';
import { afterEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { silentLogger } from '../../../src/common/logger.js';
import { driver } from '../../../src/drivers/amqp10/driver.js';
import { MAX_SENDERS } from '../../../src/drivers/amqp10/senders.js';
import { DEFAULT_LIMITS } from '../../../src/limits.js';
import { Bench, message, numbered, until } from '../conformance/bench.js';

const queue = { kind: 'queue', name: 'q' } as const;

/** An AMQP server that does only what a test tells it to, for what real brokers do not show or do on request. */
async function scriptedServer(options: object = {}) {
  const container = rhea.create_container();
  const server = container.listen({ host: '127.0.0.1', port: 0, ...options });
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  const bench = new Bench({ url: `amqp://127.0.0.1:${port}`, protocol: 'amqp10', product: 'unknown' });
  const links = new Set<rhea.Receiver>();
  const received: rhea.Message[] = [];
  container.on('receiver_open', ({ receiver }: EventContext) => {
    receiver!.set_target({ address: receiver!.target.address });
    links.add(receiver!);
  });
  container.on('receiver_close', ({ receiver }: EventContext) => links.delete(receiver!));
  container.on('sender_open', ({ sender }: EventContext) => sender!.set_source({ address: sender!.source.address }));
  container.on('message', (context: EventContext) => received.push(context.message!));
  container.on('disconnected', () => {});
  onTestFinished(() => bench.close().then(() => void server.close()));
  return { container, bench, links, received, port };
}

afterEach(() => vi.restoreAllMocks());

describe('the AMQP session', () => {
  it('turns Nagle off, and sends a whole turn in one write', async () => {
    const { bench, port } = await scriptedServer();
    const noDelay = vi.spyOn(Socket.prototype, 'setNoDelay');
    const connection = await bench.connect();
    await connection.send(queue, message('opening'), true);
    const write = vi.spyOn(Socket.prototype, 'write');
    await bench.sendAll(connection, queue, numbered(100));
    const ours = (sockets: unknown[]) => sockets.filter((socket) => (socket as Socket).remotePort === port);
    expect(ours(noDelay.mock.contexts).length).toBeGreaterThan(0);
    expect(noDelay).not.toHaveBeenCalledWith(false);
    expect(ours(write.mock.contexts)).toHaveLength(1);
  });

  it('keeps few senders open, however many reply destinations there are', async () => {
    const { bench, links, received } = await scriptedServer({ offered_capabilities: 'ANONYMOUS-RELAY' });
    const connection = await bench.connect();
    const send = (kind: 'queue' | 'temporary-queue') =>
      Promise.all(numbered(200).map((name) => connection.send({ kind, name }, message(name), kind === 'queue')));
    await send('temporary-queue');
    expect(links.size).toBe(1);
    await send('queue');
    await until(() => links.size === MAX_SENDERS + 1);
    await send('queue');
    expect(received.map(({ to }) => to).sort()).toEqual([1, 2, 3].flatMap(() => numbered(200)).sort());
  });

  it('holds an acknowledgement back behind a send that waits for credit, and lets other queues by', async () => {
    const { container, bench, links, received } = await scriptedServer({ receiver_options: { credit_window: 0 } });
    const events: string[] = [];
    container.once('sendable', ({ sender }: EventContext) => sender!.send({ body: 'request' }));
    container.on('accepted', () => events.push(`ack after ${received.map(({ body }) => body)}`));
    const connection = await bench.connect();
    const delivery = await (await bench.listen(connection, queue)).first();
    const reply = connection.send(queue, message('reply'), false);
    delivery.ack();
    const other = connection.send({ kind: 'queue', name: 'other' }, message('other'), true);
    await until(() => links.size === 2);
    const [blockedLink, freeLink] = links;
    freeLink!.add_credit(1);
    await other;
    expect(connection.whenWritable(queue)).toBeInstanceOf(Promise);
    blockedLink!.add_credit(1);
    await reply;
    await expect.poll(() => events).toEqual(['ack after other,reply']);
  });

  it('splits a message by the frame size, and refuses alone one that is over the maximum', async () => {
    const { bench, received } = await scriptedServer({
      max_frame_size: 512,
      receiver_options: { max_message_size: 9000 },
    });
    const connection = await bench.connect();
    const outcomes = [8000, 9000, 10].map((size) => connection.send(queue, message('x'.repeat(size)), true));
    await expect(outcomes[1]).rejects.toMatchObject({ code: 'BROKER_REFUSED', undelivered: true });
    await outcomes[2];
    expect(received.map(({ body }) => body.length)).toEqual([8000, 10]);
  });

  it("waits for the session's window", async () => {
    const { bench, received } = await scriptedServer({ session_buffer_size: 8 });
    await bench.sendAll(await bench.connect(), queue, numbered(100));
    expect(received.map(({ body }) => body)).toEqual(numbered(100));
  });

  it('gives its credit back when asked, and sends again with new credit', async () => {
    const { container, bench, links, received } = await scriptedServer({ receiver_options: { credit_window: 0 } });
    container.once('receiver_open', ({ receiver }: EventContext) => receiver!.add_credit(10));
    const connection = await bench.connect();
    await connection.send(queue, message('before'), true);
    const [link] = links;
    link!.drain_credit();
    await once(container, 'receiver_drained');
    expect(connection.whenWritable(queue)).toBeInstanceOf(Promise);
    link!.drain = false;
    link!.add_credit(1);
    await connection.send(queue, message('after'), true);
    expect(received.map(({ body }) => body)).toEqual(['before', 'after']);
  });

  it("counts deliveries from the broker's first number, through 2^32", async () => {
    const { container, bench } = await scriptedServer();
    const first = 2 ** 32 - 2;
    const counts: number[] = [];
    container.on('sender_open', ({ sender }) => {
      sender.local.attach.initial_delivery_count = first;
      sender.on_flow = ({ performative }: { performative: { delivery_count: number } }) => {
        sender.credit = 1;
        if (counts.push(performative.delivery_count) < 4) sender.send({ body: 'a' });
      };
    });
    await bench.listen(await bench.connect(), queue, { prefetch: 1, ack: true });
    await expect.poll(() => counts).toEqual([first, first + 1, 0, 1]);
  });

  it('does not take word that a message is being received for its outcome', async () => {
    const { container, bench } = await scriptedServer({ receiver_options: { autoaccept: false } });
    container.on('message', ({ delivery }: EventContext) => {
      delivery!.update(false, rhea.types.wrap_described([rhea.types.wrap_uint(0), rhea.types.wrap_ulong(0)], 0x23));
      setImmediate(() => delivery!.accept());
    });
    await expect((await bench.connect()).send(queue, message('a'), true)).resolves.toBeUndefined();
  });

  it('rejects a refused message alone, with the reason', async () => {
    const { container, bench } = await scriptedServer({ receiver_options: { autoaccept: false } });
    container.on('message', ({ message, delivery }: EventContext) =>
      message!.body === 'bad'
        ? delivery!.reject({ condition: 'amqp:not-allowed', description: 'Not here' })
        : delivery!.accept(),
    );
    const connection = await bench.connect();
    await expect(connection.send(queue, message('bad'), true)).rejects.toMatchObject({
      code: 'BROKER_REFUSED',
      message: expect.stringContaining('"q": Not here (amqp:not-allowed)'),
    });
    await connection.send(queue, message('good'), true);
  });

  it('ends as lost when the broker ends a consumer, and prints nothing', async () => {
    const { container, bench } = await scriptedServer();
    const printed = [vi.spyOn(console, 'warn'), vi.spyOn(console, 'error')];
    container.once('sendable', ({ sender }: EventContext) => sender!.close({ condition: 'amqp:resource-deleted' }));
    const connection = await bench.connect();
    await bench.listen(connection, queue);
    expect(await connection.closed).toMatchObject({
      code: 'CONNECTION_LOST',
      message: expect.stringContaining('amqp:resource-deleted'),
    });
    for (const spy of printed) expect(spy).not.toHaveBeenCalled();
  });

  it('takes no message from a broker that drops the selector', async () => {
    const { container, bench } = await scriptedServer();
    const offered = vi.fn();
    container.on('sendable', offered);
    const connection = await bench.connect();
    const closed = once(container, 'sender_close');
    await expect(bench.listen(connection, queue, { selector: 'a = 1' })).rejects.toMatchObject({ code: 'UNSUPPORTED' });
    await closed;
    await connection.send(queue, message('still open'), true);
    expect(offered).not.toHaveBeenCalled();
  });

  it('refuses a group sequence that is no number', async () => {
    const connection = await (await scriptedServer()).bench.connect();
    const sending = connection.send(queue, message('a', { properties: { JMSXGroupSeq: 'first' } }), true);
    await expect(sending).rejects.toMatchObject({ code: 'INVALID_VALUE', undelivered: true });
  });

  it("answers each of Classic's writes, which would otherwise wait for TCP's delayed acknowledgement", async () => {
    const { bench, port } = await scriptedServer({ properties: { product: 'ActiveMQ' } });
    const connection = await bench.connect();
    await connection.send(queue, message('opening'), true);
    const write = vi.spyOn(Socket.prototype, 'write');
    await connection.send(queue, message('confirmed'), true);
    const lastWrite = () =>
      write.mock.calls.findLast((_call, index) => (write.mock.contexts[index] as Socket).remotePort === port)?.[0];
    await expect.poll(lastWrite).toEqual(Buffer.from([0, 0, 0, 8, 2, 0, 0, 0]));
  });

  it('delivers a message that is not AMQP as unreadable, and goes on', async () => {
    const { container, bench } = await scriptedServer();
    container.once('sendable', ({ sender }: EventContext) => {
      sender!.send(Buffer.from([0, 0x53, 0x77, 0xd0, 0xff, 0xff, 0xff, 0xff]), undefined, 0);
      sender!.send({ body: 'next' });
    });
    const deliveries = await (await bench.listen(await bench.connect(), queue)).take(2);
    expect(deliveries.map(({ message }) => message.body)).toMatchObject([{ type: 'unreadable' }, 'next']);
  });

  it('logs in with text outside ASCII, and with an empty password', async () => {
    const { container, bench } = await scriptedServer();
    const logins: string[] = [];
    container.sasl_server_mechanisms.enable_plain((name: string, password: string) =>
      logins.push(`${name}/${password}`),
    );
    await bench.connect({ username: 'zoë', password: 'pässwörd' });
    await bench.connect({ username: 'nobody' });
    expect(logins).toEqual(['zoë/pässwörd', 'nobody/null']);
  });

  it('knows RabbitMQ 4 by its login mechanisms, before it sends a password', async () => {
    const { container, port } = await scriptedServer();
    const login = vi.fn();
    container.sasl_server_mechanisms.enable_plain(login);
    Object.assign(container.sasl_server_mechanisms, { AMQPLAIN: () => {} });
    const options = { host: '127.0.0.1', port, username: 'a', password: 'b', heartbeat: 0 };
    await expect(
      driver.connect({
        ...options,
        signal: new AbortController().signal,
        limits: DEFAULT_LIMITS,
        logger: silentLogger,
      }),
    ).rejects.toMatchObject({ code: 'WRONG_PROTOCOL', found: 'amqp091' });
    expect(login).not.toHaveBeenCalled();
  });
});
