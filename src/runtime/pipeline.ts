import type { Logger } from '../common/logger.js';
import { checkType, invalidOption } from '../common/options.js';
import { messageOf, SoapJmsError } from '../errors.js';
import type { QName } from '../xml/names.js';
import type { Feature, FeatureHost, FeatureParts, FeatureRun, Step } from './feature.js';
import { checkHandler, checkHooks, type Handler, startHandler, stopHandler } from './handler.js';
import { chainInterceptors, INTERCEPTOR_HOOKS, type Interceptor, type InterceptorChains } from './interceptor.js';

export interface PipelineOptions {
  /** Outbound, logical handlers run first, each kind in this order; inbound is the reverse. */
  handlers?: readonly Handler[] | undefined;
  interceptors?: readonly Interceptor[] | undefined;
  features?: readonly Feature[] | undefined;
  /** SOAP roles (actors in SOAP 1.1) that this node plays besides the standard ones. */
  roles?: readonly string[] | undefined;
}

/** The handlers, interceptors and features of one client or service, put in order once. */
export class Pipeline {
  /** In the order in which this side's request meets them. */
  handlers: readonly Handler[] = [];
  interceptors: InterceptorChains = chainInterceptors([]);
  roles: readonly string[] = [];
  readonly understood = new Set<QName>();
  readonly #parts: FeatureParts[] = [];
  readonly #started: Handler[] = [];
  readonly #nexts = new Map<FeatureParts, Step>();
  #inward = false;

  /** After a failure, whatever had started has been stopped. */
  async start(options: PipelineOptions, host: FeatureHost): Promise<void> {
    this.#inward = host.side === 'service';
    try {
      for (const feature of withNeeds(checkFeatures(options.features)).toSorted(byPosition)) {
        this.#parts.push(feature);
        if (feature.attach) this.#parts.push(await feature.attach(host));
      }
      this.#arrange([options, ...this.#parts], host);
      for (const handler of this.#inward ? this.handlers.toReversed() : this.handlers) {
        await startHandler(handler);
        this.#started.push(handler);
      }
    } catch (error) {
      await this.stop(host.logger);
      throw asHandlerFailure(error, 'A handler or feature failed to start');
    }
  }

  get connectsLazily(): boolean {
    return this.#parts.some((part) => part.connectLazily);
  }

  /** True when code other than ours runs during a call. */
  get hasExtensions(): boolean {
    return this.handlers.length > 0 || this.#parts.length > 0 || Object.values(this.interceptors).some(Boolean);
  }

  /** Puts the features around `step`, so that later ones are nearer the wire. */
  wrap(step: Step): Step {
    const innermostFirst = this.#inward ? this.#parts : this.#parts.toReversed();
    return innermostFirst.reduce<Step>((next, part) => {
      this.#nexts.set(part, next);
      const around = part.around?.bind(part);
      return around ? (exchange) => around(exchange, next) : next;
    }, step);
  }

  /** Call after `wrap`. */
  async startFeatures(newExchange: FeatureRun['newExchange']): Promise<void> {
    for (const [part, next] of this.#nexts) await part.start?.({ next, newExchange });
  }

  listening(addresses: readonly string[]): void {
    for (const part of this.#parts) part.listening?.(addresses);
  }

  async drain(deadline: number, logger: Logger): Promise<void> {
    for (const part of this.#parts) {
      try {
        await part.drain?.(Math.max(0, deadline - Date.now()));
      } catch (err) {
        logger.error({ err }, "A feature's drain() threw");
      }
    }
  }

  async stop(logger: Logger): Promise<void> {
    const stops = [
      ...this.#started
        .splice(0)
        .reverse()
        .map((handler) => () => stopHandler(handler)),
      ...this.#parts.splice(0).map((part) => () => part.stop?.()),
    ];
    for (const stop of stops) {
      try {
        await stop();
      } catch (err) {
        logger.error({ err }, "A handler's or feature's stop() threw");
      }
    }
  }

  #arrange(parts: readonly FeatureParts[], host: FeatureHost): void {
    const handlers = parts.flatMap((part) => listOf(part.handlers, 'handlers'));
    const interceptors = parts.flatMap((part) => listOf(part.interceptors, 'interceptors'));
    for (const [index, handler] of handlers.entries()) checkHandler(handler, `handlers[${index}]`);
    for (const [index, each] of interceptors.entries()) checkHooks(each, INTERCEPTOR_HOOKS, `interceptors[${index}]`);

    const outbound = [
      ...handlers.filter((handler) => handler.kind === 'logical'),
      ...handlers.filter((handler) => handler.kind !== 'logical'),
    ];
    this.handlers = this.#inward ? outbound.reverse() : outbound;
    this.interceptors = chainInterceptors(interceptors);
    this.roles = parts.flatMap((part) => listOf(part.roles, 'roles'));
    const declared = [...handlers, ...this.#parts].flatMap((each) => each.headers ?? []);
    for (const name of [...declared, ...(host.port?.headerNames ?? [])]) this.understood.add(name.replace(/^\{\}/, ''));
  }
}

export function checkFeatures(given: readonly Feature[] | undefined): readonly Feature[] {
  const features = listOf(given, 'features');
  for (const [index, feature] of features.entries()) {
    checkHooks(feature, ['attach', 'around', 'start', 'listening', 'drain', 'stop'], `features[${index}]`);
    checkType(feature.name, `features[${index}].name`, 'string');
  }
  return features;
}

/** Adds each needed feature that is missing, and moves one that is listed too early behind its user. */
function withNeeds(listed: readonly Feature[]): readonly Feature[] {
  const features = [...listed];
  for (const feature of listed) {
    for (const needed of listOf(feature.needs, 'needs')) {
      const found = features.findIndex(({ name }) => name === needed.name);
      const user = features.indexOf(feature);
      if (found < 0) features.push(needed);
      else if (found < user) features.splice(user, 0, ...features.splice(found, 1));
    }
  }
  return features;
}

function byPosition(a: Feature, b: Feature): number {
  const rank = ({ position }: Feature): number => Number(position === 'wire') - Number(position === 'application');
  return rank(a) - rank(b);
}

function listOf<T>(list: readonly T[] | undefined, name: string): readonly T[] {
  if (list === undefined || Array.isArray(list)) return list ?? [];
  throw invalidOption(name, 'a list', list);
}

/** Our own errors pass; anything else came from a user's extension. */
export function asHandlerFailure(error: unknown, what: string): SoapJmsError {
  if (error instanceof SoapJmsError) return error;
  return new SoapJmsError('HANDLER_FAILED', `${what}: ${messageOf(error)}`, { cause: error });
}
