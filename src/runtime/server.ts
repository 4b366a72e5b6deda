import type { ConnectionStatus } from '../common/health.js';
import { maskSecrets } from '../common/secrets.js';
import { SoapJmsError } from '../errors.js';
import { type CloseOptions, drainTimeout } from './client.js';
import { Dispatcher } from './dispatcher.js';
import type { Endpoint } from './endpoint.js';
import { Exchange } from './exchange.js';
import type { Invoker } from './invoker.js';
import { asHandlerFailure } from './pipeline.js';
import type { Listener, MountedListener, Stats } from './transport.js';

export interface Server extends AsyncDisposable {
  /** Where it listens, in the order given: with real ports, and without secrets. */
  readonly addresses: readonly string[];
  /** `connected` only when every address takes requests. */
  readonly status: ConnectionStatus;
  readonly stats: Readonly<Stats>;
  /** Mounts the service in Express, Fastify or any Node server. It needs an HTTP address, such as `http:mounted`. */
  readonly requestListener: MountedListener;
  /** Stops intake, lets running requests finish, and leaves the rest with the broker. */
  close(options?: CloseOptions): Promise<void>;
}

/** Listens on every address. If one fails, all that had started is stopped. */
export async function startServer(endpoint: Endpoint, invoker: Invoker, asyncContext: boolean): Promise<Server> {
  const { addresses, environment } = endpoint.settings;
  const { receive } = new Dispatcher(endpoint, invoker, asyncContext);
  const listeners: Listener[] = [];
  let resolverStarted = false;
  let closing: Promise<void> | undefined;

  async function stop(timeout: number): Promise<void> {
    const deadline = Date.now() + timeout;
    await Promise.all(listeners.map((listener) => listener.close(timeout)));
    await endpoint.pipeline.drain(deadline, environment.logger);
    try {
      if (resolverStarted) await invoker.resolver.dispose?.();
    } catch (err) {
      environment.logger.error({ err }, "The resolver's dispose() threw");
    }
    await endpoint.stop();
  }

  async function close(options?: CloseOptions): Promise<void> {
    closing ??= stop(drainTimeout(options));
    return closing;
  }

  try {
    await invoker.resolver.start?.();
    resolverStarted = true;
    await endpoint.pipeline.startFeatures((cancellation) => {
      const exchange = new Exchange('service', maskSecrets(addresses[0] as string), cancellation);
      exchange.port = endpoint.settings.port;
      return exchange;
    });
    for (const address of addresses) listeners.push(await endpoint.listen(address, receive));
    endpoint.pipeline.listening(listeners.map((listener) => listener.address));
  } catch (error) {
    await close();
    throw asHandlerFailure(error, 'The service failed to start');
  }

  return {
    addresses: listeners.map((listener) => listener.address),
    stats: environment.stats,
    requestListener: listeners.find((listener) => listener.requestListener)?.requestListener ?? notMountable,
    get status() {
      const all = listeners.map((listener) => listener.status);
      return all.find((status) => status.state !== 'connected') ?? (all[0] as ConnectionStatus);
    },
    close,
    [Symbol.asyncDispose]: () => close(),
  };
}

function notMountable(): never {
  throw new SoapJmsError('INVALID_OPTION', "This service has no HTTP address. Add 'http:mounted' to its `address`.");
}
