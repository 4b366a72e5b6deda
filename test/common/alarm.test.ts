import { AsyncLocalStorage } from 'node:async_hooks';
import fc from 'fast-check';
import { afterEach, expect, it, vi } from 'vitest';
import { Alarm } from '../../src/common/alarm.js';
import { spawnNode } from '../cli/support.js';

afterEach(() => vi.useRealTimers());

it('rings each alarm that was not cleared, once and on time', () => {
  const step = fc.record({ delay: fc.integer({ min: 1, max: 200 }), clear: fc.nat(60), wait: fc.nat(10) });
  const property = fc.property(fc.array(step, { maxLength: 60, size: 'max' }), (steps) => {
    vi.useFakeTimers();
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
  fc.assert(property, { seed: 1, numRuns: 200 });
});

it('follows a clock that was faked after its timer was set', () => {
  new Alarm(10, () => {}).clear();
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  const ring = vi.fn();
  new Alarm(60_000, ring);
  vi.advanceTimersByTime(60_000);
  expect(ring).toHaveBeenCalledOnce();
});

it('rings the others when one throws', () => {
  vi.useFakeTimers();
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
