import { Cancellation } from '../../common/cancellation.js';
import { silentLogger } from '../../common/logger.js';
import { InFlight } from '../../runtime/in-flight.js';
import type { Server } from '../../runtime/server.js';
import type { Listener, Receiver, Transport } from '../../runtime/transport.js';
import { resolveEndpoint } from '../../wiring/endpoint-options.js';
import { type ServeOptions, serve } from '../../wiring/serve.js';

/** One open address, and the version of the service that takes its requests now. */
interface Line {
  readonly listener: Listener;
  readonly route: { receiver: Receiver };
}

/**
 * Serves one version of a service after another on the same listeners. A consumer or a socket is never closed for a
 * swap, so each request goes to exactly one version, and an old version finishes those that it has begun.
 */
export class Switchboard {
  readonly #lines = new Map<string, Line>();

  /** If this version fails to start, the one before it keeps every address. */
  async serve(options: ServeOptions): Promise<Server> {
    const addresses = [options.address ?? []].flat();
    const { findTransport } = resolveEndpoint('service', { ...options, logger: silentLogger }, addresses);
    const handOvers: (() => void)[] = [];
    const transport: Transport = {
      schemes: ['jms', 'http', 'https', ...(options.transports ?? []).flatMap(({ schemes }) => schemes)],
      connect: async (address, ...rest) => (await findTransport(address)).connect(address, ...rest),
      listen: async (address, ownReceiver, environment) => {
        const inFlight = new InFlight();
        const receiver = counting(ownReceiver, inFlight);
        const route = this.#lines.get(address)?.route ?? { receiver };
        const listener =
          this.#lines.get(address)?.listener ??
          (await (
            await findTransport(address)
          ).listen(address, (...request) => route.receiver(...request), environment));
        this.#lines.set(address, { listener, route });
        handOvers.push(() => {
          route.receiver = receiver;
        });
        return lease(listener, (timeout) => {
          if (route.receiver !== receiver) return inFlight.drain(timeout);
          this.#lines.delete(address);
          return listener.close(timeout);
        });
      },
    };
    const server = await serve({ ...options, transports: [transport] });
    for (const handOver of handOvers) handOver();
    return server;
  }
}

/** The transport owns each request's own cancellation, so draining a version waits without cancelling anything. */
function counting(receiver: Receiver, inFlight: InFlight): Receiver {
  return async (request, exchange) => {
    const work = new Cancellation();
    inFlight.add(work);
    try {
      return await receiver(request, exchange);
    } finally {
      inFlight.delete(work);
    }
  };
}

function lease(listener: Listener, close: Listener['close']): Listener {
  return {
    address: listener.address,
    get status() {
      return listener.status;
    },
    close,
  };
}
