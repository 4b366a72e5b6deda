import { unsendable } from './format.js';
import { encodeModifiedUtf8, modifiedUtf8Size } from './text.js';

/** Bytes from this size on go to the socket from where they are, rather than through the buffer. */
const ATTACH_FROM = 32 * 1024;
/** A buffer that grew beyond this is not kept for the next batch. */
const KEEP_UP_TO = 2 * 1024 * 1024;
/** The broker takes 65,535 bytes, but then fails each Java consumer, for which it writes another encoding. */
const MAX_STRING_SIZE = 32_766;

interface Attachment {
  readonly at: number;
  readonly bytes: Uint8Array;
}

/** Encodes fields straight into the buffer that the socket will be given. */
export class Writer {
  #buffer: Buffer;
  #at = 0;
  #attachments: Attachment[] = [];
  #attachedSize = 0;
  #frameAt = 0;
  #attachmentsBeforeFrame = 0;
  #sizeBeforeFrame = 0;
  #lastBatchSize = 0;

  constructor(capacity: number) {
    this.#buffer = Buffer.allocUnsafe(capacity);
  }

  /** The bytes of something that is encoded once and used many times. */
  static encode(write: (writer: Writer) => void): Buffer {
    const writer = new Writer(256);
    write(writer);
    return Buffer.concat(writer.take());
  }

  get size(): number {
    return this.#at + this.#attachedSize;
  }

  /** Empties the writer. The parts stay valid until the next write, or for good after `leaveBuffer()`. */
  take(): Uint8Array[] {
    const parts: Uint8Array[] = [];
    let from = 0;
    for (const { at, bytes } of this.#attachments) {
      parts.push(this.#buffer.subarray(from, at), bytes);
      from = at;
    }
    parts.push(this.#buffer.subarray(from, this.#at));
    this.#lastBatchSize = this.#at;
    this.#attachments.length = 0;
    this.#at = this.#attachedSize = 0;
    if (this.#buffer.length > KEEP_UP_TO) this.leaveBuffer();
    return parts;
  }

  /** Leaves the buffer to whoever still holds what was taken. */
  leaveBuffer(): void {
    this.#buffer = Buffer.allocUnsafe(this.#lastBatchSize < KEEP_UP_TO ? this.#lastBatchSize : 0);
  }

  beginFrame(type: number): this {
    this.#frameAt = this.#at;
    this.#attachmentsBeforeFrame = this.#attachments.length;
    this.#sizeBeforeFrame = this.size;
    return this.int32(0).byte(type);
  }

  /** Returns the frame's size, as its prefix states it. */
  endFrame(): number {
    const size = this.size - this.#sizeBeforeFrame - 4;
    this.#buffer.writeUInt32BE(size, this.#frameAt);
    return size;
  }

  /** Takes back the last frame, finished or not. */
  dropFrame(): void {
    this.#at = this.#frameAt;
    this.#attachments.length = this.#attachmentsBeforeFrame;
    this.#attachedSize = this.#sizeBeforeFrame - this.#frameAt;
  }

  /** Writes the int32 size of what `write` writes, and then that. */
  sized<T>(write: (writer: Writer, value: T) => void, value: T): this {
    const at = this.#claim(4);
    const before = this.size;
    write(this, value);
    this.#buffer.writeInt32BE(this.size - before, at);
    return this;
  }

  byte(value: number): this {
    const at = this.#claim(1);
    this.#buffer[at] = value;
    return this;
  }

  flag(value: boolean): this {
    return this.byte(value ? 1 : 0);
  }

  /** A string, bytes, an object or an array that is not there. */
  absent(): this {
    return this.byte(0);
  }

  /** Starts an object that is present. */
  object(type: number): this {
    return this.byte(1).byte(type);
  }

  int16(value: number): this {
    return this.byte(value >> 8).byte(value);
  }

  int32(value: number): this {
    const at = this.#claim(4);
    const buffer = this.#buffer;
    buffer[at] = value >> 24;
    buffer[at + 1] = value >> 16;
    buffer[at + 2] = value >> 8;
    buffer[at + 3] = value;
    return this;
  }

  int64(value: number): this {
    return this.int32(Math.floor(value / 2 ** 32)).int32(value >>> 0);
  }

  bigint(value: bigint): this {
    const at = this.#claim(8);
    this.#buffer.writeBigInt64BE(value, at);
    return this;
  }

  float(value: number): this {
    const at = this.#claim(4);
    this.#buffer.writeFloatBE(value, at);
    return this;
  }

  double(value: number): this {
    const at = this.#claim(8);
    this.#buffer.writeDoubleBE(value, at);
    return this;
  }

  raw(bytes: Uint8Array): this {
    if (bytes.length >= ATTACH_FROM) {
      this.#attachments.push({ at: this.#at, bytes });
      this.#attachedSize += bytes.length;
    } else {
      const at = this.#claim(bytes.length);
      this.#buffer.set(bytes, at);
    }
    return this;
  }

  bytes(bytes: Uint8Array | undefined): this {
    return bytes === undefined ? this.absent() : this.flag(true).int32(bytes.length).raw(bytes);
  }

  string(text: string | undefined): this {
    if (text === undefined) return this.absent();
    if (this.flag(true).shortAscii(text)) return this;
    const size = modifiedUtf8Size(text);
    if (size > MAX_STRING_SIZE) {
      throw unsendable(`a header, name or selector takes ${size} bytes, and OpenWire allows ${MAX_STRING_SIZE}`);
    }
    return this.int16(size).text(text, size);
  }

  /** Modified UTF-8 with no prefix. `size` is the text's `modifiedUtf8Size`. */
  text(text: string, size: number): this {
    const at = this.#claim(size);
    encodeModifiedUtf8(text, size, this.#buffer, at);
    return this;
  }

  /** Writes a uint16 size and the text if it is short and ASCII, which nearly all names and ids are. */
  shortAscii(text: string): boolean {
    if (text.length > 96) return false;
    const start = this.#claim(2 + text.length);
    const buffer = this.#buffer;
    buffer[start] = 0;
    buffer[start + 1] = text.length;
    for (let i = 0; i < text.length; i++) {
      const unit = text.charCodeAt(i);
      if (unit === 0 || unit > 0x7f) {
        this.#at = start;
        return false;
      }
      buffer[start + 2 + i] = unit;
    }
    return true;
  }

  /** Makes room and returns where it starts. The buffer may be another one afterwards. */
  #claim(size: number): number {
    const at = this.#at;
    if (at + size > this.#buffer.length) {
      const larger = Buffer.allocUnsafe(Math.max(at + size + 1024, 2 * this.#buffer.length));
      this.#buffer.copy(larger, 0, 0, at);
      this.#buffer = larger;
    }
    this.#at = at + size;
    return at;
  }
}
