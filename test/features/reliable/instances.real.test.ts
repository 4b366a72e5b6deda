import { copyFileSync } from 'node:fs';
import { failover, memoryStore, postgresStore, type Store, security, sqliteStore } from 'soapjms';
import { expect, it, onTestFinished, vi } from 'vitest';
import { memoryBroker } from '../../../src/drivers/memory/broker.js';
import { LEDGER } from '../../../src/features/reliable/ledger/component.js';
import { freePort } from '../../../src/testing/brokers/ports.js';
import { latch, onQueue } from '../../support/endpoints.js';
import { usePostgres } from '../../support/postgres.js';
import { describeWith } from '../../support/requirements.js';
import { scratchPath } from '../stores/support.js';
import { scriptedSource } from './peer.js';
import { type Fate, numbered, reliableClient, reliableService, startRelay } from './support.js';

/** When the fixture was written. Its sequences would have ended since. */
const FIXTURE_TIME = Date.UTC(2026, 0, 1);

/** The path of a copy, with the clock turned back. The file itself is never rewritten. */
function openFixture() {
  const path = scratchPath();
  copyFileSync(new URL('fixtures/format-1.db', import.meta.url), path);
  vi.useFakeTimers({ toFake: ['Date'], now: FIXTURE_TIME, shouldAdvanceTime: true });
  onTestFinished(() => void vi.useRealTimers());
  return path;
}

async function rows(store: Store, table: string) {
  const { view, close } = await store.open({
    ...LEDGER,
    inMemory: () => undefined,
    inDatabase: (database) => database,
  });
  return view!.query<any>(`SELECT * FROM soapjms_rm_${table}`).finally(close);
}

function keepsState(place: () => Promise<() => Store>) {
  it('shares a sequence among instances, and leaves nothing behind', async () => {
    const store = await place();
    const { broker, address } = onQueue() as any;
    const runs: string[] = [];
    let running = 0;
    const during = async (text: string) => {
      runs.push(running++ === 0 ? text : 'overlap');
      await new Promise(setImmediate);
      running--;
    };
    const services = await Promise.all(
      [1, 2, 3].map(() => reliableService({ store: store() }, { broker, address, during })),
    );
    const { client, ping, echo } = await reliableClient(
      address,
      { store: store(), retransmissionInterval: 1000 },
      { broker },
    );
    const texts = numbered(30);
    expect(
      await Promise.all(texts.map((text, index) => (index % 3 === 2 ? echo(text) : ping(text).then(() => text)))),
    ).toEqual(texts);
    await client.close();
    expect(runs).toEqual(texts);
    expect(services.map(({ server }) => server.stats.calls > 0)).toEqual([true, true, true]);
    await expect
      .poll(async () => [await rows(store(), 'sequences'), await rows(store(), 'messages')])
      .toEqual([[], []]);
  });

  it("sends a closed client's messages from a running one, but never takes a living one's", async () => {
    const store = await place();
    const service = await reliableService();
    let fate: Fate = 'drop';
    const relay = await startRelay(service.address, ({ text }) => (text === 'left' ? fate : 'pass'));
    const first = await reliableClient(relay.address, {
      store: store(),
      leaseTime: 2000,
      retransmissionInterval: 60_000,
    });
    await first.ping('left', { transportHeaders: { big: 2n ** 62n } });
    await expect.poll(relay.actions).toContain('ping');
    fate = 'pass';
    await (await reliableClient(relay.address, { store: store(), leaseTime: 2000 })).echo('own');
    expect(service.texts).toEqual(['own']);
    await first.client.close({ timeout: 0 });
    await expect.poll(() => service.texts).toEqual(['own', 'left']);
  });

  it('gives an operation its JMS properties as they came, whatever their names and values', async () => {
    const { broker, address } = onQueue() as any;
    const transportHeaders = { big: 2n ** 62n, odd: Number.NaN, far: Number.NEGATIVE_INFINITY, bigint: '7' };
    const seen: unknown[] = [];
    const during = (_: string, { request }: any) => seen.push(request.transportHeaders);
    await reliableService({ store: (await place())() }, { broker, address, during });
    await (await reliableClient(address, {}, { broker })).echo('a', { transportHeaders });
    expect(seen).toMatchObject([transportHeaders]);
  });

  it('keeps a message that was given up, and no secret', async () => {
    const store = await place();
    const during = () => Promise.reject(new Error('broken'));
    const service = await reliableService(
      { store: store(), maxAttempts: 1 },
      { during, features: [security({ users: { ann: 'hunter2' } })] },
    );
    const credentials = { username: 'ann', password: 'hunter2' };
    const features = [security({ ...credentials, passwordType: 'text' })];
    await (await reliableClient(service.address, {}, { credentials, features })).ping('doomed');
    await expect.poll(() => rows(store(), 'undelivered')).toMatchObject([{ reason: 'broken' }]);
    const [{ body, details }] = await rows(store(), 'undelivered');
    expect(String(body)).toContain('doomed');
    expect(body + details).not.toMatch(/hunter2|authorization/);
  });
}

