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
