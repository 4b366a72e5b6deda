import type { Socket } from 'node:net';
import { asUndelivered, messageOf, SoapJmsError } from '../../errors.js';
import { type Deferred, deferred } from '../deferred.js';
import { WriteSchedule } from '../write-schedule.js';
import { Descriptor } from './codes.js';
import { Decoder } from './decoder.js';
import { Encoder } from './encoder.js';
import { type FrameCounts, frameSplitter } from './frames.js';

/** Senders wait while this many bytes are not yet with the operating system. */
const MAX_BACKLOG = 2 * 1024 * 1024;

/** What handles the frames of message traffic, each given as its fields. */
export interface Traffic {
  onTransfer(fields: Decoder, payload: Buffer): void;
  onDisposition(fields: Decoder): void;
  onFlow(fields: Decoder): void;
  /** The last chance to add to this turn's write. */
  beforeWrite(): void;
  afterWrite(): void;
}

/** The socket. It sorts the frames that come, and gathers all that one turn of the event loop sends into one write. */
export class Wire {
  /** Call `schedule()` after writing here. */
  readonly encoder = new Encoder();
  readonly counts: FrameCounts = { nextIncoming: 0, nextOutgoing: 0 };
  traffic: Traffic | undefined;
  /** Given every other frame, and the protocol headers. */
  onControlFrame: (frame: Buffer) => void = () => {};
  /** Set once the connection has ended, for whatever reason. */
  ended: SoapJmsError | undefined;
  /**
   * For a broker that holds a small write back until TCP has acknowledged the one before (Nagle's algorithm). Our
   * system delays that by 40 ms unless it has data to send, so each read is answered, if only by an empty frame.
   */
  answersEachRead = false;

  readonly #socket: Socket;
  readonly #address: string;
  readonly #onEnd = new Set<(error: SoapJmsError) => void>();
  readonly #schedule = new WriteSchedule(() => this.#write());
  #nextWrite: Deferred | undefined;

  constructor(socket: Socket, address: string) {
    this.#socket = socket;
    this.#address = address;
    const split = frameSplitter((buffer, start, end) => this.#receive(buffer, start, end));
    socket.on('data', (chunk: Buffer) => {
      if (this.answersEachRead) this.schedule();
      try {
        if (!this.ended) split(chunk);
      } catch (error) {
        this.end(messageOf(error), error);
      }
    });
    socket.on('error', (error) => this.end(error.message, error));
    socket.on('close', () => this.end('the broker closed it'));
  }

  get congested(): boolean {
    return this.encoder.size + this.#socket.writableLength > MAX_BACKLOG;
  }

  checkOpen(): void {
    if (this.ended) throw asUndelivered(this.ended);
  }

  schedule(): void {
    this.#schedule.request(this.encoder.size);
  }

  /** Resolves when the socket has taken all that is encoded so far. One promise serves the whole batch. */
  written(): Promise<void> {
    if (this.#nextWrite === undefined) {
      this.#nextWrite = deferred();
      this.onEnd(this.#nextWrite.reject);
    }
    return this.#nextWrite.promise;
  }

  onEnd(listener: (error: SoapJmsError) => void): void {
    if (this.ended) listener(this.ended);
    else this.#onEnd.add(listener);
  }

  /** Settles as `work` does, unless the connection ends first. */
  whileOpen<T>(work: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      this.onEnd(reject);
      work.then(resolve, reject).finally(() => this.#onEnd.delete(reject));
    });
  }

  /** `why` completes "The connection has ended: …". */
  end(why: string, cause?: unknown): void {
    if (this.ended) return;
    const message = `The AMQP connection to ${this.#address} has ended: ${why.replace(/\.$/, '')}.`;
    this.ended = new SoapJmsError('CONNECTION_LOST', message, { cause });
    this.#schedule.stop();
    this.#socket.destroy();
    for (const listener of this.#onEnd) listener(this.ended);
    this.#onEnd.clear();
  }

  #receive(buffer: Buffer, start: number, end: number): void {
    const { traffic } = this;
    if (this.ended) return;
    const decoder = new Decoder(buffer, start + 4 * buffer.readUInt8(start + 4), end);
    const descriptor = traffic && decoder.at < end ? decoder.descriptor() : undefined;
    if (descriptor === Descriptor.transfer) {
      this.counts.nextIncoming = (this.counts.nextIncoming + 1) >>> 0;
      traffic?.onTransfer(decoder.fields(), buffer.subarray(decoder.at, end));
    } else if (descriptor === Descriptor.disposition) traffic?.onDisposition(decoder.fields());
    else if (descriptor === Descriptor.flow) traffic?.onFlow(decoder.fields());
    else this.onControlFrame(buffer.subarray(start, end));
  }

  #write(): void {
    this.traffic?.beforeWrite();
    const batch = this.#nextWrite;
    this.#nextWrite = undefined;
    if (this.encoder.size === 0) {
      if (!this.answersEachRead) return;
      this.encoder.endFrame(this.encoder.beginFrame());
    }
    this.#socket.write(this.encoder.take(), (error) => {
      // After an error the socket closes, which rejects the batch.
      if (error || this.#socket.destroyed) return;
      if (batch && this.#onEnd.delete(batch.reject)) batch.resolve();
      this.traffic?.afterWrite();
    });
  }
}
