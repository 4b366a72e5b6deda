import type { Cancellation } from '../common/cancellation.js';
import { asMaybeDelivered, asUndelivered, SoapJmsError } from '../errors.js';
import { limitExceeded } from '../limits.js';
import { SoapFault } from '../soap/fault.js';
import type { SoapMessage } from '../soap/message.js';
import { checkMustUnderstand } from '../soap/must-understand.js';
import type { Operation } from '../wsdl/port.js';
import {
  applyCallOptions,
  type CallOptions,
  checkCallOptions,
  checkRequestSettings,
  RequestContext,
} from './call-options.js';
import { CallWatch, DEFAULT_TIMEOUT } from './call-watch.js';
import { CallContext } from './context.js';
import { asInvalidReply, type Endpoint } from './endpoint.js';
import { Exchange } from './exchange.js';
import type { Step } from './feature.js';
import { ChainRun } from './handler-chain.js';
import { InFlight } from './in-flight.js';
import { asHandlerFailure } from './pipeline.js';
import type { WireMessage } from './transport.js';

/** The reply to one call. */
export interface Reply<Headers = Record<string, unknown>> {
  readonly message: SoapMessage;
  readonly context: CallContext<Record<string, unknown>, Headers>;
}

/** How one kind of call, typed or raw, makes its request and reads its reply. */
export interface CallPlan<Input, Result> {
  readonly operation: Operation | undefined;
  readonly replyExpected: boolean;
  /** The result holds the call's context. */
  readonly givesContext: boolean;
  write(input: Input, exchange: Exchange): SoapMessage;
  /** `reply` is not a fault, and absent only for a one-way call. */
  read(reply: SoapMessage | undefined, exchange: Exchange): Result;
}

const NO_OPTIONS: CallOptions = Object.freeze({});
const faultReplies = new WeakMap<SoapFault, Reply>();

/** The message and context of the reply that a call's fault came in. */
export function replyOf(fault: SoapFault): Reply | undefined {
  return faultReplies.get(fault);
}

/** A client's call path: options, deadline, handlers, features, wire, and back. */
export class Caller {
  readonly requestContext = new RequestContext();
  /** Used when neither the call nor the request context has one. */
  timeout = DEFAULT_TIMEOUT;
  readonly #endpoint: Endpoint;
  readonly #send: Step;
  readonly #extended: boolean;
  readonly #inFlight = new InFlight();
  #closing: Promise<void> | undefined;

  constructor(endpoint: Endpoint) {
    this.#endpoint = endpoint;
    this.#send = endpoint.pipeline.wrap(endpoint.send);
    this.#extended = endpoint.pipeline.hasExtensions;
  }

  async call<Input, Result>(
    plan: CallPlan<Input, Result>,
    input: Input,
    options: CallOptions = NO_OPTIONS,
  ): Promise<Result> {
    const watch = this.#admit(options);
    try {
      if (watch.reason) throw asUndelivered(watch.reason);
      const exchange = this.#newExchange(plan, watch, options);
      this.#write(plan, input, exchange);
      if (this.#extended) {
        await watch.bound(this.#runExtended(exchange));
        return this.#read(plan, exchange);
      }
      // One async frame for the whole wait: V8 must copy each that a long call holds.
      return this.#conclude(plan, await this.#endpoint.transmit(exchange), exchange);
    } finally {
      watch.release();
      this.#inFlight.delete(watch);
    }
  }

  startFeatures(): Promise<void> {
    const plan = { operation: undefined, replyExpected: true };
    return this.#endpoint.pipeline.startFeatures((cancellation) => this.#newExchange(plan, cancellation, NO_OPTIONS));
  }

  close(timeout: number): Promise<void> {
    this.#closing ??= this.#close(timeout);
    return this.#closing;
  }

  async #close(timeout: number): Promise<void> {
    const deadline = Date.now() + timeout;
    await this.#inFlight.drain(timeout);
    await this.#endpoint.pipeline.drain(deadline, this.#endpoint.settings.environment.logger);
    await this.#endpoint.stop();
  }

