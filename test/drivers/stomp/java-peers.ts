import { isDeepStrictEqual } from 'node:util';
import { expect, it } from 'vitest';
import type { DriverConnection } from '../../../src/drivers/driver.js';
import type { ReceivedMessage } from '../../../src/drivers/message.js';
import type { jmsPeer } from '../../support/peers.js';
import { inboxOf, messageOf, newQueue } from './support.js';

const TEXT = '<a>é € 😀\r\n</a>';
const BYTES = Buffer.from([0, 1, 10, 0xff, 0]);
const BODIES = [
  ['text', TEXT],
  ['bytes', BYTES],
  ['large text', TEXT.repeat(10_000)],
  ['large bytes', Buffer.alloc(110_000, BYTES)],
] as const;

/** What a driver that reads every property as a string must do with the broker's own Java client. */
export function itTalksToJava(java: ReturnType<typeof jmsPeer>, connect: () => Promise<DriverConnection>) {
  it.each(BODIES)('gets %s back from a Java service through a temporary destination', async (_name, body) => {
    const queue = newQueue();
    const service = await java.respond(queue);
    const connection = await connect();
    const replies: ReceivedMessage[] = [];
    const { destination: replyTo } = await connection.consumeTemporary((reply) => replies.push(reply));
    const properties = { SOAPJMS_contentType: 'text/xml; a="é:\\\n"', count: 7, flag: true };
    const expiration = Date.now() + 600_000;
    const headers = { correlationId: 'ID:c:1', persistent: true, priority: 7, expiration };
    await connection.send(queue, messageOf(body, { ...headers, replyTo, properties }), true);

    await expect.poll(() => replies.length).toBe(1);
    const strings = { ...properties, count: '7', flag: 'true' };
    const seen = await service.received();
    expect(seen).toMatchObject([{ ...headers, properties: strings }]);
    expect([seen[0]!.body, replies[0]!.body].map((each) => isDeepStrictEqual(each, body))).toEqual([true, true]);
    expect(replies[0]!.correlationId).toBe('ID:c:1');
    expect({ ...replies[0]!.properties }).toEqual(strings);
    await service.close();
  });

  it.each([
    ['temporary-queue', TEXT],
    ['queue', BYTES],
  ] as const)('answers a Java client at its %s', async (kind, body) => {
    const queue = newQueue();
    const connection = await connect();
    const inbox = await inboxOf(connection, queue);
    const headers = { correlationId: 'c', persistent: true, priority: 2 };
    const properties = { SOAPJMS_isFault: false, big: 5_000_000_000n };
    const answered = java.request(queue, {
      body,
      ...headers,
      properties,
      timeToLive: 600_000,
      replyTo: { ...newQueue(), kind },
    });

    const request = await inbox.next();
    expect(request).toMatchObject({ body, ...headers, replyTo: { kind } });
    expect({ ...request.properties }).toEqual({ SOAPJMS_isFault: 'false', big: '5000000000' });
    expect(request.expiration - request.timestamp).toBeCloseTo(600_000, -4);
    await connection.send(request.replyTo!, messageOf(body, { correlationId: 'c' }), true);
    expect((await answered).reply).toMatchObject({ body, correlationId: 'c' });
  });

  it('is answered by a Java service at a named queue', async () => {
    const [queue, replyTo] = [newQueue(), newQueue()];
    const service = await java.respond(queue);
    const connection = await connect();
    const inbox = await inboxOf(connection, replyTo);
    await connection.send(queue, messageOf(BYTES, { replyTo, correlationId: 'c', type: 'order' }), true);
    expect(await inbox.next()).toMatchObject({ body: BYTES, correlationId: 'c' });
    expect(await service.received()).toMatchObject([{ type: 'order' }]);
    await service.close();
  });
}
