import { listDeadLetters, replayDeadLetters } from 'soapjms';
import { describe, expect, it } from 'vitest';
import type { BrokerSettings } from '../../src/drivers/broker-options.js';
import { uniqueName } from '../../src/testing/names.js';
import { envelope, rawJms } from '../jms/raw-jms.js';
import { onQueue, rejection } from '../support/endpoints.js';
import { failingService, numbers, say } from './support.js';

export async function withDeadLetters(broker: BrokerSettings | undefined, texts: string[], options?: object) {
  const site = await failingService(broker, options);
  const caller = await site.client();
  await Promise.all(texts.map((text) => caller.invokeOneWay(say(text))));
  await expect.poll(() => site.server.stats.deadLetters).toBe(texts.length);
  return site;
}

/** Makes a scan end at its count, however slow the machine. */
export const exactly = (max: number) => ({ max, wait: 20_000 });

export function describeDeadLetters(broker: BrokerSettings) {
  describe('dead letters', () => {
    it('keep their body, headers and properties through the queue and a replay', async () => {
      const { queue, server, state, where } = await failingService(broker);
      const raw = await rawJms(broker);
      const sent = {
        body: Buffer.from(envelope(say('ü\n😀'))),
        correlationId: 'c:1',
        replyTo: { kind: 'queue', name: uniqueName('replies') },
        priority: 7,
        type: 'order',
        properties: { tenant: 'a:b\n', count: 3, big: 2n ** 40n, ratio: 0.5, urgent: true },
      } as const;
      const plain = uniqueName('plain');
      const listening = await raw.listen(plain);
      await raw.send(plain, sent);
      const { properties } = await listening.next();
      const own = Object.fromEntries(Object.keys(sent.properties).map((name) => [name, properties[name]]));

      await raw.send(queue, { ...sent, persistent: false });
      await expect.poll(() => server.stats.deadLetters).toBe(1);
      const [letter] = await listDeadLetters({ ...where, ...exactly(1) });
      expect(letter).toMatchObject({
        reason: expect.stringMatching(/^cannot do ü\n/),
        attempts: 1,
        origin: { kind: 'queue', name: queue },
        correlationId: 'c:1',
        properties: own,
      });
      expect(Buffer.from(letter!.body!)).toEqual(sent.body);

      state.failing = false;
      expect(await replayDeadLetters({ ...where, ...exactly(1) })).toBe(1);
      await expect.poll(() => state.done).toEqual(['ü\n😀']);
      const [{ jms, transportHeaders }] = state.requests;
      expect(jms).toMatchObject({ correlationId: 'c:1', replyTo: sent.replyTo, priority: 7, type: 'order' });
      expect(transportHeaders).toMatchObject(own);
      expect(Object.keys(transportHeaders).filter((name) => name.startsWith('DLQ_'))).toEqual([]);
    });

    it('take a message that is over the size limit whole, and a reason that no header could hold', async () => {
      const { serve, queue, address } = onQueue(broker);
      const invoke = () => Promise.reject(new Error(`\0\ud800${'é'.repeat(50_000)}`));
      const options = { limits: { messageSize: 1000 }, retry: { maxAttempts: 1 } };
      const server = await serve({ ...options, provider: { mode: 'payload', invoke } });
      const raw = await rawJms(broker);
      const bodies = [envelope(say('small')), envelope(say('x'.repeat(5000)))];
      for (const body of bodies) await raw.send(queue, { body });
      await expect.poll(() => server.stats.deadLetters).toBe(2);
      const letters = await listDeadLetters({ address, broker, ...exactly(2) });
      expect(letters.map(({ body }) => body).sort()).toEqual(bodies);
    });

    it('stay where they are however often they are listed', async () => {
      const { where } = await withDeadLetters(broker, ['a']);
      // Artemis moves a message to its own queue after ten failed deliveries.
      for (const _ of numbers(12)) expect(await listDeadLetters({ ...where, ...exactly(1) })).toHaveLength(1);
    });

    it('are found behind more than one prefetch of others, which stay', async () => {
      const { where, state } = await withDeadLetters(broker, numbers(70));
      const letters = await listDeadLetters({ ...where, ...exactly(70) });
      expect(new Set(letters.map(({ id }) => id)).size).toBe(70);
      state.failing = false;
      const last = letters.at(-1)!;
      expect(await replayDeadLetters({ ...where, ids: [last.id!], wait: 20_000 })).toBe(1);
      await expect.poll(() => state.done.map((text) => `cannot do ${text}`)).toEqual([last.reason]);
    });

    it('are replayed once, though they fail again at once', async () => {
      const { where, server } = await withDeadLetters(broker, numbers(3));
      expect(await replayDeadLetters(where)).toBe(3);
      await expect.poll(() => server.stats.deadLetters).toBe(6);
      expect(await listDeadLetters(where)).toHaveLength(3);
    });

    it('come from a durable topic too, which a replay must be told to publish to', async () => {
      const topic = uniqueName('topic');
      const address = `jms:topic:${topic}`;
      const options = { address, broker: { ...broker, clientId: topic }, jms: { durableSubscriptionName: 'work' } };
      const { server, client, state } = await failingService(broker, options);
      await (await client({ address })).invokeOneWay(say('news'));
      await expect.poll(() => server.stats.deadLetters).toBe(1);
      expect(await listDeadLetters({ ...options, ...exactly(1) })).toMatchObject([
        { origin: { kind: 'topic', name: topic } },
      ]);
      expect((await rejection(replayDeadLetters(options))).message).toContain('Every subscriber');
      state.failing = false;
      await replayDeadLetters({ ...options, ...exactly(1), republish: true });
      await expect.poll(() => state.done).toEqual(['news']);
    });
  });
}
