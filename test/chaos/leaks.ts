import { createHook } from 'node:async_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { silentLogger } from '../../src/common/logger.js';
import type { BrokerSettings } from '../../src/drivers/broker-options.js';
import type { Destination } from '../../src/drivers/message.js';
import type { Provider } from '../../src/runtime/invoker.js';
import { uniqueName } from '../../src/testing/names.js';
import { createClient } from '../../src/wiring/create-client.js';
import { serve } from '../../src/wiring/serve.js';
import { countSurviving } from './temporary-queues.js';

setFlagsFromString('--expose-gc');
const collectGarbage: () => void = runInNewContext('gc');

const PAYLOAD = `<work xmlns="urn:leaks">${'x'.repeat(700)}</work>`;
const MEGABYTE = 1024 * 1024;
/** What compiled code and buffers that are sized once may add. */
export const GROWTH_LIMIT = 3;

async function liveMegabytes(): Promise<number> {
  // Buffers are freed a little after the collection that finds them dead.
  for (const _ of [1, 2]) await sleep(10).then(collectGarbage);
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return (heapUsed + arrayBuffers) / MEGABYTE;
}

const rounded = (megabytes: number) => Math.round(megabytes * 10) / 10;

async function repeat(times: number, atOnce: number, work: () => Promise<unknown>) {
  let started = 0;
  const worker = async () => {
    while (started++ < times) await work();
  };
  await Promise.all(Array.from({ length: atOnce }, worker));
}

/** Megabytes by which live memory grows over `times` runs of `work`, after a warm-up. */
export async function growthOver(times: number, atOnce: number, work: () => Promise<unknown>): Promise<number> {
  await repeat(Math.min(times / 2, 10_000), atOnce, work);
  const before = await liveMegabytes();
  await repeat(times, atOnce, work);
  return rounded((await liveMegabytes()) - before);
}

/** Runs `work` with the options for a fresh queue, while `provider` serves it. */
async function serving<T>(broker: BrokerSettings, provider: Provider, work: (options: any) => Promise<T>): Promise<T> {
  const options = { address: `jms:queue:${uniqueName('leaks')}`, broker, logger: silentLogger };
  const server = await serve({ ...options, provider, concurrency: 64 });
  return work({ ...options, jms: { deliveryMode: 'NON_PERSISTENT' } }).finally(() => server.close());
}

/** Growth of a process that holds both the client and the service. */
export function overCalls(broker: BrokerSettings, calls: number): Promise<number> {
  return serving(broker, { mode: 'payload', invoke: (payload) => payload }, async (options) => {
    const client = await createClient(options);
    return growthOver(calls, 128, () => client.invoke(PAYLOAD)).finally(() => client.close());
  });
}

/** The service takes each request, and never answers. */
export function overTimeouts(broker: BrokerSettings, calls: number): Promise<number> {
  return serving(broker, { mode: 'payload', oneWay: true, invoke() {} }, async (options) => {
    const client = await createClient({ ...options, timeout: 50 });
    const timeOut = async () => {
      const code = await client.invoke(PAYLOAD).then(
        () => 'a reply',
        (error) => error.code,
      );
      if (code !== 'TIMEOUT') throw new Error(`Expected a timeout, not ${code}.`);
    };
    return growthOver(calls, 250, timeOut).finally(() => client.close());
  });
}

/** What is left after so many clients have each connected, called and closed, and their service has closed too. */
export async function afterClients(broker: BrokerSettings, clients: number) {
  const replyQueues: Destination[] = [];
  const invoke = (payload: any, { request }: any) => (replyQueues.push(request.jms.replyTo), payload);
  const left = await resourcesLeftBy(() =>
    serving(broker, { mode: 'payload', invoke }, (options) =>
      repeat(clients, 8, async () => {
        const client = await createClient(options);
        await client.invoke(PAYLOAD).finally(() => client.close());
      }),
    ),
  );
  return { ...left, temporaryQueues: await countSurviving(broker, replyQueues) };
}

/** Unlike `process.getActiveResourcesInfo`, this also sees timers that do not hold the process open. */
export async function resourcesLeftBy(work: () => Promise<unknown>, patience = 3000) {
  const live = new Map<number, string>();
  let watching = true;
  const hook = createHook({
    init: (id, type) => void (watching && (type === 'Timeout' || type === 'TCPWRAP') && live.set(id, type)),
    destroy: (id) => void live.delete(id),
  }).enable();
  await work();
  watching = false;
  for (const end = Date.now() + patience; live.size > 0 && Date.now() < end; ) await sleep(20);
  hook.disable();
  const count = (type: string) => [...live.values()].filter((each) => each === type).length;
  return { sockets: count('TCPWRAP'), timers: count('Timeout') };
}

/** The most that live memory rises, in megabytes, while a service works off a queue of so many messages. */
export async function overBacklog(broker: BrokerSettings, messages: number): Promise<number> {
  // The service that has come and gone makes the queue, where the broker does not.
  const options = await serving(broker, { mode: 'payload', invoke() {} }, async (each) => each);
  const client = await createClient(options);
  await repeat(messages - 1, 128, () => client.invokeOneWay(PAYLOAD));
  // Its confirmation shows that the broker has all of them.
  await client.invokeOneWay(PAYLOAD, { jms: { deliveryMode: 'PERSISTENT' } });
  await client.close();

  const before = await liveMegabytes();
  let done = 0;
  let peak = before;
  const invoke = () => sleep(1).then(() => void done++);
  const server = await serve({ ...options, jms: undefined, concurrency: 64, provider: { mode: 'payload', invoke } });
  try {
    for (let lastDone = -1, lastProgress = Date.now(); done < messages; await sleep(Math.min(1000, messages / 50))) {
      peak = Math.max(peak, await liveMegabytes());
      if (done > lastDone) [lastDone, lastProgress] = [done, Date.now()];
      if (Date.now() - lastProgress > 30_000) throw new Error(`The backlog stopped at ${done} of ${messages}.`);
    }
  } finally {
    await server.close();
  }
  return rounded(peak - before);
}

export async function measureLeaks(
  broker: BrokerSettings,
  sizes: Record<'calls' | 'timeouts' | 'clients' | 'backlog', number>,
) {
  const megabytes = {
    calls: await overCalls(broker, sizes.calls),
    timeouts: await overTimeouts(broker, sizes.timeouts),
    backlog: await overBacklog(broker, sizes.backlog),
  };
  const left = await afterClients(broker, sizes.clients);
  const over = (figures: Record<string, number>, limit: number) =>
    Object.entries(figures).flatMap(([name, figure]) => (figure > limit ? `${name} ${figure}` : []));
  return { megabytes, left, broken: [...over(megabytes, GROWTH_LIMIT), ...over(left, 0)] };
}
