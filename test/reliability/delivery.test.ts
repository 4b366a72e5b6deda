import { expect, it } from 'vitest';
import type { Driver } from '../../src/drivers/driver.js';
import { memoryBroker } from '../../src/drivers/memory/broker.js';
import { driver as memoryDriver } from '../../src/drivers/memory/driver.js';
import { SoapJmsError } from '../../src/errors.js';
import { uniqueName } from '../../src/testing/names.js';
import { onQueue } from '../support/endpoints.js';
import { aborted, failingService, numbers, say } from './support.js';

function inMemory() {
  const memory = memoryBroker(uniqueName('broker'));
  return { memory, broker: { url: memory.url, reconnect: { initialDelay: 1, maxDelay: 5 } } };
}

it('does not keep a redelivery behind the retry of a lost connection', async () => {
  const { memory, broker } = inMemory();
  const options = { concurrency: 1, retry: { initialDelay: 600_000 } };
  const { client, server, state } = await failingService(broker, options);
  await (await client()).invokeOneWay(say('a'));
  await expect.poll(() => server.stats.retries).toBe(1);
  state.failing = false;
  memory.restart();
  await expect.poll(() => state.done).toEqual(['a']);
});

it("lets a topic's messages pass those that wait for a retry", async () => {
  const address = 'jms:topic:news';
  const { client, server } = await failingService(undefined, {
    address,
    concurrency: 2,
    retry: { initialDelay: 600_000 },
  });
  const caller = await client({ address });
  for (const text of numbers(50)) await caller.invokeOneWay(say(text));
  await expect.poll(() => server.stats.retries).toBe(50);
});

it('keeps a message whose dead letter is refused, and does not run it again', async () => {
  const { memory, broker } = inMemory();
  let refusals = 0;
  const declare = async () => {
    if (++refusals === 1) throw new SoapJmsError('BROKER_REFUSED', 'Not now.');
  };
  const driver: Driver = {
    connect: async (options) => Object.assign(await memoryDriver.connect(options), { declare }),
  };
  const { client, server, queue, logger } = await failingService({ ...broker, driver });
  await (await client()).invokeOneWay(say('a'));
  await expect.poll(() => memory.browse(`DLQ.${queue}`)).toHaveLength(1);
  expect(logger.lines.some(({ message }) => message.includes('stays with the broker'))).toBe(true);
  expect(server.stats.calls).toBe(1);
});

it('sends on the next connection what the last one never took', async () => {
  const { memory, broker } = inMemory();
  const { client, queue } = onQueue(broker);
  const caller = await client();
  memory.restart();
  await caller.invokeOneWay(say('a'));
  expect(memory.browse(queue)).toHaveLength(1);
});

it('leaves a request that outlasts the shutdown deadline with the broker', async () => {
  const { memory, broker } = inMemory();
  const { serve, client, queue } = onQueue(broker);
  const invoke = async (_: unknown, { signal }: any) => void (await aborted(signal));
  const server = await serve({ provider: { mode: 'payload', invoke } });
  await (await client()).invokeOneWay(say('slow'));
  await expect.poll(() => server.stats.calls).toBe(1);
  await server.close({ timeout: 20 });
  expect([memory.browse(queue).length, server.stats.deadLetters]).toEqual([1, 0]);
});
