import { checkChoice, checkType, invalidOption } from '../common/options.js';
import { didYouMean } from '../common/suggest.js';
import { SoapJmsError } from '../errors.js';
import type { QName } from '../xml/names.js';
import type { LogicalContext, SoapContext } from './context.js';

export type Awaitable<T> = T | PromiseLike<T>;

// biome-ignore lint/suspicious/noConfusingVoidType: a handler that returns nothing continues the chain
type Verdict = Awaitable<boolean | void>;

interface HandlerHooks<Context> {
  /** Header blocks that this handler understands, as `{namespace}name`. */
  readonly headers?: readonly QName[] | undefined;
  /** False stops the chain, and turns a request that expects a reply into that reply. */
  handleMessage?(context: Context): Verdict;
  /** False sends the fault on without the remaining handlers. */
  handleFault?(context: Context): Verdict;
  /** Once at the end of each call that reached this handler, in reverse order. */
  close?(context: Context): unknown;
  /** Before the first message. A handler shared by several clients and services starts with the first of them. */
  start?(): unknown;
  /** After the last message, when the last client or service that shares this handler closes. */
  stop?(): unknown;
}

export interface SoapHandler extends HandlerHooks<SoapContext> {
  readonly kind?: 'soap' | undefined;
}

export interface LogicalHandler extends HandlerHooks<LogicalContext> {
  readonly kind: 'logical';
}

export type Handler = SoapHandler | LogicalHandler;

const HOOKS = ['handleMessage', 'handleFault', 'close', 'start', 'stop'] as const;

/** Handlers may keep their own state and methods, so only a near miss of a hook that is absent is refused. */
export function checkHooks(owner: unknown, hooks: readonly string[], name: string): void {
  if (typeof owner !== 'object' || owner === null)
    throw invalidOption(name, `an object with ${hooks.join(', ')}`, owner);
  const members = owner as Record<string, unknown>;
  for (const hook of hooks) checkType(members[hook], `${name}.${hook}`, 'function');
  const absent = hooks.filter((hook) => members[hook] === undefined);
  for (const key of methodNames(owner)) {
    const hint = hooks.includes(key) ? '' : didYouMean(key, absent);
    if (hint) throw new SoapJmsError('INVALID_OPTION', `${name} has a method "${key}", which is never called.${hint}`);
  }
}

/** Own and inherited methods, without those of every object. */
export function methodNames(owner: object): string[] {
  const names: string[] = [];
  for (
    let level: object | null = owner;
    level !== null && level !== Object.prototype;
    level = Object.getPrototypeOf(level)
  ) {
    for (const [key, { value }] of Object.entries(Object.getOwnPropertyDescriptors(level))) {
      if (typeof value === 'function' && (key !== 'constructor' || level === owner)) names.push(key);
    }
  }
  return names;
}

/** The same for members that are lists, such as `header` for `headers`. */
export function checkLists(owner: object, lists: readonly string[], name: string): void {
  const absent = lists.filter((list) => !(list in owner));
  for (const [key, value] of Object.entries(owner)) {
    const hint = Array.isArray(value) && !lists.includes(key) ? didYouMean(key, absent) : '';
    if (hint) throw new SoapJmsError('INVALID_OPTION', `${name} has a list "${key}", which is never read.${hint}`);
  }
}

export function checkHandler(handler: Handler, name: string): void {
  checkHooks(handler, HOOKS, name);
  checkLists(handler, ['headers'], name);
  checkChoice(handler.kind ?? 'soap', `${name}.kind`, ['soap', 'logical']);
  const headers: unknown = handler.headers ?? [];
  if (!Array.isArray(headers) || !headers.every((header) => /^(\{[^{}]*\})?[^{}:\s]+$/.test(header))) {
    throw invalidOption(`${name}.headers`, 'a list of names such as "{urn:example}Token"', headers);
  }
}

const users = new WeakMap<Handler, { count: number; started: Promise<unknown> }>();

export async function startHandler(handler: Handler): Promise<void> {
  const use = users.get(handler) ?? { count: 0, started: (async () => handler.start?.())() };
  users.set(handler, use);
  use.count++;
  try {
    await use.started;
  } catch (error) {
    users.delete(handler);
    throw error;
  }
}

export async function stopHandler(handler: Handler): Promise<void> {
  const use = users.get(handler);
  if (use === undefined || --use.count > 0) return;
  users.delete(handler);
  await handler.stop?.();
}

export function isPromiseLike<T>(value: Awaitable<T>): value is PromiseLike<T> {
  return typeof (value as PromiseLike<T> | null | undefined)?.then === 'function';
}
