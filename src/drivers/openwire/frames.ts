import type { Limits } from '../../limits.js';
import { malformed, Type } from './format.js';
import { Reader } from './reader.js';

const MB = 1024 * 1024;
/** The size and the type. */
const HEADER_SIZE = 5;
/** Holds any frame that is not a message, and any message's fields before its body. */
const HEAD_SIZE = MB;
/** A message over the limit is still kept up to this size, so that it can be moved to a dead-letter queue whole. */
const KEEP_UP_TO = 128 * MB;

/** `frame` starts at the type byte. It is not `whole` if it is a message of which only the head was kept. */
export type FrameListener = (frame: Reader, whole: boolean) => void;

/**
 * Cuts a byte stream into frames. A frame within one chunk is read in place, and one that spans chunks is
 * copied once, when all of it has come: memory follows the bytes that arrive, never the size that they claim.
 */
export class FrameSplitter {
  readonly #largestMessage: number;
  readonly #listener: FrameListener;
  /** The start of a frame whose header is not complete. */
  #stub: Buffer | undefined;
  #parts: Buffer[] = [];
  #size = 0;
  #missing = 0;

  constructor(limits: Limits, listener: FrameListener) {
    this.#largestMessage = Math.max(limits.messageSize + HEAD_SIZE, KEEP_UP_TO);
    this.#listener = listener;
  }

  push(received: Buffer): void {
    const chunk = this.#stub ? Buffer.concat([this.#stub, received]) : received;
    this.#stub = undefined;
    let at = this.#missing > 0 ? this.#collect(chunk) : 0;
    while (chunk.length - at >= HEADER_SIZE) {
      const size = chunk.readInt32BE(at);
      const start = at + 4;
      if (size < 1 || (size > HEAD_SIZE && chunk[start] !== Type.dispatch)) {
        throw malformed(`a frame of type ${chunk[start]} that claims ${size} bytes`);
      }
      if (size > chunk.length - start) {
        this.#size = this.#missing = size;
        this.#collect(chunk.subarray(start));
        return;
      }
      at = start + size;
      this.#listener(new Reader(chunk, start, at), true);
    }
    if (at < chunk.length) this.#stub = chunk.subarray(at);
  }

  /** Adds to the frame that spans chunks, and returns how many bytes that took. */
  #collect(chunk: Buffer): number {
    const taken = Math.min(this.#missing, chunk.length);
    const whole = this.#size <= this.#largestMessage;
    if (whole || this.#size - this.#missing < HEAD_SIZE) this.#parts.push(chunk.subarray(0, taken));
    this.#missing -= taken;
    if (this.#missing === 0) {
      const frame = Buffer.concat(this.#parts);
      this.#parts = [];
      this.#listener(new Reader(frame), whole);
    }
    return taken;
  }
}
