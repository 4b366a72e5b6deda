import { deferred } from './deferred.js';

/** Waits for `work`, but not for longer than `limit` milliseconds. Never rejects. */
export async function atMost(limit: number, work: Promise<unknown>): Promise<void> {
  const timeUp = deferred();
  const timer = setTimeout(timeUp.resolve, limit);
  await Promise.race([work.catch(() => {}), timeUp.promise]);
  clearTimeout(timer);
}
