import { once } from 'node:events';
import { createServer, type RequestListener, type Server, type ServerOptions } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import type { AddressInfo, Socket } from 'node:net';
import type { Logger } from '../../../common/logger.js';
import { type TlsOptions, toNodeTls } from '../../../common/tls.js';
import { messageOf, SoapJmsError } from '../../../errors.js';
import { type HttpOptions, hostOf, portOf } from '../options.js';
import { DEFAULT_RECEIVE_TIMEOUT } from './incoming.js';

export type SocketSettings = Pick<HttpOptions, 'tls' | 'keepAliveTimeout' | 'receiveTimeout'>;

/** Longer than the minute for which load balancers keep theirs, so that they close first. */
const DEFAULT_KEEP_ALIVE = 65_000;
const CHECK_INTERVAL = 1000;

const LISTEN_ADVICE: Readonly<Record<string, string>> = {
  EADDRINUSE: 'Stop the program that has the port, or choose another.',
  EACCES: 'Choose a port above 1023.',
};

/** A listening HTTP or HTTPS server that drops slow senders. */
export class SocketServer {
  /** With the real port. */
  readonly url: URL;
  readonly #server: Server;
  readonly #sockets = new Set<Socket>();

  private constructor(server: Server, url: URL) {
    this.#server = server;
    this.url = url;
    // Node's own list omits connections that are still in the TLS handshake.
    server.on('connection', (socket) => {
      this.#sockets.add(socket.once('close', () => this.#sockets.delete(socket)));
    });
  }

  static async listen(
    url: URL,
    settings: SocketSettings,
    listener: RequestListener,
    logger: Logger,
  ): Promise<SocketServer> {
    const server = create(url, settings, listener);
    const listening = new SocketServer(server, new URL(url.origin));
    try {
      await once(server.listen({ host: hostOf(url), port: portOf(url), backlog: 4096 }), 'listening');
    } catch (cause) {
      const advice = LISTEN_ADVICE[(cause as NodeJS.ErrnoException).code ?? ''] ?? 'Give an address of this machine.';
      throw new SoapJmsError('CONNECTION_FAILED', `Cannot listen on ${url.host}: ${messageOf(cause)}. ${advice}`, {
        cause,
      });
    }
    server.on('error', (err) => logger.error({ err }, 'A connection could not be accepted'));
    listening.url.port = String((server.address() as AddressInfo).port);
    return listening;
  }

  /** Refuses new connections, and closes the idle ones. */
  stopAccepting(): void {
    if (this.#server.listening) this.#server.close();
  }

  async close(): Promise<void> {
    this.stopAccepting();
    await Promise.all([...this.#sockets].map((socket) => new Promise((done) => socket.once('close', done).destroy())));
  }
}

function create(url: URL, settings: SocketSettings, listener: RequestListener): Server {
  const { keepAliveTimeout = DEFAULT_KEEP_ALIVE } = settings;
  const receiveTimeout = Math.ceil(settings.receiveTimeout ?? DEFAULT_RECEIVE_TIMEOUT);
  const options: ServerOptions = {
    keepAliveTimeout: Math.ceil(keepAliveTimeout),
    headersTimeout: receiveTimeout,
    // The reader of a body answers a slow one itself. This ends those that nobody reads.
    requestTimeout: receiveTimeout && 2 * receiveTimeout + CHECK_INTERVAL,
    connectionsCheckingInterval: CHECK_INTERVAL,
  };
  const closing: RequestListener = (request, response) => listener(request, response.setHeader('connection', 'close'));
  const handle = keepAliveTimeout === 0 ? closing : listener;
  if (url.protocol === 'http:') return createServer(options, handle);
  const tls = checkServerTls(settings.tls);
  try {
    const demands = {
      requestCert: tls.ca !== undefined,
      ...(receiveTimeout > 0 && { handshakeTimeout: receiveTimeout }),
    };
    return createTlsServer({ ...options, ...(toNodeTls(tls) as TlsOptions), ...demands }, handle);
  } catch (cause) {
    const problem = `The server's TLS settings cannot be used: ${messageOf(cause)}. Give PEM contents, not paths, and check the passphrase.`;
    throw new SoapJmsError('TLS_FAILED', problem, { cause });
  }
}

function checkServerTls(tls: TlsOptions | undefined): TlsOptions {
  if (tls?.servername !== undefined)
    throw new SoapJmsError('INVALID_OPTION', 'tls.servername has no effect on a server. Remove it.');
  if (tls?.pfx || (tls?.cert && tls.key)) return tls;
  throw new SoapJmsError('INVALID_OPTION', 'Serving https: needs tls.cert and tls.key, or tls.pfx.');
}
