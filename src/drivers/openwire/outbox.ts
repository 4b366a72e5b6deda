import type { Socket } from 'node:net';
import type { SoapJmsError } from '../../errors.js';
import { type Deferred, deferred } from '../deferred.js';
import { WriteSchedule } from '../write-schedule.js';
import { Writer } from './writer.js';

/** Senders wait while this many bytes are not yet with the operating system. */
const HIGH_WATER_MARK = 4 * 1024 * 1024;

/** Gathers all that one turn of the event loop sends into one write. */
export class Outbox {
  readonly writer = new Writer(16 * 1024);
  readonly #socket: Socket;
  readonly #beforeFlush: () => void;
  /** Writes that someone waits for and the socket has not taken, the next one included. */
  readonly #awaited = new Set<Deferred>();
  #next: Deferred | undefined;
  #room: Deferred | undefined;
  readonly #schedule = new WriteSchedule(() => this.#flush());

  /** `beforeFlush` may add to the write. */
  constructor(socket: Socket, beforeFlush: () => void) {
    this.#socket = socket;
    this.#beforeFlush = beforeFlush;
  }

  schedule(): void {
    this.#schedule.request(this.writer.size);
  }

  /** Resolves when the socket has taken all that is written so far. One promise serves the whole batch. */
  written(): Promise<void> {
    if (this.#next === undefined) {
      this.#next = deferred();
      this.#awaited.add(this.#next);
    }
    return this.#next.promise;
  }

  whenWritable(): Promise<void> | undefined {
    if (this.writer.size + this.#socket.writableLength < HIGH_WATER_MARK) return undefined;
    this.#room ??= deferred();
    return this.#room.promise;
  }

  fail(error: SoapJmsError): void {
    this.#schedule.stop();
    for (const write of this.#awaited) write.reject(error);
    this.#awaited.clear();
    this.#room?.resolve();
  }

  #flush(): void {
    this.#beforeFlush();
    const socket = this.#socket;
    const batch = this.#next;
    this.#next = undefined;
    if (this.writer.size === 0) return;
    const onTaken = (error?: Error | null): void => {
      // After an error the socket closes, and `fail` follows.
      if (error || socket.destroyed) return;
      if (batch && this.#awaited.delete(batch)) batch.resolve();
      this.#room?.resolve();
      this.#room = undefined;
    };
    const parts = this.writer.take();
    if (parts.length === 1) socket.write(parts[0] as Uint8Array, onTaken);
    else writeTogether(socket, parts, onTaken);
    if (socket.writableLength > 0) this.writer.leaveBuffer();
  }
}

function writeTogether(socket: Socket, parts: readonly Uint8Array[], onTaken: (error?: Error | null) => void): void {
  socket.cork();
  for (const [index, part] of parts.entries()) socket.write(part, index === parts.length - 1 ? onTaken : undefined);
  socket.uncork();
}
