import { duplicateDetection, memoryStore, sqliteStore } from 'soapjms';
import { describe, expect, it } from 'vitest';
import { scratchPath } from '../features/stores/support.js';
import { echo, onQueue, rejection } from '../support/endpoints.js';
import { describeWith } from '../support/requirements.js';
import { describeDuplicates } from './duplicates.js';
import { say } from './support.js';

describe('in memory', () =>
  describeDuplicates(async () => {
    const store = memoryStore();
    return () => store;
  }));

describeWith('sqlite', 'in SQLite', () =>
  describeDuplicates(async () => {
    const path = scratchPath();
    return () => sqliteStore(path);
  }),
);

it('runs a message once for each subscription of a topic, though they share a store', async () => {
  const { serve, client, broker } = onQueue();
  const address = 'jms:topic:news';
  const features = [duplicateDetection()];
  const ran: string[] = [];
  for (const clientId of ['a', 'b']) {
    const provider = { mode: 'payload', invoke: () => void ran.push(clientId) } as const;
    await serve({
      address,
      broker: { url: broker as string, clientId },
      jms: { durableSubscriptionName: 's' },
      features,
      provider,
    });
  }
  await (await client({ address })).invokeOneWay(say('news'));
  await expect.poll(() => ran.toSorted()).toEqual(['a', 'b']);
});

it('warns once of requests that have no id, and runs them', async () => {
  const { serve, client, logger } = onQueue();
  const address = 'jms:topic:news';
  await serve({ address, features: [duplicateDetection()], provider: echo });
  const caller = await client({ address });
  for (const text of ['a', 'b']) expect((await caller.invoke(say(text))).message.payload?.text).toBe(text);
  expect(logger.lines.filter(({ message }) => message.includes('no message id'))).toHaveLength(1);
});

it('refuses a client, and wrong options', async () => {
  expect((await rejection(onQueue().client({ features: [duplicateDetection()] }))).message).toContain('is for serve()');
  for (const options of [
    { stor: 1 },
    { store: {} },
    { key: 'id' },
    { leaseTime: 0 },
    { maxEntries: 0 },
    { retention: '1h' },
  ])
    expect(() => duplicateDetection(options as any)).toThrow(expect.objectContaining({ code: 'INVALID_OPTION' }));
});
