import type { Logger } from '../common/logger.js';
import { SoapFault } from '../soap/fault.js';
import type { SoapMessage } from '../soap/message.js';
import { currentMessage, LogicalContext, SoapContext } from './context.js';
import { copyMessage } from './copy-message.js';
import type { Exchange } from './exchange.js';
import { type Handler, isPromiseLike, type SoapHandler } from './handler.js';

/** Makes the message for a fault that a handler threw. */
export type FaultWriter = (fault: SoapFault, exchange: Exchange) => SoapMessage;

/** One call's way through the handlers, by the rules of JAX-WS section 9.3.2. */
export class ChainRun {
  /** In the order in which this side's request meets them. */
  readonly #handlers: readonly Handler[];
  readonly #exchange: Exchange;
  readonly #writeFault: FaultWriter;
  #soapContext: SoapContext | undefined;
  #logicalContext: LogicalContext | undefined;
  #invoked = 0;

  constructor(handlers: readonly Handler[], exchange: Exchange, writeFault: FaultWriter) {
    this.#handlers = handlers;
    this.#exchange = exchange;
    this.#writeFault = writeFault;
  }

  /** True when the request goes on; false when a handler turned it back, and the response is ready. */
  async request(): Promise<boolean> {
    const exchange = this.#exchange;
    for (const handler of this.#handlers) {
      this.#invoked++;
      let verdict: unknown;
      try {
        verdict = (handler as SoapHandler).handleMessage?.(this.#contextFor(handler));
        if (isPromiseLike(verdict)) verdict = await verdict;
      } catch (error) {
        if (!(error instanceof SoapFault) || !exchange.replyExpected) throw error;
        const message = currentMessage(exchange);
        await this.#turnBack(message.isFault ? message : this.#writeFault(error, exchange), 'handleFault');
        return false;
      }
      this.#addHeaderBlocks();
      if (verdict !== false) continue;
      if (!exchange.replyExpected) return true;
      await this.#turnBack(currentMessage(exchange), 'handleMessage');
      return false;
    }
    return true;
  }

  /** Takes the response back through the handlers that the request met. */
  response(): Promise<void> {
    return this.#walkBack(this.#invoked, currentMessage(this.#exchange).isFault ? 'handleFault' : 'handleMessage');
  }

  /** A `close` that throws is logged: it must not undo a finished call or skip its neighbours. */
  async close(logger: Logger): Promise<void> {
    while (this.#invoked > 0) {
      const handler = this.#handlers[--this.#invoked] as SoapHandler;
      try {
        const closing = handler.close?.(this.#contextFor(handler));
        if (isPromiseLike(closing)) await closing;
      } catch (err) {
        logger.error({ err, exchangeId: this.#exchange.id }, "A handler's close() threw");
      }
    }
  }

  #turnBack(message: SoapMessage, hook: 'handleMessage' | 'handleFault'): Promise<void> {
    this.#exchange.reverse();
    this.#exchange.response.adopt(copyMessage(message));
    return this.#walkBack(this.#invoked - 1, hook);
  }

  async #walkBack(passed: number, hook: 'handleMessage' | 'handleFault'): Promise<void> {
    for (let index = passed - 1; index >= 0; index--) {
      const handler = this.#handlers[index] as SoapHandler;
      let verdict: unknown = handler[hook]?.(this.#contextFor(handler));
      if (isPromiseLike(verdict)) verdict = await verdict;
      this.#addHeaderBlocks();
      if (verdict === false) return;
    }
  }

  /** A handler sets `headerBlocks` after the message has been built. */
  #addHeaderBlocks(): void {
    const { current, direction } = this.#exchange;
    if (current.headerBlocks && direction === 'outbound') current.adopt(currentMessage(this.#exchange));
  }

  /** Typed as the wider context, so that one call site serves both kinds of handler. */
  #contextFor(handler: Handler): SoapContext {
    if (handler.kind === 'logical') {
      this.#logicalContext ??= new LogicalContext(this.#exchange);
      return this.#logicalContext as SoapContext;
    }
    this.#soapContext ??= new SoapContext(this.#exchange);
    return this.#soapContext;
  }
}
