import { expect, it } from 'vitest';
import { onQueue } from '../support/endpoints.js';

/** Sends the messages to a service whose first attempt at `a1` fails, and gives the order in which they finish. */
async function finishingOrder(concurrency: number, messages: [text: string, group?: string][]) {
  const { serve, client } = onQueue();
  const finished: string[] = [];
  let running = 0;
  let mostAtOnce = 0;
  const caller = await client();
  for (const [text, JMSXGroupID] of messages)
    await caller.invokeOneWay(`<m>${text}</m>`, JMSXGroupID ? { transportHeaders: { JMSXGroupID } } : {});
  await serve({
    concurrency,
    retry: { initialDelay: 30 },
    provider: {
      mode: 'payload',
      async invoke({ text }, { deliveryCount }) {
        mostAtOnce = Math.max(mostAtOnce, ++running);
        await new Promise((resolve) => setTimeout(resolve, 2));
        running--;
        if (text === 'a1' && deliveryCount === 1) throw new Error('not yet');
        finished.push(text);
      },
    },
  });
  await expect.poll(() => finished.length).toBe(messages.length);
  return { finished, mostAtOnce };
}

it('keeps the order through a retry with a concurrency of 1', async () => {
  expect(await finishingOrder(1, [['a1'], ['a2'], ['a3']])).toEqual({ finished: ['a1', 'a2', 'a3'], mostAtOnce: 1 });
});

it('keeps the order within a message group, and lets other groups pass', async () => {
  const { finished } = await finishingOrder(8, [
    ['a1', 'a'],
    ['a2', 'a'],
    ['b1', 'b'],
    ['a3', 'a'],
  ]);
  expect(finished).toEqual(['b1', 'a1', 'a2', 'a3']);
});

it('runs as many requests at once as the concurrency says', async () => {
  const { mostAtOnce } = await finishingOrder(
    3,
    Array.from({ length: 12 }, (_, index) => [`m${index}`]),
  );
  expect(mostAtOnce).toBe(3);
});
