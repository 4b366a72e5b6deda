import { AsyncLocalStorage } from 'node:async_hooks';
import type { CallContext } from './context.js';

/** Costs nothing until the first `run`. */
export const contextStorage = new AsyncLocalStorage<CallContext>();

/** The context of the request being served, in code below an operation of a service with `asyncContext: true`. */
export function currentContext(): CallContext | undefined {
  return contextStorage.getStore();
}
