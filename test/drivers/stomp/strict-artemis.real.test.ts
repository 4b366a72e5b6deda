import { afterAll, beforeAll, expect, it, vi } from 'vitest';
import { driver } from '../../../src/drivers/stomp/driver.js';
import { rawJms } from '../../jms/raw-jms.js';
import { type Broker, startBroker } from '../../support/brokers.js';
import { describeWith } from '../../support/requirements.js';
import { connectTo, inboxOf, messageOf } from './support.js';

const SINGLE = '<address name="single"><anycast><queue name="single" max-consumers="1"/></anycast></address>';

describeWith('artemis', 'STOMP on an Artemis that creates nothing by itself', () => {
  let broker: Broker;
  beforeAll(async () => {
    broker = await startBroker('artemis', {
      configure: (text) => text.replace(/(<auto-create-\w+>)true/g, '$1false').replace('<addresses>', `$&${SINGLE}`),
    });
  });
  afterAll(() => broker?.stop());
  const connect = () => connectTo(driver, broker.urls.stomp!);
  const single = { kind: 'queue', name: 'single' } as const;
  const notFound = { code: 'DESTINATION_NOT_FOUND' };

  it('names a queue that does not exist', async () => {
    const missing = { kind: 'queue', name: 'missing' } as const;
    await expect((await connect()).send(missing, messageOf('a'), true)).rejects.toMatchObject(notFound);
    await expect(inboxOf(await connect(), missing)).rejects.toMatchObject(notFound);
  });

  it("reaches another client's temporary queue, from the second connection on", async () => {
    const replies: unknown[] = [];
    const { connection } = await rawJms({ url: broker.urls.amqp! });
    const { destination } = await connection.consumeTemporary(({ body }) => replies.push(body));
    const first = (await connect()).send(destination, messageOf('first'), true);
    await expect(first).rejects.toMatchObject({ code: 'CONNECTION_LOST' });
    await (await connect()).send(destination, messageOf('second'), true);
    await expect.poll(() => replies).toContain('second');
  });

  it('pays with a connection only once for a temporary queue that is gone', async () => {
    const gone = { kind: 'temporary-queue', name: 'gone' } as const;
    const first = await connect();
    await expect(first.send(gone, messageOf('late'), false)).rejects.toMatchObject(notFound);
    expect(await first.closed).toMatchObject({ code: 'CONNECTION_LOST' });
    const second = await connect();
    await expect(second.send(gone, messageOf('late'), false)).rejects.toMatchObject(notFound);
    await second.send({ kind: 'queue', name: 'DLQ' }, messageOf('next'), true);
  });

  it('reads a queue that allows one consumer, from the second connection on', async () => {
    const first = await connect();
    await inboxOf(first, single);
    expect(await first.closed).toMatchObject({ code: 'CONNECTION_LOST' });
    // The broker frees the first consumer's place a moment after it hangs up.
    const inbox = await vi.waitFor(async () => inboxOf(await connect(), single), { timeout: 20_000 });
    const connection = await connect();
    for (let count = 0; count < 4; count++) await connection.send(single, messageOf('a'), true);
    await expect.poll(() => inbox.deliveries.length).toBe(4);
  });
});
