import { copyFileSync } from 'node:fs';
import { addressing, duplicateDetection, sqliteStore } from 'soapjms';
import { expect, it } from 'vitest';
import { scratchPath } from '../features/stores/support.js';
import { httpClient, serveHttp } from '../http/support.js';
import { echo, onQueue } from '../support/endpoints.js';
import { describeWith } from '../support/requirements.js';
import { say } from './support.js';

const key = () => 'order 17';

it.each(['before', 'after'])('relates a stored reply to the repeat, with addressing listed %s', async (place) => {
  const { serve, client } = onQueue();
  const features = [addressing(), duplicateDetection({ key })];
  await serve({ features: place === 'before' ? features : features.toReversed(), provider: echo });
  const caller = await client({ features: [addressing()] });
  for (const text of ['a', 'b'])
    expect((await caller.invoke(say(text), { action: 'urn:say' })).message.payload?.text).toBe('a');
});

it('stores no cookie with a reply', async () => {
  const invoke = (payload: any, { response }: any) => {
    response.transportHeaders['set-cookie'] = 'session=1';
    return payload;
  };
  const { url } = await serveHttp({ features: [duplicateDetection({ key })], provider: { mode: 'payload', invoke } });
  const caller = await httpClient(url);
  expect((await caller.invoke(say('a'))).context.response.transportHeaders['set-cookie']).toBe('session=1');
  const { message, context } = await caller.invoke(say('b'));
  expect([message.payload?.text, context.response.transportHeaders['set-cookie']]).toEqual(['a', undefined]);
});

describeWith('sqlite', 'a store of format 1', () => {
  it('still answers from its replies, and still knows its one-way requests', async () => {
    const path = scratchPath();
    copyFileSync(new URL('fixtures/duplicates-format-1.db', import.meta.url), path);
    const { serve, client } = onQueue();
    const ran: string[] = [];
    await serve({
      concurrency: 1,
      features: [duplicateDetection({ store: sqliteStore(path), name: 'orders', key: ({ action }) => action })],
      provider: { mode: 'payload', invoke: (payload: any) => void ran.push(payload.text) },
    });
    const caller = await client();
    await caller.invokeOneWay(say('again'), { action: 'urn:note' });
    const { message, context } = await caller.invoke(say('again'), { action: 'urn:ask' });
    expect([message.payload?.text, context.response.transportHeaders.shop, ran]).toEqual(['first é', 2n ** 60n, []]);
  });
});