describeWith('sqlite', 'reliable messaging in SQLite', () => {
  keepsState(async () => {
    const path = scratchPath();
    return () => sqliteStore(path);
  });

  it("resumes a replica's sequence only with that replica's own broker", async () => {
    const [path, { broker, address }, down] = [
      scratchPath(),
      onQueue() as any,
      `http://127.0.0.1:${await freePort()}/`,
    ];
    const start = () =>
      reliableClient(
        down,
        { store: sqliteStore(path) },
        { features: [failover({ addresses: [{ address, broker }] })] },
      );
    const store = memoryStore();
    const before = await reliableService({ store }, { broker, address });
    const first = await start();
    await first.echo('1');
    await before.server.close();
    await first.ping('2');
    await first.client.close({ timeout: 0 });
    memoryBroker(broker.slice(5)).dispose();
    const after = await reliableService({ store }, { broker, address });
    await (await start()).echo('3');
    expect(after.texts).toEqual(['2', '3']);
  });

  // The one request of this service has run, and the reply has not been acknowledged.
  it('answers from the replies in a database of stored format 1', async () => {
    const { address, texts } = await reliableService({ store: sqliteStore(openFixture()), name: 'replies' });
    const { message } = await scriptedSource(address)
      .sequence('urn:uuid:7bace8b3-0ae8-40e2-8a21-26297038f1d9')
      .echo(1, { text: 'again' });
    expect([message?.payload?.text, texts]).toEqual(['first é', []]);
  });

  // Message 1 has run, 2 was running, 3 is at the service and 4 is only at the client.
  it('goes on from a database of stored format 1', async () => {
    const [broker, address] = ['vm://format-1', 'jms:queue:orders'];
    const runs: string[] = [];
    const during = (text: string, { deliveryCount, request }: any) =>
      runs.push(`${text} ${deliveryCount} ${request.transportHeaders.shop}`);
    const options = { store: sqliteStore(openFixture()) };
    await reliableService(options, { broker, address, during });
    expect(
      await (await reliableClient(address, options, { broker, transportHeaders: { shop: 'new' } })).echo('5'),
    ).toBe('5');
    expect(runs).toEqual(['2 2 7', '3 1 7', '4 1 7', '5 1 new']);
  });
});

describeWith('postgres', 'reliable messaging in PostgreSQL', () => {
  const postgres = usePostgres();
  keepsState(async () => {
    const url = await postgres.database();
    return () => postgresStore(url);
  });

  it('acknowledges nothing while the database is down, and finishes what was running when it is back', async () => {
    const [started, gate] = [latch(), latch()];
    const during = () => {
      started.open();
      return gate.opened;
    };
    const service = await reliableService({ store: postgresStore(await postgres.database()) }, { during });
    const sequence = await scriptedSource(service.address).open();
    await sequence.ping(1);
    await started.opened;
    await postgres.restart(async () => {
      gate.open();
      expect(await sequence.ping(2)).toMatchObject({ status: 202, text: '' });
    });
    expect((await sequence.ping(2)).acknowledged).toBe('1-2');
    await expect.poll(() => service.texts).toEqual(['1', '2']);
  });
});
