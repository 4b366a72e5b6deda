/** stompit has no typings. These are the parts of its frame parser that `frame-reader.ts` builds on. */
declare module 'stompit' {
  interface IncomingFrame {
    readonly command: string;
    readonly headers: Record<string, string>;
    /** Called by the parser with each piece of the body, then with `null`. False pauses the parser. */
    push(piece: Buffer | null): boolean;
  }

  class IncomingFrameStream {
    constructor(options: { maxLineLength: number; maxHeaders: number });
    /** Called by the parser once it has read a frame's headers. */
    push(frame: IncomingFrame): boolean;
    _transform(chunk: Buffer, encoding: 'buffer', done: (error?: Error) => void): void;
    protected _lineStringEncoding: BufferEncoding;
    protected _decode: (text: string) => string;
    /** The bytes that are still to be parsed, and the step that takes the next of them. */
    protected _chunk: Buffer;
    protected _parse: () => void;
    protected _frame: IncomingFrame;
    protected _consume(count: number): void;
    protected _parseLine(): string | null;
    protected _beginBody(): void;
    protected _beginTrailer(): void;
  }

  const stompit: { IncomingFrameStream: typeof IncomingFrameStream };
  export default stompit;
  export type { IncomingFrame };
}
