import type { ConnectionStatus } from '../common/health.js';
import { checkDuration, checkOptions, quote } from '../common/options.js';
import { didYouMean } from '../common/suggest.js';
import { SoapJmsError } from '../errors.js';
import type { SoapMessage } from '../soap/message.js';
import type { Contract, OperationTypes, UntypedContract } from '../wsdl/contract-types.js';
import type { XmlInput } from '../xml/input.js';
import type { CallOptions, RequestContext, RequestSettings } from './call-options.js';
import { rawPlan, typedPlan, withContext } from './call-plans.js';
import { Caller, type Reply } from './caller.js';
import type { CallContext } from './context.js';
import type { Endpoint } from './endpoint.js';
import { DEFAULT_DRAIN_TIMEOUT } from './in-flight.js';
import { asHandlerFailure } from './pipeline.js';
import type { Stats } from './transport.js';

export interface CloseOptions {
  /** Milliseconds to let running work finish before it is cancelled; 30 seconds by default. */
  timeout?: number | undefined;
}

/** The input may be left out where the operation needs none. */
type CallArguments<T extends OperationTypes> =
  Record<never, never> extends T['input']
    ? [input?: T['input'], options?: CallOptions<T['requestHeadersInput']>]
    : [input: T['input'], options?: CallOptions<T['requestHeadersInput']>];

/** Without generated types, the result is an object of unknown values, or whatever the caller says it is. */
type UntypedCall = <Output = Record<string, unknown>>(input?: unknown, options?: CallOptions) => Promise<Output>;

export type Operations<C extends Contract<C>> = {
  readonly [Name in keyof C]: string extends Name
    ? UntypedCall
    : (...call: CallArguments<C[Name]>) => Promise<C[Name]['output']>;
};

export interface OperationResult<T extends OperationTypes = OperationTypes> {
  readonly value: T['output'];
  /** Absent for a one-way operation. */
  readonly message: SoapMessage | undefined;
  readonly context: CallContext<T['requestHeaders'], T['responseHeaders']>;
}

export interface Client<C extends Contract<C> = UntypedContract> extends AsyncDisposable {
  /** One function for each operation of the contract. */
  readonly operations: Operations<C>;
  /** Settings for all later calls. */
  readonly requestContext: RequestContext;
  readonly status: ConnectionStatus;
  readonly stats: Readonly<Stats>;
  /** Calls an operation, and gives the reply's headers, attachments and context with its value. */
  call<Name extends keyof C & string>(
    operation: Name,
    ...call: CallArguments<C[Name]>
  ): Promise<OperationResult<C[Name]>>;
  /** XML in, XML out. A bare payload is wrapped; an envelope is sent as it is. */
  invoke(request: XmlInput | SoapMessage, options?: CallOptions<never>): Promise<Reply>;
  /** Resolves when the broker has confirmed a persistent message, or the socket has taken a non-persistent one. */
  invokeOneWay(request: XmlInput | SoapMessage, options?: CallOptions<never>): Promise<void>;
  /** Refuses new calls, lets running ones finish, then disconnects. */
  close(options?: CloseOptions): Promise<void>;
}

export function drainTimeout(options: CloseOptions = {}): number {
  checkOptions(options, ['timeout'], 'close()');
  return checkDuration(options.timeout ?? DEFAULT_DRAIN_TIMEOUT, 'timeout');
}

/** Connects, so that a wrong address or setting fails now. Stops the endpoint if that fails. */
export async function startClient<C extends Contract<C>>(
  endpoint: Endpoint,
  defaults: RequestSettings,
): Promise<Client<C>> {
  const caller = new Caller(endpoint);
  Object.assign(caller.requestContext, defaults);
  try {
    if (!endpoint.pipeline.connectsLazily) {
      const conduit = await endpoint.conduits.open(endpoint.settings.addresses[0] as string, defaults.credentials);
      caller.timeout = conduit.timeout ?? caller.timeout;
    }
    await caller.startFeatures().catch((error: unknown) => {
      throw asHandlerFailure(error, 'A feature failed to start');
    });
  } catch (error) {
    await endpoint.stop();
    throw error;
  }
  return assemble(endpoint, caller) as unknown as Client<C>;
}

function assemble({ settings, conduits }: Endpoint, caller: Caller): Record<keyof Client, unknown> {
  const plans = new Map(
    [...(settings.port?.operations ?? [])].map(([name, each]) => [name, typedPlan(each, settings.codec)]),
  );
  const operations: Record<string, unknown> = Object.create(null);
  for (const [name, plan] of plans)
    operations[name] = (input: unknown, options?: CallOptions) => caller.call(plan, input, options);
  const twoWay = rawPlan(settings, true);
  const oneWay = rawPlan(settings, false);
  const close = async (options?: CloseOptions): Promise<void> => caller.close(drainTimeout(options));

  return {
    operations: Object.freeze(operations),
    requestContext: caller.requestContext,
    stats: settings.environment.stats,
    get status() {
      return conduits.status;
    },
    async call(name: string, input: unknown, options?: CallOptions) {
      const plan = plans.get(name);
      if (plan === undefined) throw unknownOperation(name, [...plans.keys()]);
      return caller.call(withContext(plan), input, options);
    },
    invoke: (request: XmlInput, options?: CallOptions) => caller.call(twoWay, request, options),
    invokeOneWay: (request: XmlInput, options?: CallOptions) => caller.call(oneWay, request, options),
    close,
    [Symbol.asyncDispose]: () => close(),
  };
}

function unknownOperation(name: string, known: readonly string[]): SoapJmsError {
  const hint =
    known.length === 0
      ? ' Give a `wsdl`, or use invoke() with XML.'
      : didYouMean(name, known) || ` It has: ${known.join(', ')}.`;
  return new SoapJmsError('UNKNOWN_OPERATION', `The contract has no operation ${quote(String(name))}.${hint}`);
}
