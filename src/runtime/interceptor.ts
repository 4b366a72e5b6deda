import { HandlerContext } from './context.js';
import type { TransportHeaders } from './details.js';
import type { Exchange } from './exchange.js';
import { isPromiseLike } from './handler.js';
import type { WireMessage } from './transport.js';
import { toBytes } from './wire.js';

/** A message at the wire. Change it in place. */
export class InterceptedMessage {
  #wire: WireMessage;
  readonly #exchange: Exchange;

  /** @internal */
  constructor(wire: WireMessage, exchange: Exchange) {
    this.#wire = wire;
    this.#exchange = exchange;
  }

  /** The body as the transport holds it: characters for a text message, else bytes. Costs no conversion. */
  get content(): string | Uint8Array {
    return this.#wire.body;
  }

  /** The body's bytes; text is given as UTF-8. */
  get body(): Uint8Array {
    const bytes = toBytes(this.#wire);
    this.#wire = bytes;
    return bytes.body;
  }

  set body(body: Uint8Array | string) {
    this.#wire = { ...this.#wire, body };
  }

  get contentType(): string | undefined {
    return this.#wire.contentType;
  }

  set contentType(contentType: string | undefined) {
    this.#wire = { ...this.#wire, contentType };
  }

  get transportHeaders(): TransportHeaders {
    return this.#exchange.current.transportHeaders;
  }

  /** @internal */
  get wire(): WireMessage {
    return this.#wire;
  }
}

type Hook = (message: InterceptedMessage, context: HandlerContext) => unknown;

/**
 * Sees messages between the SOAP layer and the transport. `in` and `out` see every message; a fault also passes
 * `inFault` after `in`, and `outFault` before `out`. Outbound they run in the order given, inbound in reverse.
 */
export interface Interceptor {
  in?: Hook | undefined;
  out?: Hook | undefined;
  inFault?: Hook | undefined;
  outFault?: Hook | undefined;
}

export const INTERCEPTOR_HOOKS = ['in', 'out', 'inFault', 'outFault'] as const;

/** For each hook, the functions to call in order; `undefined` when there are none. */
export type InterceptorChains = Readonly<Record<keyof Interceptor, readonly Hook[] | undefined>>;

export function chainInterceptors(interceptors: readonly Interceptor[]): InterceptorChains {
  const chain = (hook: keyof Interceptor, ordered: readonly Interceptor[]): Hook[] | undefined => {
    const hooks = ordered.flatMap((interceptor) => interceptor[hook]?.bind(interceptor) ?? []);
    return hooks.length > 0 ? hooks : undefined;
  };
  const reversed = interceptors.toReversed();
  return {
    in: chain('in', reversed),
    inFault: chain('inFault', reversed),
    out: chain('out', interceptors),
    outFault: chain('outFault', interceptors),
  };
}

export async function intercept(hooks: readonly Hook[], wire: WireMessage, exchange: Exchange): Promise<WireMessage> {
  const message = new InterceptedMessage(wire, exchange);
  const context = new HandlerContext(exchange);
  for (const hook of hooks) {
    const running = hook(message, context);
    if (isPromiseLike(running)) await running;
  }
  return message.wire;
}
