export interface Deferred<T = void> {
  readonly promise: Promise<T>;
  resolve(value: T): void;
  reject(error: Error): void;
}

/** `Promise.withResolvers`, which Node 20 lacks. */
export function deferred<T = void>(): Deferred<T> {
  let resolve: Deferred<T>['resolve'] = () => {};
  let reject: Deferred<T>['reject'] = () => {};
  const promise = new Promise<T>((onValue, onError) => {
    resolve = onValue;
    reject = onError;
  });
  return { promise, resolve, reject };
}

/** Waits for `work`, but not for longer than `limit` milliseconds. Never rejects. */
export async function atMost(limit: number, work: Promise<unknown>): Promise<void> {
  const timeUp = deferred();
  const timer = setTimeout(timeUp.resolve, limit);
  await Promise.race([work.catch(() => {}), timeUp.promise]);
  clearTimeout(timer);
}
