import { malformed } from './format.js';
import { decodeText } from './text.js';

/** Reads fields from a part of a buffer. Nothing is read or allocated before its size is known to be there. */
export class Reader {
  readonly buffer: Buffer;
  readonly end: number;
  at: number;

  constructor(buffer: Buffer, start = 0, end = buffer.length) {
    this.buffer = buffer;
    this.at = start;
    this.end = end;
  }

  /** Passes over `size` bytes and returns where they start. */
  skip(size: number): number {
    const at = this.at;
    if (size < 0 || size > this.end - at) throw malformed(`a field of ${size} bytes where ${this.end - at} are left`);
    this.at = at + size;
    return at;
  }

  byte(): number {
    return this.buffer[this.skip(1)] ?? 0;
  }

  flag(): boolean {
    return this.byte() !== 0;
  }

  /** The type of the object that follows, or 0 if it is absent. */
  object(): number {
    return this.flag() ? this.byte() : 0;
  }

  expectObject(type: number): void {
    const found = this.object();
    if (found !== type) throw malformed(`an object of type ${found} where type ${type} belongs`);
  }

  uint16(): number {
    return (this.byte() << 8) | this.byte();
  }

  int32(): number {
    return this.buffer.readInt32BE(this.skip(4));
  }

  /** Exact up to 2^53. */
  int64(): number {
    return this.int32() * 2 ** 32 + (this.int32() >>> 0);
  }

  text(size: number): string {
    return decodeText(this.buffer, this.skip(size), this.at);
  }

  string(): string | undefined {
    return this.flag() ? this.text(this.uint16()) : undefined;
  }

  skipString(): void {
    if (this.flag()) this.skip(this.uint16());
  }

  /** A view, not a copy. */
  bytes(): Buffer | undefined {
    return this.flag() ? this.buffer.subarray(this.skip(this.int32()), this.at) : undefined;
  }
}

const REMEMBERED = 8;
const REMEMBERED_SIZE = 4096;
/** Below this many bytes a loop is quicker than a call into Node. */
const SHORT = 64;

/** Decodes a field that tends to repeat from message to message only when its bytes are new. */
export class Recent<T> {
  readonly #decode: (reader: Reader) => T;
  readonly #entries: { readonly bytes: Buffer; readonly value: T }[] = [];
  #oldest = 0;

  constructor(decode: (reader: Reader) => T) {
    this.#decode = decode;
  }

  /** The value of the bytes from `start` to where `reader` is. */
  since(start: number, reader: Reader): T {
    const { buffer, at: end } = reader;
    for (const entry of this.#entries) {
      if (entry.bytes.length === end - start && sameBytes(entry.bytes, buffer, start)) return entry.value;
    }
    const value = this.#decode(new Reader(buffer, start, end));
    if (end - start <= REMEMBERED_SIZE) {
      this.#entries[this.#oldest] = { bytes: Buffer.from(buffer.subarray(start, end)), value };
      this.#oldest = (this.#oldest + 1) % REMEMBERED;
    }
    return value;
  }
}

function sameBytes(known: Buffer, buffer: Buffer, start: number): boolean {
  if (known.length >= SHORT) return known.compare(buffer, start, start + known.length) === 0;
  // Names and ids differ at their ends.
  for (let i = known.length - 1; i >= 0; i--) if (known[i] !== buffer[start + i]) return false;
  return true;
}
