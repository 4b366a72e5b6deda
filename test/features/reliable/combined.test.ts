import {
  addressing,
  duplicateDetection,
  EndpointReference,
  failover,
  memoryStore,
  outgoingAddressing,
  reliableMessaging,
  SoapMessage,
  security,
  usernameToken,
} from 'soapjms';
import { describe, expect, it } from 'vitest';
import { LEDGER } from '../../../src/features/reliable/ledger/component.js';
import { httpClient, serveHttp } from '../../http/support.js';
import { latch, onQueue } from '../../support/endpoints.js';
import { header, textToken, WSSE } from '../security/support.js';
import { scriptedSource } from './peer.js';
import { RM_2005, reliableClient, reliableService } from './support.js';

const PING = '<ping xmlns="urn:echo"><text>a</text></ping>';
const ASK = '<r:AckRequested><r:Identifier>urn:none</r:Identifier></r:AckRequested>';

describe('reliable messaging with refuseDuplicates', () => {
  const refusing = { features: [addressing({ refuseDuplicates: true })] };

  it('answers a command that is sent again', async () => {
    const source = scriptedSource((await reliableService({}, refusing)).address);
    for (const _ of [1, 2]) expect((await source.create({ messageId: 'urn:same' })).fault).toBeUndefined();
  });

  it('refuses the repeat of a request that has its headers but is in no sequence', async () => {
    const { address, texts } = await reliableService({}, refusing);
    for (const _ of [1, 2]) await scriptedSource(address).send('ping', ASK, PING, 'urn:same');
    expect(texts).toEqual(['a']);
  });
});

it('runs a message once that also has a header of the other version', async () => {
  const { address, texts } = await reliableService();
  const sequence = await scriptedSource(address, { rm: RM_2005 }).open();
  const blocks =
    '<AckRequested xmlns="http://docs.oasis-open.org/ws-rx/wsrm/200702"><Identifier>x</Identifier></AckRequested>';
  for (const number of [1, 1, 2]) await sequence.ping(number, { blocks });
  await expect.poll(() => texts).toEqual(['1', '2']);
});

it('takes a message that found no room at first, though duplicate detection is listed later', async () => {
  const key = ({ request }: any) =>
    request.message.payload?.localName === 'ping' ? request.message.payload.text : undefined;
  const { address, texts } = await reliableService({ maxBuffered: 1 }, { features: [duplicateDetection({ key })] });
  const sequence = await scriptedSource(address).open();
  for (const number of [2, 3, 1]) await sequence.ping(number);
  await expect.poll(() => texts).toEqual(['1', '2']);
  await expect.poll(async () => (await sequence.ping(3)).acknowledged).toBe('1-3');
});

it('keeps a Security header that is for a handler, when the transport has named the user', async () => {
  const vouch = {
    name: 'vouch',
    around: (exchange: any, next: any) => next(Object.assign(exchange, { user: 'proxy' })),
  };
  const seen: unknown[] = [];
  const during = (_: string, { request }: any) => seen.push(request.message.header(`{${WSSE}}Security`)?.localName);
  const { address } = await reliableService({}, { features: [vouch], during });
  await (await scriptedSource(address).open()).ping(1, { blocks: header(textToken()) });
  await expect.poll(() => seen).toEqual(['Security']);
});

it("gives each call's usernameToken a sequence of its own", async () => {
  const users: string[] = [];
  const { address, server } = await reliableService(
    {},
    {
      features: [security({ users: { ann: 'a', bob: 'b' } })],
      during: (text, { user }) => users.push(`${text} ${user}`),
    },
  );
  const { echo } = await reliableClient(address, {}, { features: [security()] });
  for (const username of ['ann', 'bob', 'ann'])
    await echo(username, { properties: [usernameToken.of({ username, password: username[0] as string })] });
  expect([users, server.stats.faults]).toEqual([['ann ann', 'bob bob', 'ann ann'], 0]);
});

it("stores no password of a call's endpoint reference, and still sends it", async () => {
  const gate = latch();
  const logins: unknown[] = [];
  const during = (_: string, { credentials }: any) => logins.push(credentials) && gate.opened;
  const { address } = await reliableService({}, { during });
  const store = memoryStore();
  const { echo } = await reliableClient(address, { store, name: 'n', retransmissionInterval: 60_000 });
  const to = new EndpointReference({ address: address.replace('//', '//ann:hunter2@') });
  const reply = echo('a', { properties: [outgoingAddressing.of({ to })] });
  await expect.poll(() => logins).toEqual([{ username: 'ann', password: 'hunter2' }]);
  const { view } = await (store as any).open(LEDGER);
  const [{ key }] = await view.due('client n', 0);
  const kept = await view.change('client n', key, async (page: any) => [
    page.record,
    (await page.get('request', 1)).details,
  ]);
  gate.open();
  await reply;
  expect(JSON.stringify(kept)).not.toContain('hunter2');
});

it("repeats a message at its sequence's replica after its call has moved on", async () => {
  const gate = latch();
  const [one, other] = [onQueue(), onQueue()];
  const { address } = one;
  const first = await reliableService({}, { address, broker: one.broker, during: () => gate.opened });
  await reliableService({}, { address, broker: other.broker });
  const features = [failover({ addresses: [{ broker: other.broker as string }], attemptTimeout: 1000 })];
  const { echo } = await reliableClient(address, { retransmissionInterval: 1500 }, { broker: one.broker, features });
  expect(await echo('a', { idempotent: true })).toBe('a');
  await expect.poll(() => first.server.stats.duplicates, { timeout: 5000 }).toBeGreaterThan(0);
  gate.open();
});

it('takes a reply with an empty body, though no sequence was offered', async () => {
  const provider = { mode: 'message', invoke: () => SoapMessage.from(undefined, '1.1') } as const;
  const { url } = await serveHttp({ features: [reliableMessaging()], provider });
  const client = await httpClient(url, { features: [reliableMessaging({ offer: false })], timeout: 5000 });
  expect((await client.invoke(PING, { action: 'ping' })).message.payload).toBeUndefined();
});
