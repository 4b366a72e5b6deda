import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import { freePort } from '../../src/testing/brokers/ports.js';

export type Direction = 'toServer' | 'toClient';

interface Pipe {
  readonly client: Socket;
  readonly server: Socket;
  /** Bytes were thrown away, so the stream can never be whole again. */
  spoilt: boolean;
}

/** A loopback TCP relay in front of a server, through which a test makes the network fail. */
export class Relay {
  /** The target's URL with the relay's port in it. */
  readonly url: string;
  readonly port: number;
  /** Connections accepted so far. */
  accepted = 0;
  /** Bytes passed on so far. */
  readonly bytes = { toServer: 0, toClient: 0 };

  readonly #targetPort: number;
  readonly #listener = createServer({ noDelay: true, allowHalfOpen: true }, (client) => this.#accept(client));
  readonly #pipes = new Set<Pipe>();
  readonly #cutAt = { toServer: Number.POSITIVE_INFINITY, toClient: Number.POSITIVE_INFINITY };
  #mode: 'open' | 'paused' | 'black hole' = 'open';

  constructor(targetUrl: string, port: number) {
    const url = new URL(targetUrl);
    if (!['127.0.0.1', 'localhost'].includes(url.hostname)) throw new Error(`${url.host} is not on loopback.`);
    this.#targetPort = Number(url.port);
    url.port = String(port);
    this.url = url.href;
    this.port = port;
  }

  /** Connections open now. */
  get connections(): number {
    return this.#pipes.size;
  }

  /** Resets every open connection. New ones are taken. */
  cut(): void {
    for (const pipe of this.#pipes) this.#destroy(pipe);
  }

  /** Passes on exactly `bytes` more in one direction, then ends that connection: in mid-frame, if one is longer. */
  cutAfter(bytes: number, direction: Direction): void {
    this.#cutAt[direction] = this.bytes[direction] + bytes;
  }

  /** Swallows everything, closings too, on open and new connections alike. */
  blackHole(): void {
    this.#mode = 'black hole';
  }

  /** Stops reading, so that senders' buffers fill. Nothing is lost. */
  pause(): void {
    this.#mode = 'paused';
    for (const { client, server } of this.#pipes) for (const socket of [client, server]) socket.pause();
  }

  /** Cuts, and stops listening, as a broker that is down. */
  refuse(): void {
    if (this.#listener.listening) this.#listener.close();
    this.cut();
  }

  /** Undoes `blackHole`, `pause` and `refuse`. Connections that lost bytes are reset. */
  async restore(): Promise<void> {
    this.#mode = 'open';
    for (const pipe of this.#pipes) {
      if (pipe.spoilt) this.#destroy(pipe);
      else for (const socket of [pipe.client, pipe.server]) socket.resume();
    }
    if (!this.#listener.listening) await once(this.#listener.listen(this.port, '127.0.0.1'), 'listening');
  }

  async close(): Promise<void> {
    this.refuse();
  }

  #accept(client: Socket): void {
    this.accepted++;
    const server = connect({ host: '127.0.0.1', port: this.#targetPort, noDelay: true, allowHalfOpen: true });
    const pipe = { client, server, spoilt: false };
    this.#pipes.add(pipe);
    this.#forward(pipe, client, server, 'toServer');
    this.#forward(pipe, server, client, 'toClient');
  }

  #forward(pipe: Pipe, from: Socket, to: Socket, direction: Direction): void {
    const unlessSwallowed = (pass: () => void) => {
      if (this.#mode === 'black hole') pipe.spoilt = true;
      else pass();
    };
    from.on('data', (chunk: Buffer) =>
      unlessSwallowed(() => {
        const passed = chunk.subarray(0, Math.min(chunk.length, this.#cutAt[direction] - this.bytes[direction]));
        this.bytes[direction] += passed.length;
        if (this.bytes[direction] === this.#cutAt[direction]) {
          this.#cutAt[direction] = Number.POSITIVE_INFINITY;
          from.destroy();
          to.write(passed, () => to.destroy());
        } else if (!to.write(passed)) from.pause();
      }),
    );
    to.on('drain', () => this.#mode === 'paused' || from.resume());
    from.on('end', () => unlessSwallowed(() => to.end()));
    from.on('error', () => unlessSwallowed(() => this.#destroy(pipe)));
    from.on('close', () => to.destroyed && this.#pipes.delete(pipe));
    if (this.#mode === 'paused') from.pause();
  }

  #destroy(pipe: Pipe): void {
    this.#pipes.delete(pipe);
    for (const socket of [pipe.client, pipe.server]) {
      if (socket.readyState === 'open') socket.resetAndDestroy();
      else socket.destroy();
    }
  }
}

/** Starts a relay to the loopback port of `targetUrl`, whatever its scheme. */
export async function startRelay(targetUrl: string): Promise<Relay> {
  const relay = new Relay(targetUrl, await freePort());
  await relay.restore();
  return relay;
}
