import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { Scheduler } from '../../src/transports/jms/responder/scheduler.js';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

/** Submits jobs that take 10 ms, or for ever if named so, and records each start with what was running then. */
function submit(...jobs: [name: string, deliveryCount: number][]) {
  const scheduler = new Scheduler(4, () => {});
  const running = new Set<string>();
  const starts: string[] = [];
  for (const [name, deliveryCount] of jobs) {
    const attempt = async () => {
      starts.push([...running.add(name)].join('+'));
      await new Promise((resolve) => name === 'hangs' || setTimeout(resolve, 10));
      running.delete(name);
      return undefined;
    };
    scheduler.submit({ group: undefined, deliveryCount, attempt });
  }
  return starts;
}

it.each([
  [2, ['a', 'a+b', 'a+b+c']],
  [3, ['a', 'b', 'c']],
  [4, ['c', 'b', 'a']],
  [5, ['a', 'b', 'c']],
])('starts the jobs of delivery %i as %j', async (count, expected) => {
  const starts = submit(['a', count], ['b', count], ['c', count]);
  await vi.advanceTimersByTimeAsync(1000);
  expect(starts).toEqual(expected);
  expect(vi.getTimerCount()).toBe(0);
});

it('runs a suspect after what is running, and before what came later', async () => {
  const starts = submit(['early', 1], ['suspect', 3], ['x', 1], ['y', 1]);
  await vi.advanceTimersByTimeAsync(1000);
  expect(starts).toEqual(['early', 'suspect', 'x', 'x+y']);
});

it.each([1, 3])('waits only once for a job of delivery %i that hangs', async (count) => {
  const starts = submit(['hangs', count], ['a', 3], ['b', 3], ['fresh', 1]);
  await vi.advanceTimersByTimeAsync(29_000);
  expect(starts).toEqual(['hangs']);
  await vi.advanceTimersByTimeAsync(2000);
  expect(starts).toEqual(['hangs', 'hangs+a', 'hangs+b', 'hangs+fresh']);
});
