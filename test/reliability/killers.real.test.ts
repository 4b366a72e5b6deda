import { setTimeout as sleep } from 'node:timers/promises';
import amqplib from 'amqplib';
import { listDeadLetters } from 'soapjms';
import { expect, it, onTestFinished } from 'vitest';
import type { BrokerSettings } from '../../src/drivers/broker-options.js';
import { brokerOptions, PAIRS } from '../chaos/pairs.js';
import { spawnNode } from '../cli/support.js';
import { describeOnBroker } from '../support/brokers.js';
import { onQueue } from '../support/endpoints.js';
import { startRelay } from '../support/relay.js';
import { exactly } from './dead-letters.js';
import { say } from './support.js';

const INNOCENT = ['a', 'b', 'c', 'd', 'e', 'f'];
const AROUND_ONE = ['a', 'b', 'c', 'fatal', 'd', 'e', 'f'];
const AROUND_TWO = ['a', 'b', 'fatal', 'c', 'd', 'fatal', 'e', 'f'];

/** To the broker a reset connection is a crash. The innocent are slower than the killer, so they are running at each. */
async function expectOnlyKillersDead(site: ReturnType<typeof onQueue>, texts: string[], instances: number) {
  const broker = site.broker as BrokerSettings;
  const caller = await site.client();
  for (const text of texts) await caller.invokeOneWay(say(text));
  const done = new Set<string>();
  const start = async () => {
    const relay = await startRelay(broker.url);
    onTestFinished(() => relay.close());
    const invoke = async ({ text }: any, { signal }: any) => {
      await sleep(text === 'fatal' ? 20 : 60, undefined, { signal });
      if (text !== 'fatal') return void done.add(text);
      relay.cut();
      await sleep(60_000, undefined, { signal });
    };
    const reconnect = { initialDelay: 50, maxDelay: 50 };
    return site.serve({ broker: { ...broker, url: relay.url, reconnect }, provider: { mode: 'payload', invoke } });
  };
  const servers = await Promise.all(Array.from({ length: instances }, start));
  const killers = texts.length - INNOCENT.length;
  const dead = () => servers.reduce((sum, { stats }) => sum + stats.deadLetters, 0);
  await expect.poll(() => [[...done].sort(), dead()]).toEqual([INNOCENT, killers]);
  for (const letter of await listDeadLetters({ address: site.address, broker, ...exactly(killers) })) {
    expect(String(letter.body)).toContain('>fatal<');
    expect(letter.reason).toMatch(/^It was delivered \d+ times/);
  }
}

for (const pair of PAIRS.filter(({ scheme }) => scheme !== 'stomp')) {
  describeOnBroker(pair.kind, `a message that ends its connection, on ${pair.name}`, (info) => {
    const broker = brokerOptions(pair, info);

    async function countingQueue() {
      const site = onQueue(broker);
      if (pair.kind !== 'rabbitmq') return site;
      const model = await amqplib.connect(broker.url.replace('rabbitmq:', 'amqp:'));
      await (await model.createChannel()).assertQueue(site.queue, { arguments: { 'x-queue-type': 'quorum' } });
      await model.close();
      return site;
    }

    it('is dead-lettered without its neighbours, by two instances', async () => {
      await expectOnlyKillersDead(await countingQueue(), AROUND_ONE, 2);
    });

    it('is dead-lettered with another such, and without those between them', async () => {
      await expectOnlyKillersDead(await countingQueue(), AROUND_TWO, 1);
    });
  });
}

describeOnBroker('activemq', 'a message that kills the process', ({ url }) => {
  it('does so five times, and is then dead-lettered alone', { timeout: 120_000 }, async () => {
    const { address, client } = onQueue(url);
    const caller = await client();
    for (const text of AROUND_ONE) await caller.invokeOneWay(say(text));
    const start = () => spawnNode(['--import', 'tsx', 'test/reliability/fatal-service.ts', address, url]);
    let done = '';
    for (const _ of [1, 2, 3, 4, 5]) done += (await start().done).stdout;
    const survivor = start();
    const letters = await listDeadLetters({ address, broker: url, ...exactly(1) });
    expect(letters).toMatchObject([{ attempts: 5 }]);
    expect(String(letters[0]!.body)).toContain('>fatal<');
    expect([...new Set(done.trim().split('\n'))].sort()).toEqual(INNOCENT);
    expect(survivor.child.signalCode).toBeNull();
  });
});
