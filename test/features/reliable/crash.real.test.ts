import { fork } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { reliableMessaging, sqliteStore } from 'soapjms';
import { expect, it, onTestFinished } from 'vitest';
import { freePort } from '../../../src/testing/brokers/ports.js';
import { httpClient, serveHttp } from '../../http/support.js';
import { sharedBroker, uniqueName } from '../../support/brokers.js';
import { usePostgres } from '../../support/postgres.js';
import { describeWith } from '../../support/requirements.js';
import { scratchPath } from '../stores/support.js';
import type { EndSettings } from './end.child.js';
import { aFifth, numbered, QUICK, startRelay } from './support.js';

const LONG = 240_000;

function startEnd(settings: EndSettings) {
  const child = fork(new URL('end.child.ts', import.meta.url), [JSON.stringify(settings)], {
    execArgv: ['--import', 'tsx'],
  });
  const exited = once(child, 'exit');
  const said: unknown[] = [];
  const kill = async () => void (child.kill('SIGKILL') && (await exited));
  child.on('message', (word) => said.push(word));
  onTestFinished(kill);
  return { kill, says: (word: string) => expect.poll(() => said, { timeout: LONG }).toContain(word) };
}

function newJournal() {
  const journal = scratchPath('runs.txt');
  writeFileSync(journal, '');
  return { journal, runs: () => readFileSync(journal, 'utf8').split('\n').filter(Boolean) };
}

const httpAddress = async () => `http://127.0.0.1:${await freePort()}/count`;

/** The service is killed inside message 300. The client is killed after storing 600, the last ten of which are nowhere else. */
async function sendAThousand(
  stores: { client: string; service: string },
  address: string,
  jms?: { broker: string; address: string },
) {
  const { journal, runs } = newJournal();
  const service = { side: 'service', address, broker: jms?.broker, store: stores.service, journal } as const;
  const harm = aFifth(2026);
  let withheld = numbered(10, 591);
  const relay = await startRelay(address, ({ text = '' }) => (withheld.includes(text) ? 'drop' : harm()), jms);
  const client = { side: 'client', address: relay.address, broker: jms?.broker, store: stores.client } as const;

  const firstService = startEnd({ ...service, hangs: { at: 300, afterEffect: false } });
  const firstClient = startEnd({ ...client, to: 600, stays: true });
  await firstService.says('hanging');
  await firstService.kill();
  startEnd(service);
  await firstClient.says('sent');
  await firstClient.kill();
  withheld = [];
  await startEnd({ ...client, from: 601, to: 1000 }).says('sent');

  await expect.poll(() => runs().length, { timeout: LONG }).toBeGreaterThanOrEqual(1000);
  expect(runs().map((line) => line.split(' ')[0])).toEqual(numbered(1000));
  expect(runs()[299]).toBe('300 2');
  for (const fate of ['drop', 'drop answer', 'repeat', 'delay'])
    expect(relay.seen.filter((each) => each.fate === fate).length).toBeGreaterThan(35);
}

describeWith('sqlite', 'with SQLite', () => {
  it(
    '1,000 messages arrive once and in order over HTTP, through a bad relay and a kill -9 of each end',
    async () => {
      await sendAThousand({ client: scratchPath(), service: scratchPath() }, await httpAddress());
    },
    LONG,
  );

  it.each([
    ['exactly-once', ['1 1', '1 2', '2 1']],
    ['at-most-once', ['1 1', '2 1']],
  ] as const)(
    'under %s, a kill -9 in a function that has had its effect gives the runs %j',
    async (delivery, expected) => {
      const { journal, runs } = newJournal();
      const service = {
        side: 'service',
        address: await httpAddress(),
        store: scratchPath(),
        journal,
        delivery,
      } as const;
      const first = startEnd({ ...service, hangs: { at: 1, afterEffect: true } });
      const client = await httpClient(service.address, { timeout: LONG, features: [reliableMessaging(QUICK)] });
      for (const number of [1, 2]) await client.invokeOneWay(`<number>${number}</number>`, { action: 'count' });
      await first.says('hanging');
      await first.kill();
      const invoke = ({ text }: any, { deliveryCount }: any) => appendFileSync(journal, `${text} ${deliveryCount}\n`);
      const features = [reliableMessaging({ ...QUICK, delivery, store: sqliteStore(service.store) })];
      await serveHttp({ address: service.address, provider: { mode: 'payload', invoke }, features });
      await expect.poll(runs).toEqual(expected);
    },
  );
});

describeWith(['postgres', 'activemq'], 'with PostgreSQL', () => {
  const postgres = usePostgres();

  it(
    '1,000 messages arrive once and in order over JMS, through a bad relay and a kill -9 of each end',
    async () => {
      const url = await postgres.database();
      const relay = {
        broker: sharedBroker('activemq').url,
        address: `jms:queue:${uniqueName('relay')}?deliveryMode=NON_PERSISTENT`,
      };
      await sendAThousand(
        { client: url, service: url },
        `jms:queue:${uniqueName('count')}?deliveryMode=NON_PERSISTENT`,
        relay,
      );
    },
    LONG,
  );
});
