import { connect, isIP, type Socket } from 'node:net';
import { toNodeTls } from '../common/tls.js';
import type { ConnectOptions } from './driver.js';

export type Endpoint = Pick<ConnectOptions, 'host' | 'port' | 'tls'>;

/**
 * Every socket reads into this, and what came is copied out at once. Left to itself, Node allocates 64 KB for each read,
 * however small, and cuts a larger message in pieces.
 */
const READ_BUFFER = Buffer.allocUnsafeSlow(256 * 1024);

function copyOfRead(size: number): Buffer {
  const chunk = Buffer.allocUnsafe(size);
  READ_BUFFER.copy(chunk, 0, 0, size);
  return chunk;
}

export function addressOf({ host, port }: Endpoint): string {
  return isIP(host) === 6 ? `[${host}]:${port}` : `${host}:${port}`;
}

/** Starts a TCP or TLS connection and calls `begin` before any of its events. `node:tls` is loaded only if needed. */
export async function dial<T>(endpoint: Endpoint, begin: (socket: Socket) => Promise<T>): Promise<T> {
  const { host, port } = endpoint;
  const settings = toNodeTls(endpoint.tls);
  // SNI carries names only, never addresses.
  const serverName = isIP(host) === 0 ? { servername: host } : {};
  const onread = { buffer: READ_BUFFER, callback: (size: number) => socket.push(copyOfRead(size)) };
  const address = { host, port, onread };
  const socket: Socket =
    endpoint.tls === undefined
      ? connect(address)
      : (await import('node:tls')).connect({ ...address, ...serverName, ...settings });
  socket.setNoDelay(true);
  // An error that comes between two owners of the socket must not end the process; 'close' follows it.
  socket.on('error', () => {});
  return begin(socket);
}
