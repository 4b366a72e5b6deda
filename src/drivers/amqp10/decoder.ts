import { SoapJmsError } from '../../errors.js';
import { Code, DESCRIPTOR_NAMES } from './codes.js';

/** A uuid is read as its text, and a list, map, array or decimal as `undefined`. */
export type Scalar = string | boolean | number | bigint | Buffer | undefined;

/** By the upper half of a type's code, from 0x4 to 0x9. */
const FIXED_SIZES = [0, 1, 2, 4, 8, 16];

export function malformed(what: string): SoapJmsError {
  return new SoapJmsError('PROTOCOL_ERROR', `The data is not valid AMQP 1.0: it holds ${what}.`);
}

function uuidText(buffer: Buffer, at: number): string {
  const hex = buffer.toString('hex', at, at + 16);
  return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-${hex.slice(12, 16)}-${hex.slice(16, 20)}-${hex.slice(20)}`;
}

/**
 * Reads AMQP values from a part of a buffer, or the fields of one list or map. Every size is checked before use, and
 * nesting is passed over by size, so no input costs more than its length. Fields past a list's end read as null.
 */
export class Decoder {
  readonly buffer: Buffer;
  readonly end: number;
  at: number;
  /** The type of the value read last. */
  code: number = Code.null;
  /** Values left in this list or map. */
  left: number;

  constructor(buffer: Buffer, start = 0, end = buffer.length, count = 0x3fff_ffff) {
    this.buffer = buffer;
    this.at = start;
    this.end = end;
    this.left = count;
  }

  /** Reads the descriptor of the next value, if it has one: its number, or -1 for one that we don't know. */
  descriptor(): number | undefined {
    if (this.left === 0 || this.buffer[this.at] !== Code.described) return undefined;
    this.#advance(1);
    const code = this.#octet();
    if (code === Code.smallUlong) return this.#octet();
    const descriptor = this.#value(code);
    return typeof descriptor === 'bigint' ? Number(descriptor) : (DESCRIPTOR_NAMES.get(descriptor) ?? -1);
  }

  /** The fields of the next value. Anything but a list or map has none. */
  fields(): Decoder {
    const code = this.#nextCode();
    const start = this.#advance(this.#sizeOf(code));
    if (code < Code.list8 || code > Code.map32) return new Decoder(this.buffer, start, start, 0);
    const fields = new Decoder(this.buffer, start, this.at);
    fields.left = code >= Code.list32 ? fields.#word() : fields.#octet();
    return fields;
  }

  scalar(): Scalar {
    return this.#value(this.#nextCode());
  }

  number(): number | undefined {
    const value = this.scalar();
    if (typeof value === 'bigint') return Number(value);
    return typeof value === 'number' ? value : undefined;
  }

  string(): string | undefined {
    const value = this.scalar();
    return typeof value === 'string' ? value : undefined;
  }

  flag(): boolean {
    return this.scalar() === true;
  }

  /** Passes over a value and returns where its content starts. */
  skip(): number {
    return this.#advance(this.#sizeOf(this.#nextCode()));
  }

  #nextCode(): number {
    let code: number = Code.null;
    if (this.left > 0) {
      this.left--;
      for (code = this.#octet(); code === Code.described; code = this.#octet()) {
        this.#advance(this.#sizeOf(this.#octet()));
      }
    }
    this.code = code;
    return code;
  }

  #sizeOf(code: number): number {
    if (code >= Code.binary8) return code & 0x10 ? this.#word() : this.#octet();
    const size = code >= Code.null ? FIXED_SIZES[(code >> 4) - 4] : undefined;
    if (size === undefined) throw malformed(`the unknown type 0x${code.toString(16)}`);
    return size;
  }

  #value(code: number): Scalar {
    const { buffer } = this;
    const at = this.#advance(this.#sizeOf(code));
    switch (code) {
      case Code.true:
      case Code.false:
        return code === Code.true;
      case Code.boolean:
        return buffer[at] !== 0;
      case Code.uint0:
        return 0;
      case Code.ubyte:
      case Code.smallUint:
        return buffer[at];
      case Code.byte:
      case Code.smallInt:
        return buffer.readInt8(at);
      case Code.ushort:
        return buffer.readUInt16BE(at);
      case Code.short:
        return buffer.readInt16BE(at);
      case Code.uint:
        return buffer.readUInt32BE(at);
      case Code.int:
        return buffer.readInt32BE(at);
      case Code.ulong0:
        return 0n;
      case Code.smallUlong:
        return BigInt(buffer.readUInt8(at));
      case Code.smallLong:
        return BigInt(buffer.readInt8(at));
      case Code.ulong:
        return buffer.readBigUInt64BE(at);
      case Code.long:
        return buffer.readBigInt64BE(at);
      case Code.timestamp:
        return buffer.readInt32BE(at) * 2 ** 32 + buffer.readUInt32BE(at + 4);
      case Code.float:
        return buffer.readFloatBE(at);
      case Code.double:
        return buffer.readDoubleBE(at);
      case Code.char:
        return String.fromCodePoint(Math.min(buffer.readUInt32BE(at), 0x10ffff));
      case Code.uuid:
        return uuidText(buffer, at);
      case Code.binary8:
      case Code.binary32:
        return buffer.subarray(at, this.at);
      case Code.string8:
      case Code.string32:
      case Code.symbol8:
      case Code.symbol32:
        return buffer.toString('utf8', at, this.at);
      default:
        return undefined;
    }
  }

  #octet(): number {
    return this.buffer[this.#advance(1)] ?? 0;
  }

  #word(): number {
    return this.buffer.readUInt32BE(this.#advance(4));
  }

  #advance(size: number): number {
    const { at } = this;
    if (size > this.end - at) throw malformed(`a value of ${size} bytes where ${this.end - at} are left`);
    this.at = at + size;
    return at;
  }
}
