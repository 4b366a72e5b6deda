import { setTimeout as sleep } from 'node:timers/promises';
import { type DuplicateDetectionOptions, duplicateDetection, SoapFault, type Store } from 'soapjms';
import { expect, it, onTestFinished } from 'vitest';
import { memoryBroker } from '../../src/drivers/memory/broker.js';
import { DUPLICATE_RECORDS } from '../../src/features/duplicates/records.js';
import { uniqueName } from '../../src/testing/names.js';
import { latch, onQueue, rejection } from '../support/endpoints.js';
import { aborted, numbers, say } from './support.js';

const byText: DuplicateDetectionOptions['key'] = ({ request }) => request.message?.payload?.text;

/** `newStores` gives a function that opens one empty store again and again, as each instance would. */
export function describeDuplicates(newStores: () => Promise<() => Store>) {
  async function setUp(operation: (run: number, context: any) => unknown, options: DuplicateDetectionOptions = {}) {
    const memory = memoryBroker(uniqueName('broker'));
    const site = onQueue({ url: memory.url, reconnect: { initialDelay: 1, maxDelay: 5 } });
    const open = await newStores();
    const state = { runs: 0 };
    const start = (more: object = {}) =>
      site.serve({
        features: [duplicateDetection({ store: open(), ...options })],
        provider: { mode: 'payload', invoke: (_: unknown, context: any) => operation(++state.runs, context) as any },
        retry: { initialDelay: 1 },
        ...more,
      });
    const server = await start();
    const caller = await site.client({ jms: { replyToName: 'replies' } });
    const call = async (text: string) => (await caller.invoke(say(text))).message.payload?.text;
    return { ...site, memory, state, start, server, caller, call };
  }

  it('gives a repeat the whole first reply, also after a restart', async () => {
    const data = Uint8Array.of(0, 255, 13, 10);
    const { server, start, caller } = await setUp(
      (run, { response }) => {
        Object.assign(response.transportHeaders, { big: 2n ** 60n, small: 1, text: 'é' });
        response.jms = { type: 'receipt' };
        response.attachments.push({ contentId: 'scan', contentType: 'image/png', data });
        return say(`😀 ${run}`);
      },
      { key: byText },
    );
    await caller.invoke(say('order'));
    await server.close();
    const restarted = await start();
    const { message, context } = await caller.invoke(say('order'));
    expect(message.payload?.text).toBe('😀 1');
    expect([...message.attachment('scan')!.data]).toEqual([...data]);
    expect(context.response.transportHeaders).toMatchObject({ big: 2n ** 60n, small: 1, text: 'é' });
    expect([context.response.jms?.type, restarted.stats.duplicates]).toEqual(['receipt', 1]);
  });

  it('lets a redelivery wait for the instance that still runs the request, for longer than a lease', async () => {
    const { open, opened } = latch();
    const leaseTime = 1000;
    const { start, call, memory, state, server } = await setUp(async (run) => (await opened, say(run)), { leaseTime });
    const calling = call('slow');
    await expect.poll(() => state.runs).toBe(1);
    const second = await start();
    memory.restart();
    await expect.poll(() => server.stats.calls + second.stats.calls).toBe(2);
    await sleep(leaseTime * 1.5);
    open();
    expect([await calling, state.runs]).toEqual(['1', 1]);
  });

  it('runs a request again once the lease of a dead instance is over', async () => {
    const { start, call, state, server } = await setUp((run) => (run === 1 ? latch().opened : say(run)), {
      leaseTime: 200,
    });
    const calling = call('crash');
    await expect.poll(() => state.runs).toBe(1);
    await server.close({ timeout: 0 });
    await start();
    expect(await calling).toBe('2');
  });

  it('runs concurrent repeats once, across two instances', async () => {
    const { start, call, state } = await setUp(async (run) => (await sleep(10), say(run)), { key: byText });
    await start();
    const replies = await Promise.all(numbers(24).map((n) => call(`order ${Number(n) % 3}`)));
    expect([new Set(replies).size, state.runs]).toEqual([3, 3]);
  });

  it('keeps a fault, but not the failure of an operation that was cut short', async () => {
    const operation = async (run: number, { signal }: any) => {
      if (run === 1) await aborted(signal);
      throw new SoapFault({ code: 'Sender', reason: `run ${run}` });
    };
    const { call, memory, state } = await setUp(operation, { key: byText });
    const first = rejection(call('a'));
    await expect.poll(() => state.runs).toBe(1);
    memory.restart();
    expect([(await first).reason, (await rejection(call('a'))).reason]).toEqual(['run 2', 'run 2']);
  });

  it('lets a failed one-way request be retried, and drops the repeat of one that succeeded', async () => {
    const operation = (run: number) => (run === 1 ? Promise.reject(new Error('not yet')) : undefined);
    const { caller, state, server } = await setUp(operation, { key: byText });
    for (const _ of [1, 2]) await caller.invokeOneWay(say('note'));
    await expect.poll(() => server.stats.duplicates).toBe(1);
    expect(state.runs).toBe(2);
  });

  it.each([{ maxEntries: 2 }, { maxStoredSize: 25_000 }])('forgets the oldest replies beyond %j', async (bound) => {
    const { call, state } = await setUp(async () => (await sleep(3), say('x'.repeat(10_000))), {
      key: byText,
      ...bound,
    });
    for (const text of ['a', 'b', 'c', 'c', 'b']) await call(text);
    expect(state.runs).toBe(3);
    await call('a');
    expect(state.runs).toBe(4);
  });

  it('forgets a reply after its retention', async () => {
    const { call } = await setUp(say, { key: byText, retention: 50 });
    await call('a');
    await expect.poll(() => call('a')).toBe('2');
  });

  it("ignores the release and renewal of a claim that has become another's", async () => {
    const { view, close } = await (await newStores())().open(DUPLICATE_RECORDS);
    onTestFinished(close);
    const key = { service: 's', request: 'r' };
    await view.claim(key, 'slow', 1);
    await expect.poll(() => view.claim(key, 'next', 60_000)).toBe('claimed');
    await view.renew(key, 'slow', -1);
    await view.release(key, 'slow');
    expect(await view.claim(key, 'third', 1)).toBe('running');
    expect(await view.claim({ ...key, service: 'other' }, 'third', 1)).toBe('claimed');
  });
}
