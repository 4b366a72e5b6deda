import stompit, { type IncomingFrame } from 'stompit';
import { messageOf, SoapJmsError } from '../../errors.js';
import { type Limits, limitExceeded } from '../../limits.js';

export interface Frame {
  readonly command: string;
  /** In the order of the wire. Read the keys with `headerName`. */
  readonly headers: Readonly<Record<string, string>>;
  readonly body: Buffer;
}

/** A body between `limits.messageSize` and this is still taken in, so that it can be dead-lettered whole. */
const LARGEST_KEPT_BODY = 256 * 1024 * 1024;
const PARSER_LIMITS = { maxLineLength: 16 * 1024 * 1024, maxHeaders: 100_000 };

/** stompit keeps headers in a plain object, where these two names would crash it or vanish. */
const UNSAFE_NAME = /^(?:hasOwnProperty:|__proto__:|\0)/;
const NAME_GUARD = '\0';

const NUL = Buffer.of(0);
const LINE_FEED = 0x0a;

const NEEDS_DECODING = /[\\\x80-\xff]/;
const UNESCAPED: Readonly<Record<string, string>> = { '\\n': '\n', '\\r': '\r', '\\c': ':', '\\\\': '\\' };

export function headerName(key: string): string {
  return key.startsWith(NAME_GUARD) ? key.slice(1) : key;
}

/** An unknown escape stays as it is: frames sent before the version is agreed are not escaped at all. */
function decodeHeader(latin1: string): string {
  if (!NEEDS_DECODING.test(latin1)) return latin1;
  return Buffer.from(latin1, 'latin1')
    .toString()
    .replace(/\\[nrc\\]/g, (sequence) => UNESCAPED[sequence] ?? sequence);
}

/** stompit's parser, made to hand over whole frames at once, where it would make a stream of each body. */
class Parser extends stompit.IncomingFrameStream {
  readonly #limits: Limits;
  readonly #onFrame: (frame: Frame) => void;
  #afterNul = false;

  constructor(limits: Limits, onFrame: (frame: Frame) => void) {
    super(PARSER_LIMITS);
    this.#limits = limits;
    this.#onFrame = onFrame;
    // Decoding UTF-8 chunk by chunk would break a character that lies across two of them.
    this._lineStringEncoding = 'latin1';
    this._decode = decodeHeader;
  }

  protected override _parseLine(): string | null {
    const line = super._parseLine();
    return line !== null && UNSAFE_NAME.test(line) ? NAME_GUARD + line : line;
  }

  protected override _beginBody(): void {
    super._beginBody();
    const { command, headers } = this._frame;
    if (command === 'MESSAGE' && headers['content-length'] === undefined) this._parse = this.#parseText;
  }

  /** Classic sends a NUL in a text message as it is. Both brokers follow a frame's last NUL with a line feed. */
  readonly #parseText = (): void => {
    const chunk = this._chunk;
    if (this.#afterNul) {
      this.#afterNul = false;
      if (chunk[0] === LINE_FEED) this._beginTrailer();
      else this._frame.push(NUL);
      return;
    }
    const end = chunk.indexOf(0);
    this.#afterNul = end >= 0;
    this._frame.push(this.#afterNul ? chunk.subarray(0, end) : chunk);
    this._consume(this.#afterNul ? end + 1 : chunk.length);
  };

  override push(frame: IncomingFrame): boolean {
    const pieces: Buffer[] = [];
    let size = 0;
    frame.push = (piece) => {
      if (piece === null) {
        const body = (pieces.length === 1 && pieces[0]) || Buffer.concat(pieces, size);
        this.#onFrame({ command: frame.command, headers: frame.headers, body });
        return true;
      }
      pieces.push(piece);
      size += piece.length;
      if (size > LARGEST_KEPT_BODY && size > this.#limits.messageSize) {
        throw limitExceeded('messageSize', this.#limits, `A STOMP frame of more than ${size} bytes`);
      }
      return true;
    };
    return true;
  }
}

function throwIfFailed(cause?: Error): void {
  if (cause === undefined) return;
  const message = `The broker sent a malformed STOMP frame: ${messageOf(cause)}. See the broker's log.`;
  throw new SoapJmsError('PROTOCOL_ERROR', message, { cause });
}

/** Returns a function to feed the socket's bytes to. It calls `onFrame` for each whole frame, and throws on a bad one. */
export function frameReader(limits: Limits, onFrame: (frame: Frame) => void): (chunk: Buffer) => void {
  const parser = new Parser(limits, onFrame);
  return (chunk) => parser._transform(chunk, 'buffer', throwIfFailed);
}
