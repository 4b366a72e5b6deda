import { describe, expect, it } from 'vitest';
import { memoryBroker } from '../../src/drivers/memory/broker.js';
import { uniqueName } from '../../src/testing/names.js';
import { latch, onQueue, rejection } from '../support/endpoints.js';

const PING = '<ping xmlns="urn:demo"/>';
const WARM_UP = '<warmUp/>';

/** A service whose first ping hangs until its connection is lost. */
async function setUp() {
  const memory = memoryBroker(uniqueName('broker'));
  const site = onQueue({ url: memory.url, reconnect: { initialDelay: 1, maxDelay: 5 } });
  const started = latch();
  const runs: number[] = [];
  const server = await site.serve({
    provider: {
      mode: 'payload',
      async invoke(payload, context) {
        if (payload?.localName === 'warmUp') return payload;
        runs.push(context.deliveryCount);
        if (runs.length > 1) return payload;
        started.open();
        await new Promise((resolve) => context.signal.addEventListener('abort', resolve));
        return payload;
      },
    },
  });
  return { ...site, memory, server, runs, started: started.opened };
}

it('fails a call on a temporary queue at once, with an unknown outcome, and sends nothing twice', async () => {
  const { client, memory, started, server, runs } = await setUp();
  const caller = await client({ timeout: 0 });
  const failure = rejection(caller.invoke(PING));
  await started;
  memory.restart();
  expect(await failure).toMatchObject({ code: 'OUTCOME_UNKNOWN', undelivered: false });
  await expect.poll(() => server.stats.undeliverableReplies).toBe(1);
  await caller.invoke(PING);
  expect(runs).toEqual([1, 2, 1]);
});

it('sends an idempotent call again', async () => {
  const { client, memory, started } = await setUp();
  const caller = await client();
  const call = caller.invoke(PING, { idempotent: true });
  await started;
  memory.restart();
  expect((await call).message.payloadName).toBe('{urn:demo}ping');
  expect(caller.stats.retries).toBe(1);
});

it.each([undefined, 'chosen'])('keeps a call on a named queue waiting (correlation id %s)', async (correlationId) => {
  const { client, memory, started, runs } = await setUp();
  const call = (await client({ jms: { replyToName: 'replies' } })).invoke(PING, { jms: { correlationId } });
  await started;
  memory.restart();
  expect((await call).message.payloadName).toBe('{urn:demo}ping');
  expect(runs).toEqual([1, 2]);
});

it('reports each state, and says that a call made without a broker was not delivered', async () => {
  const { client, memory } = await setUp();
  const states: string[] = [];
  const caller = await client({ onStatus: ({ state }) => states.at(-1) !== state && states.push(state) });
  memory.stop();
  await expect.poll(() => caller.status.state).toBe('reconnecting');
  expect(await rejection(caller.invoke(PING, { timeout: 20 }))).toMatchObject({ code: 'TIMEOUT', undelivered: true });
  memory.start();
  await expect.poll(() => caller.status.state).toBe('connected');
  await caller.close();
  expect(states).toEqual(['connecting', 'connected', 'reconnecting', 'connected', 'closed']);
});

it('starts a service before its broker, but not a client', async () => {
  const memory = memoryBroker(uniqueName('broker'));
  memory.stop();
  const { serve, client } = onQueue(memory.url);
  const server = await serve();
  expect(server.status.state).toBe('reconnecting');
  expect((await rejection(client())).code).toBe('CONNECTION_FAILED');
  memory.start();
  expect((await (await client()).invoke(PING)).message.payloadName).toBe('{urn:demo}ping');
});

it('makes senders wait for a blocked broker within their deadline, and never sends what timed out', async () => {
  const memory = memoryBroker(uniqueName('broker'));
  const { client, queue } = onQueue(memory.url);
  const caller = await client();
  memory.block('full');
  for (const call of [caller.invoke, caller.invokeOneWay]) {
    expect(await rejection(call(PING, { timeout: 20 }))).toMatchObject({ code: 'TIMEOUT', undelivered: true });
  }
  const patient = caller.invokeOneWay(PING);
  memory.unblock();
  await patient;
  expect(memory.browse(queue)).toHaveLength(1);
});

describe('a client whose reply queue is open already', () => {
  async function usedClient(options = {}) {
    const site = await setUp();
    const caller = await site.client(options);
    await caller.invoke(WARM_UP);
    return { ...site, caller };
  }

  it('fails a running call with an unknown outcome', async () => {
    const { caller, memory, started } = await usedClient();
    const failure = rejection(caller.invoke(PING));
    await started;
    memory.restart();
    expect(await failure).toMatchObject({ code: 'OUTCOME_UNKNOWN', undelivered: false });
  });

  it('sends an idempotent call again', async () => {
    const { caller, memory, started } = await usedClient();
    const call = caller.invoke(PING, { idempotent: true });
    await started;
    memory.restart();
    expect([(await call).message.payloadName, caller.stats.retries]).toEqual(['{urn:demo}ping', 1]);
  });

  it.each([undefined, 'replies'])('sends once what a dying connection never took (reply queue %s)', async (name) => {
    const { caller, memory, runs } = await usedClient({ jms: { replyToName: name } });
    runs.push(0);
    memory.restart();
    const { message } = await caller.invoke(PING);
    expect([message.payloadName, runs, caller.stats.retries]).toEqual(['{urn:demo}ping', [0, 1], 0]);
  });

  it('sends on the next connection what waited for a blocked broker', async () => {
    const { caller, memory, runs } = await usedClient();
    runs.push(0);
    memory.block('full');
    const calls = [caller.invoke(PING), caller.invoke(PING)];
    memory.restart();
    memory.unblock();
    await Promise.all(calls);
    expect([runs, caller.stats.retries]).toEqual([[0, 1, 1], 0]);
  });

  it('reports as undelivered what still waited when the client gives up on its broker', async () => {
    const memory = memoryBroker(uniqueName('broker'));
    const { serve, client } = onQueue({ url: memory.url, reconnect: { maxAttempts: 0 } });
    await serve();
    const caller = await client();
    await caller.invoke(PING);
    memory.block('full');
    const failure = rejection(caller.invoke(PING));
    memory.stop();
    expect(await failure).toMatchObject({ code: 'CONNECTION_LOST', undelivered: true });
  });

  it('tells a request that timed out before it left from one that had left', async () => {
    const { caller, memory, runs, started } = await usedClient();
    memory.block('full');
    const unsent = await rejection(caller.invoke(PING, { timeout: 20 }));
    expect(unsent).toMatchObject({
      code: 'TIMEOUT',
      undelivered: true,
      message: expect.stringMatching(/nothing was sent/),
    });
    memory.unblock();
    const sent = await rejection(caller.invoke(PING, { timeout: 200 }));
    expect(sent).toMatchObject({
      code: 'TIMEOUT',
      undelivered: false,
      message: expect.stringMatching(/No reply came/),
    });
    await started;
    expect(runs).toEqual([1]);
  });
});
