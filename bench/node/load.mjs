import { get } from './handles.mjs';

/**
 * Callers that each make one call after another. The handle's `newCaller(lines)` gives the function that makes one
 * call and checks its reply. All times are in milliseconds.
 */
export async function run({ handle, callers, lines, duration }) {
  const target = get(handle);
  const calls = await Promise.all(Array.from({ length: callers }, () => target.newCaller(lines)));
  const times = [];
  const start = performance.now();

  async function callUntilTheEnd(call) {
    let now = performance.now();
    do {
      const before = now;
      await call();
      now = performance.now();
      times.push(now - before);
    } while (now < start + duration);
  }

  await Promise.all(calls.map(callUntilTheEnd));
  const elapsed = performance.now() - start;
  target.endRun?.();
  const sorted = Float64Array.from(times).sort();
  const quantile = (share) => sorted[Math.floor(sorted.length * share)];
  return { calls: times.length, elapsed, median: quantile(0.5), p99: quantile(0.99) };
}
