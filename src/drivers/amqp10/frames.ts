import { Code, Descriptor } from './codes.js';
import { type Decoder, malformed } from './decoder.js';
import type { Encoder } from './encoder.js';
import type { AmqpError } from './errors.js';

/** The largest frame that we take. */
export const MAX_FRAME_SIZE = 1024 * 1024;
/** Link credit alone limits what is sent, so the session's windows stay wide open. */
export const WINDOW = 2 ** 31 - 1;
/** Room for all of a transfer frame but its payload. */
export const TRANSFER_OVERHEAD = 128;
const FRAME_HEADER_SIZE = 8;

const PROTOCOL_HEADER = Buffer.from('AMQP').readUInt32BE();

/** Returns a function that takes chunks of the stream and calls `onFrame` for each whole frame or protocol header. */
export function frameSplitter(onFrame: (buffer: Buffer, start: number, end: number) => void): (chunk: Buffer) => void {
  let held: Buffer[] = [];
  let missing = 0;
  return (chunk) => {
    if (chunk.length < missing) {
      held.push(chunk);
      missing -= chunk.length;
      return;
    }
    const buffer = held.length === 0 ? chunk : Buffer.concat([...held, chunk]);
    let at = 0;
    let size = sizeAt(buffer, at);
    for (; at + size <= buffer.length; size = sizeAt(buffer, at)) {
      onFrame(buffer, at, at + size);
      at += size;
    }
    held = at === buffer.length ? [] : [buffer.subarray(at)];
    missing = at === buffer.length ? 0 : at + size - buffer.length;
  };
}

function sizeAt(buffer: Buffer, at: number): number {
  if (buffer.length - at < 4) return FRAME_HEADER_SIZE;
  const size = buffer.readUInt32BE(at);
  if (size === PROTOCOL_HEADER) return FRAME_HEADER_SIZE;
  if (size < FRAME_HEADER_SIZE || size > MAX_FRAME_SIZE) throw malformed(`a frame of ${size} bytes`);
  return size;
}

export interface Transfer {
  readonly handle: number;
  readonly id: number;
  readonly settled: boolean;
  readonly transaction: Buffer | undefined;
}

/** Starts a transfer frame. The caller adds the payload and ends the frame at the mark returned. */
export function beginTransfer(encoder: Encoder, transfer: Transfer, more: boolean): number {
  const frame = encoder.beginFrame();
  const list = encoder.begin(Descriptor.transfer, 8);
  encoder.uint(transfer.handle).uint(transfer.id);
  encoder.octet(Code.binary8).octet(4).word(transfer.id); // the tag
  encoder.octet(Code.uint0).boolean(transfer.settled).boolean(more).null();
  if (transfer.transaction) {
    const state = encoder.begin(Descriptor.transactionalState, 1);
    encoder.binary(transfer.transaction).end(state);
  } else encoder.null();
  encoder.end(list);
  return frame;
}

/** Accepts and settles the deliveries from `first` to `last`. */
export function writeAccepted(encoder: Encoder, first: number, last: number, transaction?: Buffer): void {
  const frame = encoder.beginFrame();
  const list = encoder.begin(Descriptor.disposition, 5);
  encoder.boolean(true).uint(first).uint(last).boolean(true);
  const state = transaction && encoder.begin(Descriptor.transactionalState, 2);
  if (transaction) encoder.binary(transaction);
  encoder.descriptor(Descriptor.accepted).octet(Code.list0);
  if (state !== undefined) encoder.end(state);
  encoder.end(list);
  encoder.endFrame(frame);
}

/** The numbers of the next transfer frame in each direction. Like all of AMQP's counters they wrap at 2^32. */
export interface FrameCounts {
  nextIncoming: number;
  nextOutgoing: number;
}

/** States a link's count of deliveries and its credit. `drained` answers a broker that has asked for credit back. */
export function writeCredit(
  encoder: Encoder,
  counts: FrameCounts,
  handle: number,
  deliveries: number,
  credit: number,
  drained = false,
): void {
  const frame = encoder.beginFrame();
  const list = encoder.begin(Descriptor.flow, 9);
  encoder.uint(counts.nextIncoming).uint(WINDOW).uint(counts.nextOutgoing).uint(WINDOW);
  encoder.uint(handle).uint(deliveries).uint(credit).null().boolean(drained).end(list);
  encoder.endFrame(frame);
}

export interface Outcome {
  /** Why the broker did not take the message. */
  readonly refusal?: AmqpError;
  /** The answer to declaring a transaction. */
  readonly declared?: Buffer;
}

const ACCEPTED: Outcome = {};

/** Reads the state of a disposition; `undefined` if there is no outcome yet. */
export function readOutcome(disposition: Decoder): Outcome | undefined {
  let descriptor = disposition.descriptor();
  if (descriptor === Descriptor.accepted) return ACCEPTED;
  let fields = disposition.fields();
  if (descriptor === Descriptor.transactionalState) {
    fields.skip();
    descriptor = fields.descriptor();
    fields = fields.fields();
  }
  if (descriptor === undefined || descriptor === Descriptor.received) return undefined;
  if (descriptor === Descriptor.accepted) return ACCEPTED;
  if (descriptor === Descriptor.declared) {
    const id = fields.scalar();
    if (id instanceof Uint8Array) return { declared: Buffer.from(id) };
  }
  if (descriptor !== Descriptor.rejected) return { refusal: { description: 'it gave the message back' } };
  const error = fields.fields();
  return { refusal: { condition: error.string(), description: error.string() } };
}
