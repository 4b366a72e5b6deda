import { AsyncLocalStorage } from 'node:async_hooks';
import fc from 'fast-check';
import { afterEach, expect, it, vi } from 'vitest';
import { Alarm } from '../../src/common/alarm.js';
import { spawnNode } from '../cli/support.js';

afterEach(() => vi.useRealTimers());

/** A fresh copy that takes a fake clock for Node's own, and so shares one timer. */
async function alarmOnFakeClock() {
  vi.resetModules();
  vi.useFakeTimers();
  Object.defineProperty(setTimeout, 'name', { value: 'setTimeout' });
  Object.defineProperty(performance.now, 'name', { value: 'now' });
  return (await import('../../src/common/alarm.js')).Alarm;
}

it('rings each alarm that was not cleared, once and on time', async () => {
  const step = fc.record({ delay: fc.integer({ min: 1, max: 200 }), clear: fc.nat(60), wait: fc.nat(10) });
  const property = fc.asyncProperty(fc.array(step, { maxLength: 60, size: 'max' }), async (steps) => {
    const Alarm = await alarmOnFakeClock();
    const alarms: Alarm[] = [];
    const expected = new Map<number, number>();
    const rung: [number, number][] = [];
    for (const [index, { delay, clear, wait }] of steps.entries()) {
      alarms.push(new Alarm(delay, () => rung.push([index, performance.now()])));
      expected.set(index, performance.now() + delay);
      alarms[clear]?.clear();
      if (!rung.some(([each]) => each === clear)) expected.delete(clear);
      vi.advanceTimersByTime(wait);
    }
    vi.runAllTimers();
    vi.useRealTimers();
    expect(rung.sort(([a], [b]) => a - b)).toEqual([...expected]);
  });
  await fc.assert(property, { seed: 1, numRuns: 100 });
});

it('follows a clock that was faked after its timer was set', () => {
  new Alarm(10, () => {}).clear();
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  const ring = vi.fn();
  new Alarm(60_000, ring);
  vi.advanceTimersByTime(60_000);
  expect(ring).toHaveBeenCalledOnce();
});

it('rings the others when one throws', async () => {
  const Alarm = await alarmOnFakeClock();
  const ring = vi.fn();
  new Alarm(5, () => expect.fail('thrown'));
  new Alarm(5, ring);
  expect(() => vi.advanceTimersByTime(5)).toThrow('thrown');
  vi.advanceTimersByTime(1);
  expect(ring).toHaveBeenCalledOnce();
});

it("does not show one alarm's async context to another", async () => {
  const storage = new AsyncLocalStorage();
  storage.run('first', () => new Alarm(1, () => {}));
  expect(await new Promise((resolve) => new Alarm(1, () => resolve(storage.getStore())))).toBeUndefined();
});

it('keeps the process alive while one is set, and no longer', async () => {
  const code = `
    import { Alarm } from './src/common/alarm.ts';
    new Alarm(50, () => {}).clear();
    new Alarm(100, () => {
      console.log('rang');
      setImmediate(() => new Alarm(3_600_000, () => {}).clear());
    });`;
  const { done } = spawnNode(['--import', 'tsx', '--input-type=module', '--eval', code]);
  expect(await done).toEqual({ status: 0, stdout: 'rang\n', stderr: '' });
});

it('rings every alarm on time where only the timers are fake', () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  const ring = vi.fn();
  new Alarm(1000, ring);
  vi.advanceTimersByTime(500);
  new Alarm(1000, ring);
  new Alarm(1000, ring).clear();
  vi.advanceTimersByTime(999);
  expect(ring).toHaveBeenCalledTimes(1);
  vi.advanceTimersByTime(1);
  expect(ring).toHaveBeenCalledTimes(2);
});

it('leaves no fake timer behind, and rings after all of them were cleared', () => {
  vi.useFakeTimers();
  new Alarm(10, () => {}).clear();
  expect(vi.getTimerCount()).toBe(0);
  new Alarm(10, () => {});
  vi.clearAllTimers();
  const ring = vi.fn();
  new Alarm(20, ring);
  vi.advanceTimersByTime(20);
  expect(ring).toHaveBeenCalledOnce();
});

it('keeps an alarm on the real clock while a fake one comes and goes', async () => {
  const ring = vi.fn();
  new Alarm(20, ring);
  vi.useFakeTimers();
  new Alarm(1, () => {});
  vi.advanceTimersByTime(1);
  vi.useRealTimers();
  expect(ring).not.toHaveBeenCalled();
  await expect.poll(() => ring).toHaveBeenCalledOnce();
});

it('is never early, though a timer may be', async () => {
  const margins = Array.from({ length: 200 }, (_, index) => {
    const due = performance.now() + index / 7;
    return new Promise<number>((resolve) => new Alarm(index / 7, () => resolve(performance.now() - due)));
  });
  expect(Math.min(...(await Promise.all(margins)))).toBeGreaterThanOrEqual(0);
});

it('waits longer than one timer can', async () => {
  const Alarm = await alarmOnFakeClock();
  const ring = vi.fn();
  new Alarm(3e9, ring);
  vi.advanceTimersToNextTimer();
  expect([performance.now(), ring.mock.calls.length]).toEqual([2 ** 31 - 1, 0]);
  vi.runAllTimers();
  expect(ring).toHaveBeenCalledOnce();
});
