import { randomBytes } from 'node:crypto';
import { expect } from 'vitest';
import { isOpaque, type ReceivedMessage } from '../../../src/drivers/message.js';
import { bodies, Inbox, message, numbered, type Scenario } from './bench.js';

const TEXT = '<a>é € 😀 \r\n\t"\\ &amp;</a>';
const AWKWARD = 'a:b\\c "é" 😀\nnext: line';

const hex = (body: ReceivedMessage['body']) => (body instanceof Uint8Array ? Buffer.from(body).toString('hex') : body);

export function messageScenarios(scenario: Scenario) {
  scenario('text stays text and bytes stay bytes, empty or large', async (bench) => {
    const connection = await bench.connect();
    const queue = await bench.queue(connection);
    const everyByte = Uint8Array.from({ length: 258 }, (_, index) => index - 1).subarray(1, 257);
    const sent = [TEXT, '', everyByte, new Uint8Array(), TEXT.repeat(12_000), randomBytes(400_000)];
    const inbox = await bench.listen(connection, queue, { ack: true });
    for (const body of sent) await connection.send(queue, message(body), true);
    const received = bodies(await inbox.take(sent.length));
    // STOMP cannot tell an empty text from a body that the broker has left out.
    const isLeftOut = (body: unknown) => connection.protocol === 'stomp' && body === '';
    const arrived = received.map((body, index) =>
      isOpaque(body) ? body.type : hex(body) === hex(sent[index]!) && typeof body,
    );
    expect(arrived).toEqual(sent.map((body) => (isLeftOut(body) ? 'empty' : typeof body)));
  });

  scenario('headers arrive as they were sent', async (bench) => {
    const expiration = Date.now() + 600_000;
    const replyTo = { kind: 'queue', name: 'replies.é' } as const;
    const headers = { correlationId: AWKWARD, replyTo, persistent: true, priority: 7, type: 'order' };
    const received = await bench.roundTrip(message(Buffer.from('x'), { ...headers, expiration }));
    expect(received).toMatchObject({ ...headers, redelivered: false, deliveryCount: 1 });
    expect(received.destination).toEqual({ kind: 'queue', name: expect.stringMatching(/^conformance\./) });
    // Some protocols carry a time to live, from which the expiry is worked out again.
    expect(Math.abs(received.expiration - expiration)).toBeLessThan(60_000);
    expect(Math.abs(received.timestamp - Date.now())).toBeLessThan(60_000);
  });

  scenario('headers that were not set stay unset', async (bench) => {
    const received = await bench.roundTrip(message('x', { priority: 0 }));
    expect(received).toMatchObject({ persistent: false, priority: 0, expiration: 0 });
    expect([received.correlationId, received.replyTo, received.type]).toEqual([undefined, undefined, undefined]);
    expect({ ...received.properties }).toEqual({});
  });

  scenario('text properties survive under any name, in an object without a prototype', async (bench) => {
    const entries = [
      ['SOAPJMS_contentType', 'text/xml; charset="utf-8"'],
      ['awkward', AWKWARD],
      ['empty', ''],
      ['long', 'é'.repeat(4000)],
      ['constructor', 'a'],
      ['__proto__', 'b'],
    ];
    const { properties } = await bench.roundTrip(message('x', { properties: Object.fromEntries(entries) }));
    expect(Object.getPrototypeOf(properties)).toBeNull();
    expect(Object.entries(properties).sort()).toEqual(entries.sort());
  });

  scenario('properties that are not frozen are read anew for each message', async (bench) => {
    const connection = await bench.connect();
    const queue = await bench.queue(connection);
    const [frozen, changing] = [Object.freeze({ n: 'frozen' }), { n: 'one' }];
    for (const properties of [frozen, changing, frozen, changing]) {
      await connection.send(queue, message('x', { properties }), true);
      if (properties === changing) changing.n = 'two';
    }
    const received = await bench.drain(queue);
    expect(received.map(({ properties }) => properties.n)).toEqual(['frozen', 'one', 'frozen', 'two']);
  });

  scenario('messages to one destination keep their order, confirmed or not', async (bench) => {
    const connection = await bench.connect();
    const queue = await bench.queue(connection);
    const texts = numbered(300);
    const inbox = await bench.listen(await bench.connect(), queue, { ack: true, prefetch: 16 });
    await Promise.all(texts.map((text, index) => connection.send(queue, message(text), index % 3 === 0)));
    expect(bodies(await inbox.take(texts.length))).toEqual(texts);
  });

  scenario('a message that has expired is not delivered', async (bench) => {
    const connection = await bench.connect();
    const queue = await bench.queue(connection);
    const expiration = Date.now() + 100;
    await connection.send(queue, message('stale', { expiration }), true);
    // A time to live counts from the broker's receipt.
    await new Promise((resolve) => setTimeout(resolve, 150));
    expect(await bench.drain(queue)).toEqual([]);
  });

  scenario('a message over the size limit arrives as unreadable, and those after it arrive', async (bench) => {
    const connection = await bench.connect({}, { messageSize: 10_000 });
    const [queue, deadLetters] = [await bench.queue(connection), await bench.queue(connection)];
    const large = 'x'.repeat(20_000);
    await bench.sendAll(await bench.connect(), queue, [large, 'small'], { correlationId: 'c' });
    const [first, second] = await (await bench.listen(connection, queue, { ack: true })).take(2);
    const { body, correlationId } = first!.message;
    expect(isOpaque(body) && [body.type, body.problem?.code]).toEqual(['unreadable', 'LIMIT_EXCEEDED']);
    expect([correlationId, second!.message.body]).toEqual(['c', 'small']);
    await connection.send(deadLetters, message(body), true);
    expect(bodies(await bench.drain(deadLetters))).toEqual([large]);
  });

  scenario('a name that would reach other destinations is refused, and alone', async (bench) => {
    const connection = await bench.connect();
    const [a, b] = [await bench.queue(connection), await bench.queue(connection)];
    const refused = connection.send({ kind: 'queue', name: `${a.name},${b.name}` }, message('both'), true);
    const accepted = connection.send(a, message('one'), true);
    await expect(refused).rejects.toMatchObject({ name: 'SoapJmsError' });
    await accepted;
    expect([bodies(await bench.drain(a)), await bench.drain(b)]).toEqual([['one'], []]);
  });

  scenario('a peer can answer to a temporary destination at once, any number of times', async (bench) => {
    const [client, service] = [await bench.connect(), await bench.connect()];
    const queue = await bench.queue(service);
    const requests = await bench.listen(service, queue, { ack: true });
    const replies = new Inbox<ReceivedMessage>();
    const { destination } = await client.consumeTemporary(replies.add);
    await client.send(queue, message('ping', { replyTo: destination }), false);
    const { replyTo } = (await requests.first()).message;
    const texts = numbered(1200);
    await Promise.all(texts.map((text) => service.send(replyTo!, message(text, { correlationId: text }), false)));
    expect((await replies.take(texts.length)).map(({ correlationId }) => correlationId)).toEqual(texts);
  });

  scenario('a reply to a temporary destination that is gone harms nothing else', async (bench) => {
    const [client, service] = [await bench.connect(), await bench.connect()];
    const queue = await bench.queue(service);
    const { destination } = await client.consumeTemporary(() => {});
    await client.send(queue, message('ping', { replyTo: destination }), true);
    await client.close();
    const requests = await bench.listen(service, queue, { ack: true });
    const { replyTo } = (await requests.first()).message;
    for (const confirm of [true, false]) {
      // Some brokers take the message and drop it.
      const outcome = await service.send(replyTo!, message('late'), confirm).catch((error) => error.code);
      expect([undefined, 'DESTINATION_NOT_FOUND', 'BROKER_REFUSED']).toContain(outcome);
    }
    await service.send(queue, message('next'), true);
    expect(bodies(await requests.take(2))).toEqual(['ping', 'next']);
  });
}
