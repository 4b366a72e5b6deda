import { addressing, memoryStore, reliableMessaging, sqliteStore } from 'soapjms';
import { describe, expect, it, vi } from 'vitest';
import { LEDGER } from '../../../src/features/reliable/ledger/component.js';
import { httpClient, PING, serveHttp } from '../../http/support.js';
import { latch, onQueue, rejection } from '../../support/endpoints.js';
import { scriptedSource } from './peer.js';
import { type Fate, HERE, numbered, QUICK, reliableClient, reliableService, startRelay } from './support.js';

describe('a call that gets no reply', () => {
  const provider = { mode: 'payload', invoke: (payload: any) => (payload.text ? payload : undefined) } as const;
  const ask = (client: any, xml = PING) => client.invoke(xml, { action: 'ping' });
  const NO_REPLY = { code: 'INVALID_REPLY', message: expect.stringMatching(/took the request and sent no reply/) };
  const PATIENT = { retransmissionInterval: 60_000 };

  it.each([
    ['1.1', undefined],
    ['2005/02', undefined],
    ['1.1', HERE],
  ] as const)('fails as without the feature, in version %s with replyTo %s', async (version, replyTo) => {
    const plain = await rejection(ask(await httpClient((await serveHttp({ provider })).url)));
    const allowed = addressing({ allowedAddresses: () => true });
    const { url } = await serveHttp({ provider, features: [reliableMessaging(), allowed] });
    const features = [reliableMessaging({ ...PATIENT, version }), addressing({ replyTo })];
    const client = await httpClient(url, { features });
    expect(await rejection(ask(client))).toMatchObject({ code: plain.code, message: plain.message });
    expect((await ask(client, '<a>next</a>')).message.payload.text).toBe('next');
  });

  it('fails over a queue', async () => {
    const { serve, client } = onQueue();
    await serve({ provider, features: [reliableMessaging()] });
    expect(await rejection(ask(await client({ features: [reliableMessaging(PATIENT)] })))).toMatchObject(NO_REPLY);
  });

  it('fails for a one-way operation, although the first answer is lost', async () => {
    const { address, texts } = await reliableService();
    const fates: Fate[] = ['pass', 'drop answer'];
    const relay = await startRelay(address, () => fates.shift() ?? 'pass');
    const client = await httpClient(relay.address, { features: [reliableMessaging(QUICK)] });
    expect(await rejection(ask(client, '<ping xmlns="urn:echo"><text>a</text></ping>'))).toMatchObject(NO_REPLY);
    expect(texts).toEqual(['a']);
  });
});

describe('a correlation id of the caller', () => {
  const jms = { correlationId: 'order-17' };

  it('lets a slow request be sent again', async () => {
    const [{ broker, address }, gate] = [onQueue() as any, latch()];
    const { server, texts } = await reliableService({}, { broker, address, during: () => gate.opened });
    const { client, echo } = await reliableClient(address, {}, { broker });
    await client.operations.ping({ text: 'a' });
    const reply = echo('b', { jms });
    await expect.poll(() => server.stats.duplicates).toBeGreaterThan(1);
    gate.open();
    expect([await reply, texts]).toEqual(['b', ['a', 'b']]);
  });

  it('may be shared by one-way messages', async () => {
    const { broker, address } = onQueue() as any;
    const ids = new Set();
    const during = (_: string, { request }: any) => ids.add(request.jms.correlationId);
    const { texts } = await reliableService({}, { broker, address, during });
    const { client, ping } = await reliableClient(address, { confirm: 'stored' }, { broker });
    await Promise.all(numbered(5).map((text) => ping(text, { jms })));
    await client.close();
    await expect.poll(() => texts).toEqual(numbered(5));
    expect([...ids]).toEqual(['order-17']);
  });
});

it("gives a resumed message another call's login, and none of its other headers", async () => {
  const seen: string[] = [];
  const during = (text: string, { request: { transportHeaders }, credentials }: any) =>
    seen.push(`${text} ${transportHeaders.tenant} ${transportHeaders['x-api-key']} ${credentials.username}`);
  const [store, kept] = [memoryStore(), memoryStore()];
  const before = await reliableService({ store: kept, name: 'n' });
  const credentials = { username: 'ann', password: 'a' };
  const first = await reliableClient(before.address, { store, confirm: 'stored' });
  await first.echo('1', { credentials });
  await before.server.close();
  await first.ping('2', { credentials });
  await first.client.close({ timeout: 0 });

  await reliableService({ store: kept, name: 'n' }, { address: before.address, during });
  const second = await reliableClient(before.address, { store });
  await second.echo('3', { credentials, transportHeaders: { tenant: 'b', 'x-api-key': 'k' } });
  expect(seen).toEqual(['2 undefined k ann', '3 b k ann']);
});

it('starts no message after the service has closed', async () => {
  const [store, marked, gate] = [memoryStore(), latch(), latch()];
  const { view } = await (store as any).open(LEDGER);
  const change = view.change.bind(view);
  vi.spyOn(view, 'change').mockImplementation(async (...args) => {
    const result = await change(...args);
    if (!result?.jobs?.length) return result;
    marked.open();
    await gate.opened;
    return result;
  });
  const closed = await reliableService({ store, name: 'n' });
  await (await scriptedSource(closed.address).open()).ping(1);
  await marked.opened;
  await closed.server.close({ timeout: 0 });
  gate.open();
  const next = await reliableService({ store, name: 'n' });
  await expect.poll(() => next.texts).toEqual(['1']);
  expect(closed.texts).toEqual([]);
});

it.each([
  [{ maxStoredSize: 1, store: sqliteStore('unopened.db') }, '`maxStoredSize` of reliableMessaging() has no effect'],
  [{ maxAttempts: 2, delivery: 'at-most-once' }, '`maxAttempts` of reliableMessaging() has no effect'],
] as const)('refuses an option that would do nothing: %j', (options, message) => {
  expect(() => reliableMessaging(options)).toThrow(message);
});
