import type { Writable } from 'node:stream';
import { quote } from '../../common/options.js';
import { SoapJmsError } from '../../errors.js';
import { type Deferred, deferred } from '../deferred.js';
import { WriteSchedule } from '../write-schedule.js';

const SPECIAL = /[\\\n\r:\0]/;
const ESCAPED: Readonly<Record<string, string>> = { '\n': '\\n', '\r': '\\r', ':': '\\c', '\\': '\\\\' };

export function escapeHeader(text: string): string {
  if (!SPECIAL.test(text)) return text;
  if (text.includes('\0')) {
    const message = `A STOMP header cannot hold the NUL character in ${quote(text)}. Remove it, or connect by OpenWire or AMQP.`;
    throw new SoapJmsError('UNSUPPORTED', message, { undelivered: true });
  }
  return text.replace(/[\\\n\r:]/g, (character) => ESCAPED[character] ?? character);
}

/** One header line, or nothing for an absent value. */
export function header(name: string, value: string | undefined): string {
  return value === undefined ? '' : `${escapeHeader(name)}:${escapeHeader(value)}\n`;
}

/**
 * Gathers the frames of one turn of the event loop into one socket write.
 * stompit's own writer makes three writes of each frame, and waits for them before it starts the next.
 */
export class FrameWriter {
  readonly #socket: Writable;
  readonly #onProgress: () => void;
  readonly #schedule = new WriteSchedule(() => this.#flush());
  #parts: (string | Uint8Array)[] = [];
  #size = 0;
  #taken: Deferred<boolean> | undefined;

  /** `onProgress` is called whenever `backlog` has shrunk. */
  constructor(socket: Writable, onProgress: () => void) {
    this.#socket = socket;
    this.#onProgress = onProgress;
  }

  /** Bytes that the operating system has not taken yet. */
  get backlog(): number {
    return this.#size + this.#socket.writableLength;
  }

  /** `headers` is a run of lines from `header`. */
  frame(command: string, headers: string, body: string | Uint8Array = ''): void {
    if (body.length === 0) {
      this.#add(`${command}\n${headers}\n\0`);
      return;
    }
    this.#add(`${command}\n${headers}\n`);
    this.#add(body);
    this.#add('\0');
  }

  heartbeat(): void {
    if (this.backlog === 0) this.#add('\n');
  }

  /** Whether the socket took the frames given in this turn. Call it right after `frame`. */
  taken(): Promise<boolean> {
    this.#taken ??= deferred<boolean>();
    return this.#taken.promise;
  }

  #add(part: string | Uint8Array): void {
    this.#parts.push(part);
    this.#size += typeof part === 'string' ? Buffer.byteLength(part) : part.length;
    this.#schedule.request(this.#size);
  }

  #flush(): void {
    const bytes = Buffer.allocUnsafe(this.#size);
    let offset = 0;
    for (const part of this.#parts) {
      if (typeof part === 'string') {
        offset += bytes.write(part, offset);
      } else {
        bytes.set(part, offset);
        offset += part.length;
      }
    }
    const taken = this.#taken;
    this.#parts = [];
    this.#size = 0;
    this.#taken = undefined;
    this.#socket.write(bytes, (error) => {
      // A write that was under way when the socket was destroyed ends without an error.
      taken?.resolve(!error && !this.#socket.destroyed);
      this.#onProgress();
    });
  }
}
