import { listDeadLetters, replayDeadLetters } from 'soapjms';
import { describe, expect, it } from 'vitest';
import { memoryBroker } from '../../src/drivers/memory/broker.js';
import { uniqueName } from '../../src/testing/names.js';
import { soapjms } from '../cli/support.js';
import { envelope, rawJms } from '../jms/raw-jms.js';
import { echo, onQueue, rejection } from '../support/endpoints.js';
import { describeDeadLetters, withDeadLetters } from './dead-letters.js';
import { numbers, say } from './support.js';

describeDeadLetters({ url: 'vm://dead-letters' });

async function inMemory(texts: string[], options?: object) {
  const memory = memoryBroker(uniqueName('broker'));
  const site = await withDeadLetters({ url: memory.url }, texts, options);
  return {
    ...site,
    memory,
    where: { ...site.where, wait: 50, logger: site.logger },
    flags: ['--broker', memory.url, '--wait', '50'],
  };
}

it('loses nothing when the broker dies during a replay', async () => {
  const { where, memory, server, queue } = await inMemory(numbers(10));
  await server.close();
  let sent = 0;
  const onReplayed = () => void (++sent === 4 && memory.kill());
  expect((await rejection(replayDeadLetters({ ...where, onReplayed }))).code).toBe('CONNECTION_LOST');
  memory.start();
  const bodies = [queue, `DLQ.${queue}`].flatMap((name) => memory.browse(name)).map(({ body }) => String(body));
  expect(new Set(bodies).size).toBe(10);
});

it('stops a replay on its signal, and leaves the rest', async () => {
  const { where, memory, queue, state } = await inMemory(numbers(5));
  const stopping = new AbortController();
  state.failing = false;
  expect(await replayDeadLetters({ ...where, signal: stopping.signal, onReplayed: () => stopping.abort() })).toBe(1);
  expect(memory.browse(`DLQ.${queue}`)).toHaveLength(4);
});

it("passes over another service's letters in a shared queue, and replays a stranger's only by id", async () => {
  const { where, memory, state } = await inMemory(['ours'], { deadLetterQueue: 'shared' });
  await withDeadLetters({ url: memory.url }, ['theirs'], { deadLetterQueue: 'shared' });
  await (await rawJms({ url: memory.url })).send('shared', { body: envelope(say('stranger')) });
  const shared = { ...where, deadLetterQueue: 'shared' };
  const letters = await listDeadLetters(shared);
  expect(letters.map(({ reason }) => reason)).toEqual([undefined, 'cannot do ours']);
  state.failing = false;
  expect(await replayDeadLetters(shared)).toBe(1);
  expect(await replayDeadLetters({ ...shared, ids: [letters[0]!.id!] })).toBe(1);
  await expect.poll(() => state.done).toEqual(['ours', 'stranger']);
  expect(memory.browse('shared')).toHaveLength(1);
});

it("refuses a service's own queue as its dead-letter queue", async () => {
  const { serve, queue } = onQueue();
  expect((await rejection(serve({ provider: echo, deadLetterQueue: queue }))).code).toBe('INVALID_OPTION');
});

it.each([{ id: ['a'] }, { ids: 'a' }, { max: 0 }, { wait: 0 }, { filter: 'a' }, { signal: {} }, { address: 1 }])(
  'refuses %j',
  async (options: any) => {
    const listing = listDeadLetters({ address: 'jms:queue:a', broker: 'vm://options', ...options });
    expect((await rejection(listing)).code).toBe('INVALID_OPTION');
  },
);

describe('soapjms dead-letters', () => {
  it('lists as a table or as JSON', async () => {
    const { address, flags } = await inMemory(['a\nb']);
    expect(await soapjms('dead-letters', 'list', address, ...flags)).toEqual({
      status: 0,
      stdout: expect.stringMatching(/^ID +TIME +ATTEMPTS +REASON\n\w{12} +\S+Z +1 +cannot do a b\n$/),
      stderr: '1 dead letter.\n',
    });
    const { stdout } = await soapjms('dead-letters', 'list', address, '--json', ...flags);
    expect(JSON.parse(stdout)).toMatchObject([{ attempts: 1, body: expect.stringContaining('>a\nb<') }]);
  });

  it('replays by reason, by id and up to a count', async () => {
    const { address, flags, state, where } = await inMemory(['a', 'b', 'c', 'd']);
    const replay = (...more: string[]) => soapjms('dead-letters', 'replay', address, ...flags, ...more);
    const { id } = (await listDeadLetters(where)).find(({ reason }) => reason === 'cannot do d')!;
    state.failing = false;
    await replay('--reason', 'do c');
    expect(await replay('--id', id!)).toEqual({ status: 0, stdout: `${id}\n`, stderr: 'Replayed 1 message.\n' });
    await replay('--max', '1');
    await expect.poll(() => state.done).toEqual(['c', 'd', 'a']);
    expect(await replay('--id', id!)).toMatchObject({ status: 2, stderr: expect.stringContaining('No dead letter') });
  });

  it('names the flag that a topic needs, and refuses an HTTP address', async () => {
    const topic = await soapjms('dead-letters', 'replay', 'jms:topic:news', '--broker', 'vm://flags');
    expect(topic).toMatchObject({ status: 2, stderr: expect.stringContaining('Give --republish') });
    expect((await soapjms('dead-letters', 'list', 'http://127.0.0.1/orders')).status).toBe(2);
  });
});
