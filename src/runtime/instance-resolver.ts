import { checkOptions, checkType } from '../common/options.js';
import type { CallContext } from './context.js';
import type { Feature } from './feature.js';
import type { Awaitable } from './handler.js';

export interface ResolverHooks<T> {
  /** The object that serves this request, which is in `context.request`. */
  resolve(context: CallContext): Awaitable<T>;
  /** Once, before the first request. */
  start?(): unknown;
  /** After each operation, whether it returned or threw. */
  afterInvoke?(instance: T, context: CallContext): unknown;
  /** Once, after the last request. */
  dispose?(): unknown;
}

/** A class, so that it cannot be mistaken for a service that has an operation named `resolve`. */
export class InstanceResolver<T> {
  readonly hooks: ResolverHooks<T>;
  /** @internal They join those of the service that uses this resolver. */
  readonly features: readonly Feature[];

  /** @internal */
  constructor(hooks: ResolverHooks<T>, features: readonly Feature[] = []) {
    this.features = features;
    this.hooks = hooks;
  }
}

const HOOKS = ['resolve', 'start', 'afterInvoke', 'dispose'] as const;

/** Lets a dependency-injection container, a pool or a session table choose the object for each request. */
export function instanceResolver<T>(hooks: ResolverHooks<T>): InstanceResolver<T> {
  checkOptions(hooks, HOOKS, 'instanceResolver()');
  for (const hook of HOOKS) checkType(hooks[hook] ?? (hook === 'resolve' ? null : undefined), hook, 'function');
  return new InstanceResolver(hooks);
}

/** An object, a factory that is called for each request, or a resolver. */
export type InstanceSource<T> = T | ((context: CallContext) => Awaitable<T>) | InstanceResolver<T>;

export function toResolver<T extends object>(source: InstanceSource<T>): ResolverHooks<T> {
  if (source instanceof InstanceResolver) return source.hooks;
  return { resolve: typeof source === 'function' ? (source as ResolverHooks<T>['resolve']) : () => source };
}
