import { Code } from './codes.js';

const SLAB_SIZE = 64 * 1024;
/** Up to this length a loop is quicker than a call into Node. */
const SHORT_TEXT = 48;

/** Writes AMQP values into a slab, from which finished bytes are taken without a copy. */
export class Encoder {
  readonly #slabSize: number;
  #buffer: Buffer = Buffer.alloc(0);
  #start = 0;
  #at = 0;

  constructor(slabSize = SLAB_SIZE) {
    this.#slabSize = slabSize;
  }

  /** The bytes of something that is encoded once and used many times. */
  static encode(write: (encoder: Encoder) => void): Buffer {
    const encoder = new Encoder(256);
    write(encoder);
    return encoder.take();
  }

  /** Bytes written and not taken. It also serves as a mark, valid until the next `take()`. */
  get size(): number {
    return this.#at - this.#start;
  }

  take(): Buffer {
    const bytes = this.#buffer.subarray(this.#start, this.#at);
    this.#start = this.#at;
    if (this.#buffer.length > 16 * SLAB_SIZE) this.#moveTo(0);
    return bytes;
  }

  copyFrom(mark: number): Buffer {
    return Buffer.from(this.#buffer.subarray(this.#start + mark, this.#at));
  }

  rewind(mark: number): void {
    this.#at = this.#start + mark;
  }

  octet(value: number): this {
    const at = this.#claim(1);
    this.#buffer[at] = value;
    return this;
  }

  word(value: number): this {
    this.#setWord(this.#claim(4), value);
    return this;
  }

  raw(bytes: Uint8Array): this {
    const at = this.#claim(bytes.length);
    this.#buffer.set(bytes, at);
    return this;
  }

  null(): this {
    return this.octet(Code.null);
  }

  boolean(value: boolean): this {
    return this.octet(value ? Code.true : Code.false);
  }

  uint(value: number | undefined): this {
    return value === undefined ? this.null() : this.octet(Code.uint).word(value);
  }

  /** 0 stands for none. */
  timestamp(value: number): this {
    if (value === 0) return this.null();
    return this.octet(Code.timestamp)
      .word(Math.floor(value / 2 ** 32))
      .word(value);
  }

  long(value: bigint, code: number = Code.long): this {
    return this.octet(code)
      .word(Number(BigInt.asIntN(32, value >> 32n)))
      .word(Number(BigInt.asIntN(32, value)));
  }

  float(value: number): this {
    const at = this.octet(Code.float).#claim(4);
    this.#buffer.writeFloatBE(value, at);
    return this;
  }

  double(value: number): this {
    const at = this.octet(Code.double).#claim(8);
    this.#buffer.writeDoubleBE(value, at);
    return this;
  }

  binary(bytes: Uint8Array): this {
    return this.octet(Code.binary32).word(bytes.length).raw(bytes);
  }

  string(text: string | undefined): this {
    return text === undefined ? this.null() : this.#text(text, Code.string8, Code.string32);
  }

  symbol(text: string | undefined): this {
    return text === undefined ? this.null() : this.#text(text, Code.symbol8, Code.symbol32);
  }

  descriptor(code: number): this {
    return this.octet(Code.described).octet(Code.smallUlong).octet(code);
  }

  /** Starts a described list or map of `count` values, and returns the mark for `end`. */
  begin(descriptor: number, count: number, code: number = Code.list32): number {
    const mark = this.descriptor(descriptor).octet(code).size;
    this.word(0).word(count);
    return mark;
  }

  end(mark: number): void {
    this.#setWord(this.#start + mark, this.size - mark - 4);
  }

  /** Starts a frame on channel 0, where our only session is, and returns the mark for `endFrame`. */
  beginFrame(): number {
    const mark = this.size;
    this.word(0).word(0x02_00_0000);
    return mark;
  }

  endFrame(mark: number): void {
    this.#setWord(this.#start + mark, this.size - mark);
  }

  #text(text: string, shortCode: number, longCode: number): this {
    if (text.length <= SHORT_TEXT && this.#ascii(text, shortCode)) return this;
    const size = Buffer.byteLength(text);
    const at = this.octet(longCode).word(size).#claim(size);
    this.#buffer.write(text, at, size, size === text.length ? 'latin1' : 'utf8');
    return this;
  }

  #ascii(text: string, code: number): boolean {
    const at = this.#claim(2 + text.length);
    const buffer = this.#buffer;
    let bits = 0;
    buffer[at] = code;
    buffer[at + 1] = text.length;
    for (let i = 0; i < text.length; i++) {
      const unit = text.charCodeAt(i);
      buffer[at + 2 + i] = unit;
      bits |= unit;
    }
    if (bits > 0x7f) this.#at = at;
    return bits <= 0x7f;
  }

  #setWord(at: number, value: number): void {
    const buffer = this.#buffer;
    buffer[at] = value >> 24;
    buffer[at + 1] = value >> 16;
    buffer[at + 2] = value >> 8;
    buffer[at + 3] = value;
  }

  /** Makes room and returns where it starts. The buffer may be another one afterwards. */
  #claim(size: number): number {
    if (this.#at + size > this.#buffer.length) this.#moveTo(Math.max(this.#slabSize, 2 * this.size + size + 64));
    this.#at += size;
    return this.#at - size;
  }

  #moveTo(capacity: number): void {
    const slab = Buffer.allocUnsafe(capacity);
    this.#at = this.#buffer.copy(slab, 0, this.#start, this.#at);
    this.#start = 0;
    this.#buffer = slab;
  }
}
