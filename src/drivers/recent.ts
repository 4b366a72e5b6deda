const REMEMBERED = 8;
const REMEMBERED_SIZE = 4096;
/** Below this many bytes a loop is quicker than a call into Node. */
const SHORT = 64;

/** Decodes a field that tends to repeat from message to message only when its bytes are new. */
export class Recent<T> {
  readonly #decode: (buffer: Buffer, start: number, end: number) => T;
  readonly #entries: { readonly bytes: Buffer; readonly value: T }[] = [];
  #oldest = 0;

  constructor(decode: (buffer: Buffer, start: number, end: number) => T) {
    this.#decode = decode;
  }

  read(buffer: Buffer, start: number, end: number): T {
    for (const entry of this.#entries) {
      if (entry.bytes.length === end - start && sameBytes(entry.bytes, buffer, start)) return entry.value;
    }
    const value = this.#decode(buffer, start, end);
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
