import { checkChoice, checkOptions, checkType, invalidOption } from '../common/options.js';
import { didYouMean } from '../common/suggest.js';
import { SoapJmsError } from '../errors.js';
import { SoapFault } from '../soap/fault.js';
import { SoapMessage } from '../soap/message.js';
import type { Contract, OperationTypes, UntypedContract } from '../wsdl/contract-types.js';
import type { Operation, Port } from '../wsdl/port.js';
import type { XmlElement } from '../xml/element.js';
import type { XmlInput } from '../xml/input.js';
import { refuseHeaderValues } from './call-plans.js';
import type { CallContext } from './context.js';
import { copyMessage } from './copy-message.js';
import type { EndpointSettings } from './endpoint.js';
import type { Exchange } from './exchange.js';
import { type Awaitable, methodNames } from './handler.js';
import { InstanceResolver, type InstanceSource, type ResolverHooks, toResolver } from './instance-resolver.js';

type Literals = '' | 0 | 0n | boolean | readonly Literals[] | { [key: string]: Literals };

/**
 * The compiler fixes the result of a function without parameters before it has inferred the contract, as if that were
 * untyped. So "anything" is spelt with literals at each depth, or a returned 'word' would be widened to `string`.
 */
type Result<T> = unknown extends T ? Awaitable<Literals> | NonNullable<unknown> | null | undefined : Awaitable<T>;

type OperationFunction<T extends OperationTypes> = {
  // A method, so that a service without generated types may declare the input that it expects.
  run(input: T['request'], context: CallContext<T['requestHeaders'], T['responseHeadersInput']>): Result<T['response']>;
}['run'];

/** One function for each operation of the contract. */
export type Service<C extends Contract<C> = UntypedContract> = {
  // A conditional type is resolved before a function's body is checked, so a returned 'word' stays that literal.
  readonly [Name in keyof C]: C[Name] extends infer T extends OperationTypes ? OperationFunction<T> : never;
};

// biome-ignore lint/suspicious/noConfusingVoidType: a provider that returns nothing sends no reply
type ProviderResult = Awaitable<XmlInput | SoapMessage | null | undefined | void>;

interface ProviderOf<Mode, Input> {
  readonly mode: Mode;
  /** Without a contract: never reply, even to a request that names a reply queue. */
  readonly oneWay?: boolean | undefined;
  /** Returns the reply's payload or whole envelope, or nothing for no reply. */
  invoke(input: Input, context: CallContext): ProviderResult;
}

/** Serves XML: the body's first element, or the whole message. */
export type Provider = ProviderOf<'payload', XmlElement> | ProviderOf<'message', SoapMessage>;

/** The last step of dispatch, in three parts so that the dispatcher knows whose fault a failure is. */
export interface Invoker {
  readonly resolver: ResolverHooks<object>;
  /** Set where the invoker, not a contract, says that nothing is ever answered. */
  readonly oneWay: boolean;
  read(request: SoapMessage, exchange: Exchange): unknown;
  run(instance: object, input: unknown, context: CallContext): unknown;
  write(result: unknown, exchange: Exchange): SoapMessage | undefined;
}

export function serviceInvoker(
  service: InstanceSource<object>,
  { port, codec, environment }: EndpointSettings,
): Invoker {
  if (port === undefined) {
    throw new SoapJmsError(
      'INVALID_OPTION',
      '`service` needs a `wsdl` that names its operations. To serve XML without one, give a `provider`.',
    );
  }
  if (typeof service !== 'function' && !(service instanceof InstanceResolver)) {
    const warning = checkService(service, port);
    if (warning) environment.logger.warn({ port: port.name }, warning);
  }
  return {
    resolver: toResolver(service),
    oneWay: false,
    read(request, exchange) {
      const { body, headers } = (exchange.operation as Operation).input.read(request, codec);
      exchange.request.headers = headers;
      return body;
    },
    run(instance, input, context) {
      const { name } = context.state.operation as Operation;
      const method = methodOf(instance, name);
      if (method === undefined)
        throw new SoapFault({ code: 'Receiver', reason: `The operation ${name} is not implemented.` });
      return method.call(instance, input, context);
    },
    write: (body, { operation, response }) =>
      operation?.output?.write({ body, headers: response.headers }, codec, response.takeAttachments()),
  };
}

type Method = (input: unknown, context: CallContext) => unknown;

/** An operation named `toString` or `constructor` must not find what every object inherits. */
function methodOf(instance: object, name: string): Method | undefined {
  const method = (instance as Record<string, unknown>)[name];
  if (typeof method !== 'function') return undefined;
  return name in Object.prototype && !methodNames(instance).includes(name) ? undefined : (method as Method);
}

/** Throws for a service that can answer nothing; returns a warning for one that lacks some operations. */
function checkService(service: object, port: Port): string | undefined {
  if (typeof service !== 'object' || service === null)
    throw invalidOption('service', 'an object, a factory or a resolver', service);
  const missing = [...port.operations.keys()].filter((name) => methodOf(service, name) === undefined);
  if (missing.length === 0) return undefined;
  const strays = methodNames(service).filter((name) => !port.operations.has(name));
  const hints = strays.map((name) => didYouMean(name, missing) && ` It has "${name}".${didYouMean(name, missing)}`);
  const problem = `The service has no function for ${missing.join(', ')}.${hints.join('')}`;
  if (missing.length === port.operations.size) throw new SoapJmsError('INVALID_OPTION', problem);
  return problem;
}

export function providerInvoker(provider: Provider, { port, codec, environment }: EndpointSettings): Invoker {
  if (Object.getPrototypeOf(provider ?? {}) === Object.prototype)
    checkOptions(provider, ['mode', 'invoke', 'oneWay'], 'provider');
  const mode = checkChoice(provider.mode, 'provider.mode', ['payload', 'message']);
  checkType(provider.invoke ?? null, 'provider.invoke', 'function');
  checkType(provider.oneWay, 'provider.oneWay', 'boolean');
  if (port && provider.oneWay !== undefined) {
    throw new SoapJmsError(
      'INVALID_OPTION',
      'With a `wsdl`, each operation says whether it is one-way. Remove provider.oneWay.',
    );
  }
  return {
    resolver: toResolver(provider),
    oneWay: provider.oneWay ?? false,
    read(request, { operation }) {
      if (codec.validate) operation?.input.read(request, codec);
      const input = mode === 'message' ? request : request.payload;
      request.check();
      if (input === undefined)
        throw new SoapFault({
          code: 'Sender',
          reason: 'The request has an empty body, and this service needs a payload.',
        });
      return input;
    },
    run: (_instance, input, context) => provider.invoke(input as XmlElement & SoapMessage, context),
    write(result, { request, response, operation }) {
      refuseHeaderValues(response.headers);
      // A contract that promises a reply gets one, if only an empty body.
      if ((result === undefined || result === null) && operation === undefined) return undefined;
      if (result instanceof SoapMessage) return result === request.message ? result : copyMessage(result);
      const reply = SoapMessage.from(
        (result ?? undefined) as XmlInput | undefined,
        (request.message as SoapMessage).version,
        environment.limits,
      );
      if (codec.mtom) reply.mtom = true;
      return reply;
    },
  };
}
