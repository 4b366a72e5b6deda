import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { isDeepStrictEqual } from 'node:util';
import type { Logger } from '../../../common/logger.js';
import { SoapJmsError } from '../../../errors.js';
import { splitTarget } from './incoming.js';
import { respond } from './outgoing.js';
import { SocketServer, type SocketSettings } from './socket-server.js';

/** One service's place on a port. */
export interface Lease {
  /** With the real port. */
  readonly address: string;
  /** The last service on a port also stops new connections. */
  stopIntake(): void;
  release(): Promise<void>;
}

/** The ports that this process listens on, by origin. */
const ports = new Map<string, SharedPort>();

/** Gives `listener` the requests for the URL's path, and for the paths below it that no other service has. */
export function leasePath(
  url: URL,
  settings: SocketSettings,
  listener: RequestListener,
  logger: Logger,
): Promise<Lease> {
  const port = ports.get(url.origin) ?? new SharedPort(url, settings, logger);
  return port.lease(url, settings, listener);
}

class SharedPort {
  readonly #settings: SocketSettings;
  readonly #server: Promise<SocketServer>;
  /** By path, without a final slash. */
  readonly #listeners = new Map<string, RequestListener>();
  #taking = 0;

  constructor(url: URL, settings: SocketSettings, logger: Logger) {
    this.#settings = settings;
    if (url.port !== '0') ports.set(url.origin, this);
    this.#server = SocketServer.listen(url, settings, this.#route, logger).then(
      (server) => {
        ports.set(server.url.origin, this);
        return server;
      },
      (error: unknown) => {
        ports.delete(url.origin);
        throw error;
      },
    );
  }

  async lease(url: URL, settings: SocketSettings, listener: RequestListener): Promise<Lease> {
    const path = url.pathname.replace(/\/$/, '');
    if (this.#listeners.has(path))
      throw new SoapJmsError('INVALID_ADDRESS', `Another service listens on ${url.href}. Give each its own path.`);
    if (!isDeepStrictEqual(settings, this.#settings)) {
      const problem = `Services that share ${url.host} need the same http.tls, http.keepAliveTimeout and http.receiveTimeout.`;
      throw new SoapJmsError('INVALID_OPTION', problem);
    }
    this.#listeners.set(path, listener);
    this.#taking++;
    const server = await this.#server;
    return {
      address: server.url.origin + url.pathname,
      stopIntake: () => {
        if (--this.#taking > 0) return;
        ports.delete(server.url.origin);
        server.stopAccepting();
      },
      release: async () => {
        this.#listeners.delete(path);
        if (this.#listeners.size === 0) await server.close();
      },
    };
  }

  readonly #route = (request: IncomingMessage, response: ServerResponse): void => {
    const [path] = splitTarget(request.url);
    const listener = this.#listeners.get(path) ?? this.#above(path);
    if (listener) listener(request, response);
    else respond(response, 404, { body: 'No service listens on this path.\n', contentType: 'text/plain' });
  };

  #above(path: string): RequestListener | undefined {
    const [longest] = [...this.#listeners.keys()]
      .filter((own) => path.startsWith(`${own}/`))
      .sort()
      .reverse();
    return longest === undefined ? undefined : this.#listeners.get(longest);
  }
}