  #admit(options: CallOptions): CallWatch {
    const { limits, stats } = this.#endpoint.settings.environment;
    if (this.#closing) {
      throw new SoapJmsError('CLOSED', 'This client is closed. Make a new one with createClient().', {
        undelivered: true,
      });
    }
    if (this.#inFlight.size >= limits.callsInFlight) {
      const { message } = limitExceeded('callsInFlight', limits, 'The number of unanswered calls');
      throw new SoapJmsError('OVERLOADED', message, { undelivered: true });
    }
    if (options !== NO_OPTIONS) checkCallOptions(options);
    checkRequestSettings(this.requestContext);
    const given = options.timeout ?? this.requestContext.timeout;
    const watch = new CallWatch(given ?? this.timeout, options.signal);
    watch.isDefault = given === undefined;
    this.#inFlight.add(watch);
    stats.calls++;
    return watch;
  }

  #newExchange(
    plan: Pick<CallPlan<never, unknown>, 'operation' | 'replyExpected'>,
    watch: Cancellation,
    options: CallOptions,
  ): Exchange {
    const { addresses, port } = this.#endpoint.settings;
    const exchange = new Exchange(
      'client',
      options.address ?? this.requestContext.address ?? (addresses[0] as string),
      watch,
    );
    exchange.port = port;
    exchange.operation = plan.operation;
    exchange.replyExpected = plan.replyExpected;
    applyCallOptions(exchange, this.requestContext, options);
    return exchange;
  }

  #write<Input>(plan: CallPlan<Input, unknown>, input: Input, exchange: Exchange): void {
    try {
      exchange.request.adopt(plan.write(input, exchange));
    } catch (error) {
      throw error instanceof SoapJmsError ? asUndelivered(error) : error;
    }
  }

  async #runExtended(exchange: Exchange): Promise<void> {
    const { pipeline, writeFault, settings } = this.#endpoint;
    const chain = new ChainRun(pipeline.handlers, exchange, writeFault);
    let stage: 'request' | 'wire' | 'response' = 'request';
    try {
      if (!(await chain.request())) return;
      const { reason } = exchange.cancellation;
      if (reason) throw asUndelivered(reason);
      stage = 'wire';
      this.#receive(await this.#send(exchange), exchange);
      stage = 'response';
      if (exchange.replyExpected) await chain.response();
    } catch (error) {
      if (error instanceof SoapFault) throw error;
      const failure = asHandlerFailure(error, 'A handler, interceptor or feature threw');
      // A handler's error may come from a call of its own, and so says nothing about this one.
      if (stage === 'request') throw asUndelivered(failure);
      throw stage === 'response' ? asMaybeDelivered(failure) : failure;
    } finally {
      await chain.close(settings.environment.logger);
    }
  }

  #conclude<Result>(plan: CallPlan<never, Result>, reply: WireMessage | undefined, exchange: Exchange): Result {
    this.#receive(this.#endpoint.parseReply(reply), exchange);
    const result = this.#read(plan, exchange);
    // The exchange of a long call is in V8's old generation, from where it would keep its reply alive for long.
    if (!plan.givesContext) exchange.response.clear();
    return result;
  }

  #receive(reply: SoapMessage | undefined, exchange: Exchange): void {
    exchange.response.message = reply;
    if (!exchange.replyExpected) return;
    if (reply === undefined) {
      throw new SoapJmsError(
        'INVALID_REPLY',
        'The service took the request and sent no reply. If the operation is one-way, call it so.',
      );
    }
    exchange.reverse();
    const { understood, roles } = this.#endpoint.pipeline;
    checkMustUnderstand(reply, understood, roles);
  }

  #read<Result>(plan: CallPlan<never, Result>, exchange: Exchange): Result {
    const { message } = exchange.response;
    try {
      if (!message?.isFault) return plan.read(message, exchange);
      const { codec, environment } = this.#endpoint.settings;
      const raw = message.fault as SoapFault;
      const fault = exchange.operation?.readFault(raw, codec) ?? raw;
      environment.stats.faults++;
      faultReplies.set(fault, { message, context: new CallContext(exchange) });
      throw fault;
    } catch (error) {
      throw asInvalidReply(error);
    }
  }
}
