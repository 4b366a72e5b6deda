import { isHttpAddress } from '../../common/http.js';
import { SoapJmsError } from '../../errors.js';
import type { Exchange } from '../../runtime/exchange.js';
import type { FeatureHost } from '../../runtime/feature.js';
import { genericFault, refusalFor } from '../../runtime/service-faults.js';
import { ACCEPTED, type Listener, type Receiver } from '../../runtime/transport.js';
import { toWire } from '../../runtime/wire-codec.js';
import { SoapFault } from '../../soap/fault.js';
import { SoapMessage } from '../../soap/message.js';
import type { ReplyEndpoint } from './addressing.js';
import { EndpointReference } from './endpoint-reference.js';
import { publicAddress } from './headers.js';

/** Takes a message that came to a client's own endpoint, and may give one to send back. */
export type Arrival = (message: SoapMessage, exchange: Exchange) => SoapMessage | undefined;

/** The addresses on which a client listens for what a service sends it. */
export class ReplyEndpoints {
  readonly #host: FeatureHost;
  readonly #onArrival: Arrival;
  readonly #listeners = new Map<string, Listener>();

  constructor(host: FeatureHost, onArrival: Arrival) {
    this.#host = host;
    this.#onArrival = onArrival;
  }

  async open(endpoint: ReplyEndpoint | undefined): Promise<EndpointReference | undefined> {
    if (endpoint === undefined) return undefined;
    const { listen, address } = typeof endpoint === 'string' ? { listen: endpoint, address: undefined } : endpoint;
    if (listen.trim() === 'http:mounted')
      throw new SoapJmsError(
        'INVALID_OPTION',
        'A client cannot be mounted. Give it a URL to listen on, such as http://127.0.0.1:0/replies.',
      );
    const listener = this.#listeners.get(listen) ?? (await this.#host.listen(listen, this.#receive));
    this.#listeners.set(listen, listener);
    // Only the listener knows the port that it was given.
    return new EndpointReference({
      address: address ?? (isHttpAddress(listen) ? listener.address : publicAddress(listen)),
    });
  }

  async close(): Promise<void> {
    await Promise.all([...this.#listeners.values()].map((listener) => listener.close(1000)));
  }

  readonly #receive: Receiver = async (wire, exchange) => {
    try {
      if (exchange.refusal) throw exchange.refusal;
      const answer = this.#onArrival(await this.#host.decode(wire, exchange), exchange);
      return answer && exchange.replyExpected ? { kind: 'answered', reply: toWire(answer) } : ACCEPTED;
    } catch (err) {
      this.#host.logger.warn(
        { err, exchangeId: exchange.id },
        "A message to this client's reply endpoint cannot be read",
      );
      const error = refusalFor(err);
      const fault = error instanceof SoapFault ? error : genericFault(exchange);
      return {
        kind: 'refused',
        reply: toWire(SoapMessage.fromFault(fault, this.#host.soapVersion ?? '1.1')),
        fault,
        error,
      };
    }
  };
}
