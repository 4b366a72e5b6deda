import { checkSize, type Limits, limitExceeded } from '../limits.js';
import { SoapMessage } from '../soap/message.js';
import type { Exchange } from './exchange.js';
import { intercept } from './interceptor.js';
import type { Pipeline } from './pipeline.js';
import type { WireMessage } from './transport.js';

/** The crossing between SOAP messages and the wire, where interceptors run. Without any, it makes no promise. */
export class WireCodec {
  readonly #pipeline: Pipeline;
  readonly #parseOptions: { limits: Limits; plain: boolean };

  constructor(pipeline: Pipeline, limits: Limits, plain: boolean) {
    this.#pipeline = pipeline;
    this.#parseOptions = { limits, plain };
  }

  encode(message: SoapMessage, exchange: Exchange): WireMessage | Promise<WireMessage> {
    const wire = this.write(message, exchange);
    const { out, outFault } = this.#pipeline.interceptors;
    const hooks = wire.isFault && outFault ? [...outFault, ...(out ?? [])] : out;
    return hooks ? intercept(hooks, wire, exchange) : wire;
  }

  decode(wire: WireMessage, exchange: Exchange): SoapMessage | Promise<SoapMessage> {
    const { interceptors } = this.#pipeline;
    return interceptors.in || interceptors.inFault ? this.#interceptAndParse(wire, exchange) : this.parse(wire);
  }

  async #interceptAndParse(received: WireMessage, exchange: Exchange): Promise<SoapMessage> {
    const { in: hooks, inFault } = this.#pipeline.interceptors;
    const wire = hooks ? await intercept(hooks, received, exchange) : received;
    const message = this.parse(wire);
    return inFault && message.isFault ? this.parse(await intercept(inFault, wire, exchange)) : message;
  }

  /** `encode` without interceptors. */
  write(message: SoapMessage, exchange: Exchange): WireMessage {
    const wire = toWire(message, exchange.side === 'client' ? exchange.action : undefined);
    checkSendable(message, wire, this.#parseOptions.limits);
    return wire;
  }

  /** `decode` without interceptors. */
  parse(wire: WireMessage): SoapMessage {
    return SoapMessage.read(wire, wire.inflated ? { ...this.#parseOptions, inflated: true } : this.#parseOptions);
  }
}

/** Refuses, before anything is copied, what no transport could send. Only a transport knows whether it compresses. */
function checkSendable({ attachments }: SoapMessage, { body }: WireMessage, limits: Limits): void {
  if (attachments.length >= limits.mimeParts) throw limitExceeded('mimeParts', limits, 'The number of MIME parts');
  checkSize(body, limits.inflatedSize > limits.messageSize ? 'inflatedSize' : 'messageSize', limits);
}

export function toWire(message: SoapMessage, action?: string): WireMessage {
  const { body, contentType } = message.encode(action);
  return { body, contentType, isFault: message.isFault };
}
