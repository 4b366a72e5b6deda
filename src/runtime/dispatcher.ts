import { versionMismatch } from '../soap/envelope.js';
import { SoapFault } from '../soap/fault.js';
import type { SoapMessage } from '../soap/message.js';
import { checkMustUnderstand } from '../soap/must-understand.js';
import { contextStorage } from './async-context.js';
import { matchOperation } from './call-plans.js';
import { CallContext } from './context.js';
import { type Endpoint, isUnreadable } from './endpoint.js';
import type { Exchange } from './exchange.js';
import type { Step } from './feature.js';
import { isPromiseLike } from './handler.js';
import { ChainRun } from './handler-chain.js';
import type { Invoker } from './invoker.js';
import { isRefusal, refusal, refusalFor, ServiceFaults } from './service-faults.js';
import { ACCEPTED, type Receiver } from './transport.js';

/** Takes a request from any transport through decoding, mustUnderstand, the handlers and the operation, and back. */
export class Dispatcher {
  readonly #endpoint: Endpoint;
  readonly #invoker: Invoker;
  readonly #asyncContext: boolean;
  readonly #process: Step;
  readonly #faults: ServiceFaults;

  constructor(endpoint: Endpoint, invoker: Invoker, asyncContext: boolean) {
    this.#endpoint = endpoint;
    this.#invoker = invoker;
    this.#asyncContext = asyncContext;
    this.#faults = new ServiceFaults(endpoint);
    const { pipeline } = endpoint;
    this.#process = pipeline.wrap(
      pipeline.handlers.length > 0 ? (each) => this.#runHandlers(each) : (each) => this.#invoke(each),
    );
  }

  readonly receive: Receiver = async (wire, exchange) => {
    const { wire: codec, settings } = this.#endpoint;
    settings.environment.stats.calls++;
    exchange.port = settings.port;
    if (this.#invoker.oneWay) exchange.replyExpected = false;
    try {
      const decoded = codec.decode(wire, exchange);
      this.#admit(decoded instanceof Promise ? await decoded : decoded, exchange);
    } catch (error) {
      return this.#faults.outcome(exchange.refusal ? refusal(exchange.refusal) : refusalFor(error), exchange, wire);
    }
    try {
      const reply = await this.#process(exchange);
      if (reply === undefined) return ACCEPTED;
      exchange.reverse();
      exchange.response.message = reply;
      const encoded = codec.encode(reply, exchange);
      const fault = reply.isFault ? reply.fault : undefined;
      if (fault) settings.environment.stats.faults++;
      return { kind: 'answered', reply: encoded instanceof Promise ? await encoded : encoded, fault };
    } catch (error) {
      return this.#faults.outcome(error, exchange, wire);
    }
  };

  #admit(request: SoapMessage, exchange: Exchange): void {
    const { pipeline, settings } = this.#endpoint;
    exchange.request.message = request;
    // Handlers need to know whether a reply is expected; they may still change the request into another operation's.
    if (settings.port) this.#select(matchOperation(settings.port, request, exchange), exchange);
    if (exchange.refusal) throw exchange.refusal;
    const ours = settings.soapVersion;
    if (ours !== undefined && ours !== 'none' && request.version !== ours)
      throw versionMismatch(request.envelope.name, [ours]);
    checkMustUnderstand(request, pipeline.understood, pipeline.roles);
  }

  #select(operation: Exchange['operation'], exchange: Exchange): void {
    exchange.operation = operation;
    if (operation) exchange.replyExpected = operation.output !== undefined;
  }

  async #runHandlers(exchange: Exchange): Promise<SoapMessage | undefined> {
    const { pipeline, writeFault, settings } = this.#endpoint;
    const chain = new ChainRun(pipeline.handlers, exchange, writeFault);
    try {
      const goesOn = await chain.request().catch((error: unknown) => {
        throw error instanceof SoapFault && error.code !== 'Receiver' ? refusal(error) : error;
      });
      if (goesOn) {
        exchange.operation = undefined;
        if ((await this.#invoke(exchange)) === undefined) return undefined;
        await chain.response();
      }
      return exchange.response.message;
    } catch (error) {
      // A handler that opens a body which is not well-formed has found the sender's mistake, not made one.
      throw isUnreadable(error) && exchange.direction === 'inbound' ? this.#blame(error, exchange) : error;
    } finally {
      await chain.close(settings.environment.logger);
    }
  }

  #blame(error: unknown, exchange: Exchange): unknown {
    try {
      exchange.request.message?.check();
      return error;
    } catch (unreadable) {
      return refusalFor(unreadable);
    }
  }

  /** Resolves with the reply or a two-way operation's fault; rejects when a one-way operation fails. */
  async #invoke(exchange: Exchange): Promise<SoapMessage | undefined> {
    const invoker = this.#invoker;
    const context = new CallContext(exchange);
    let instance: object | undefined;
    let reply: SoapMessage | undefined;
    try {
      const input = this.#read(exchange);
      const resolved = invoker.resolver.resolve(context);
      // A service may have an operation named `then`, so only a real promise is awaited.
      instance = resolved instanceof Promise ? await resolved : resolved;
      const target = instance as object;
      let result = this.#asyncContext
        ? contextStorage.run(context, () => invoker.run(target, input, context))
        : invoker.run(target, input, context);
      if (isPromiseLike(result)) result = await result;
      reply = exchange.replyExpected ? invoker.write(result, exchange) : undefined;
      if (reply) exchange.response.adopt(reply);
    } catch (error) {
      // Without an operation, nothing says that the sender of a bad request waits for the fault.
      if (!exchange.replyExpected || (exchange.operation === undefined && isRefusal(error))) throw error;
      reply = this.#faults.answer(error, exchange).message;
    } finally {
      if (instance !== undefined && invoker.resolver.afterInvoke) await this.#afterInvoke(instance, context);
    }
    if (reply) exchange.reverse();
    return reply;
  }

  #read(exchange: Exchange): unknown {
    const { port } = this.#endpoint.settings;
    const request = exchange.request.message as SoapMessage;
    try {
      if (port && exchange.operation === undefined)
        this.#select(port.findOperation(request, exchange.action), exchange);
      if (exchange.missingAction && exchange.operation?.action !== undefined) throw exchange.missingAction();
      return this.#invoker.read(request, exchange);
    } catch (error) {
      throw refusalFor(error);
    }
  }

  /** The work is done by now, so a failing hook is logged and changes no reply. */
  async #afterInvoke(instance: object, context: CallContext): Promise<void> {
    try {
      await this.#invoker.resolver.afterInvoke?.(instance, context);
    } catch (err) {
      this.#endpoint.settings.environment.logger.error(
        { err, exchangeId: context.exchangeId },
        "The resolver's afterInvoke() threw",
      );
    }
  }
}
