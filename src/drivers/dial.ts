import { connect, isIP, type Socket } from 'node:net';
import { toNodeTls } from '../common/tls.js';
import type { ConnectOptions } from './driver.js';

export type Endpoint = Pick<ConnectOptions, 'host' | 'port' | 'tls'>;

export function addressOf({ host, port }: Endpoint): string {
  return isIP(host) === 6 ? `[${host}]:${port}` : `${host}:${port}`;
}

/** Starts a TCP or TLS connection and calls `begin` before any of its events. `node:tls` is loaded only if needed. */
export async function dial<T>(endpoint: Endpoint, begin: (socket: Socket) => Promise<T>): Promise<T> {
  const { host, port } = endpoint;
  const settings = toNodeTls(endpoint.tls);
  // SNI carries names only, never addresses.
  const serverName = isIP(host) === 0 ? { servername: host } : {};
  const socket =
    endpoint.tls === undefined
      ? connect({ host, port })
      : (await import('node:tls')).connect({ host, port, ...serverName, ...settings });
  socket.setNoDelay(true);
  // An error that comes between two owners of the socket must not end the process; 'close' follows it.
  socket.on('error', () => {});
  return begin(socket);
}
