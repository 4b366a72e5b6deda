import { randomBytes } from 'node:crypto';
import { describe, expect } from 'vitest';
import type { JmsMessage } from '../../src/drivers/message.js';
import type { Limits } from '../../src/limits.js';
import { sharedBroker } from '../support/brokers.js';
import { jmsPeer, usePeer } from '../support/peers.js';
import { describeWith } from '../support/requirements.js';
import { type Bench, scenariosOn } from './conformance/bench.js';

const NOISE = randomBytes(200_000);
/** What compresses well becomes an ordinary message again, and takes another way through the broker. */
const BODIES = {
  'text that shrinks': 'é'.repeat(200_000),
  'text that stays large': NOISE.toString('hex'),
  'bytes that grow': NOISE,
};
const CUT_SHORT = {
  'bytes that shrink': Buffer.alloc(200_000, 1),
  'bytes that stay large': Buffer.from(NOISE.toString('hex')),
};

function isSame(got: JmsMessage['body'] | undefined, sent: string | Buffer): boolean {
  return typeof sent === 'string' ? got === sent : got instanceof Uint8Array && sent.equals(got);
}

describeWith(['java', 'artemis'], "large messages that Artemis's Java client has compressed", () => {
  const peer = usePeer();
  const broker = sharedBroker('artemis')!;
  const java = jmsPeer(peer, { ...broker, compress: true });
  const amqp = scenariosOn({ url: broker.urls.amqp!, protocol: 'amqp10', product: 'artemis' });
  const stomp = scenariosOn({ url: broker.urls.stomp!, protocol: 'stomp', product: 'artemis' });

  /** What we receive, and what Java reads of a copy, as of a dead letter. */
  async function passOn(bench: Bench, body: string | Buffer, limits?: Partial<Limits>) {
    const connection = await bench.connect({}, limits);
    const [queue, copies] = [await bench.queue(connection), await bench.queue(connection)];
    await java.send(queue, { body, properties: { own: 'kept' } });
    const { message } = await (await bench.listen(connection, queue, { ack: true })).first();
    await connection.send(copies, message, true);
    return { message, copy: (await java.receive(copies))?.body };
  }

  for (const [protocol, scenario] of Object.entries({ amqp, stomp })) {
    describe(protocol, () => {
      for (const [what, body] of Object.entries(scenario === stomp ? { ...BODIES, ...CUT_SHORT } : BODIES)) {
        scenario(`we read ${what}, and Java reads our copy`, async (bench) => {
          const { message, copy } = await passOn(bench, body);
          expect([isSame(message.body, body), isSame(copy, body)]).toEqual([true, true]);
          expect(message.properties).toEqual({ own: 'kept' });
        });
      }
    });
  }

  amqp('text over the size limit is unreadable to us, and Java reads our copy', async (bench) => {
    const { message, copy } = await passOn(bench, BODIES['text that shrinks'], { messageSize: 100_000 });
    expect(message.body).toMatchObject({ type: 'unreadable', problem: { code: 'LIMIT_EXCEEDED' } });
    expect(isSame(copy, BODIES['text that shrinks'])).toBe(true);
  });

  for (const [what, body] of Object.entries(CUT_SHORT)) {
    amqp(`${what} are cut short for AMQP: that is told, and no copy is made`, async (bench) => {
      const connection = await bench.connect();
      const queue = await bench.queue(connection);
      await java.send(queue, { body });
      const { message } = await (await bench.listen(connection, queue, { ack: true })).first();
      const problem = { code: 'UNSUPPORTED', message: expect.stringContaining('compressLargeMessage') };
      expect(message.body).toMatchObject({ type: 'unreadable', problem });
      await expect(connection.send(queue, message, true)).rejects.toMatchObject(problem);
    });
  }
});
