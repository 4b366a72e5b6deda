import { once } from 'node:events';
import { type IncomingMessage, request } from 'node:http';
import { connect, isIP, type Socket } from 'node:net';
import { type ConnectionOptions, connect as connectTls } from 'node:tls';
import type { buildConnector } from 'undici';
import { basicAuthorization, loginOf } from '../../../common/http.js';
import { isTlsError, NOT_TLS } from '../../../common/tls.js';
import { messageOf, SoapJmsError } from '../../../errors.js';
import { hostOf, portOf } from '../options.js';
import { isSocks } from './proxy.js';

export interface ConnectorSettings {
  readonly origin: URL;
  readonly proxy: URL | undefined;
  readonly tls: ConnectionOptions;
  readonly timeout: number;
  /** Gives up the connections that are still being made. */
  readonly closed: AbortSignal;
}

/** Lets the socket be destroyed if its connection is given up. */
type Track = <S extends Socket>(socket: S) => S;

/** Connects to one origin: directly, or through an HTTP or SOCKS proxy. One timeout covers every step. */
export function connector(settings: ConnectorSettings): buildConnector.connector {
  const { origin, proxy, timeout, closed } = settings;
  const place = proxy ? `${origin.host} through the proxy ${proxy.host}` : origin.host;
  return (_options, callback) => {
    const sockets: Socket[] = [];
    const track: Track = (socket) => {
      // The step that is waiting reports the error; later ones are undici's to see.
      sockets.push(socket.on('error', () => {}));
      return socket;
    };
    const stop = (why: string): void => void sockets.at(-1)?.destroy(new Error(why));
    const onClose = (): void => stop('the client was closed');
    const timer =
      timeout > 0 ? setTimeout(stop, timeout, `no answer within http.connectTimeout (${timeout} ms)`) : undefined;
    closed.addEventListener('abort', onClose);
    open(settings, track)
      .finally(() => {
        clearTimeout(timer);
        closed.removeEventListener('abort', onClose);
      })
      .then(
        (socket) => callback(null, socket),
        (cause: unknown) => {
          for (const socket of sockets) socket.destroy();
          callback(cause instanceof SoapJmsError ? cause : connectionFailed(place, cause), null);
        },
      );
  };
}

/** Plain HTTP is handed to an HTTP proxy request by request, as most proxies tunnel only to port 443. */
export function forwardsRequests(origin: URL, proxy: URL | undefined): proxy is URL {
  return proxy !== undefined && !isSocks(proxy) && origin.protocol === 'http:';
}

export function proxyHeaders(proxy: URL): Record<string, string> {
  const login = loginOf(proxy);
  return login ? { 'proxy-authorization': basicAuthorization(login) } : {};
}

async function open({ origin, proxy, tls }: ConnectorSettings, track: Track): Promise<Socket> {
  const first = proxy ?? origin;
  const port = proxy && isSocks(proxy) ? Number(proxy.port || 1080) : portOf(first);
  let socket = track(
    connect({ host: hostOf(first), port, noDelay: true, keepAlive: true, keepAliveInitialDelay: 60_000 }),
  );
  await once(socket, 'connect');
  if (proxy?.protocol === 'https:') socket = await secure(socket, proxy, tls.ca ? { ca: tls.ca } : {}, track);
  if (proxy && isSocks(proxy)) await socksTunnel(socket, proxy, origin);
  else if (proxy && origin.protocol === 'https:') await httpTunnel(socket, proxy, origin);
  return origin.protocol === 'https:' ? secure(socket, origin, tls, track) : socket;
}

async function secure(socket: Socket, url: URL, tls: ConnectionOptions, track: Track): Promise<Socket> {
  const host = hostOf(url);
  try {
    const named = isIP(host) === 0 ? { servername: host } : {};
    const secured = track(connectTls({ ...named, ...tls, socket, host, ALPNProtocols: ['http/1.1'] }));
    await once(secured, 'secureConnect');
    return secured;
  } catch (cause) {
    throw isTlsError(cause) ? tlsFailed(url.host, cause, true) : cause;
  }
}

async function httpTunnel(socket: Socket, proxy: URL, origin: URL): Promise<void> {
  const path = `${origin.hostname}:${portOf(origin)}`;
  const headers = { ...proxyHeaders(proxy), host: path, connection: 'keep-alive' };
  const asking = request({ method: 'CONNECT', path, headers, createConnection: () => socket }).end();
  const [{ statusCode }] = (await once(asking, 'connect')) as [IncomingMessage];
  if (statusCode === 407) throw proxyRefusedLogin(proxy);
  if (statusCode !== 200) throw new Error(`the proxy answered ${statusCode}`);
}

async function socksTunnel(socket: Socket, proxy: URL, origin: URL): Promise<void> {
  const { SocksClient } = await import('socks');
  const login = loginOf(proxy);
  try {
    await SocksClient.createConnection({
      command: 'connect',
      existing_socket: socket,
      destination: { host: hostOf(origin), port: portOf(origin) },
      proxy: {
        host: hostOf(proxy),
        port: Number(proxy.port || 1080),
        type: proxy.protocol.startsWith('socks4') ? 4 : 5,
        ...(login && { userId: login.username, password: login.password }),
      },
    });
  } catch (error) {
    // The library's error holds its options, and so the password: only its text is kept.
    throw /auth/i.test(messageOf(error)) ? proxyRefusedLogin(proxy) : new Error(messageOf(error));
  }
}

export function proxyRefusedLogin(proxy: URL): SoapJmsError {
  const problem = `The proxy ${proxy.host} refused the login. Put the right one in its URL, as in ${proxy.protocol}//user:password@${proxy.host}.`;
  return new SoapJmsError('AUTHENTICATION_FAILED', problem, { undelivered: true });
}

function connectionFailed(place: string, cause: unknown): SoapJmsError {
  const problem = `Cannot connect to ${place}: ${messageOf(cause)}. Check the address, and that the service is running.`;
  return new SoapJmsError('CONNECTION_FAILED', problem, { cause, undelivered: true });
}

export function tlsFailed(host: string, cause: unknown, undelivered: boolean): SoapJmsError {
  const advice = NOT_TLS.test(messageOf(cause))
    ? 'That port does not speak TLS: use http://.'
    : 'Check http.tls.ca and the host name, and http.tls.cert and key if the service asks for a client certificate.';
  const problem = `TLS with ${host} failed: ${messageOf(cause).trim()}. ${advice}`;
  return new SoapJmsError('TLS_FAILED', problem, { cause, undelivered });
}
