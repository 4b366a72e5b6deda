import { inflate } from '../../common/gzip.js';
import { messageOf, SoapJmsError } from '../../errors.js';
import { type Limits, limitExceeded } from '../../limits.js';
import type { JmsMessage, OpaqueBody } from '../message.js';
import { Type } from './format.js';
import { Reader } from './reader.js';

const NOTHING = Buffer.alloc(0);

const OPAQUE_TYPES: Readonly<Record<number, OpaqueBody['type']>> = {
  [Type.emptyMessage]: 'empty',
  [Type.mapMessage]: 'map',
  [Type.objectMessage]: 'object',
  [Type.streamMessage]: 'stream',
  // A blob message holds only the address of its data, which is never fetched.
  [Type.blobMessage]: 'object',
};

/** A body as it travels: the `native` of an opaque body. */
export class WireBody {
  readonly type: number;
  readonly content: Uint8Array | undefined;
  readonly compressed: boolean;
  /** The fields that only a blob message has. */
  readonly extraFields: Uint8Array;

  constructor(type: number, content: Uint8Array | undefined, compressed: boolean, extraFields: Uint8Array = NOTHING) {
    this.type = type;
    this.content = content;
    this.compressed = compressed;
    this.extraFields = extraFields;
  }
}

export function unreadable(cause: unknown, native: WireBody | undefined): OpaqueBody {
  const problem =
    cause instanceof SoapJmsError && cause.code !== 'PROTOCOL_ERROR'
      ? cause
      : new SoapJmsError('INVALID_MESSAGE', `The message cannot be read, so check its sender: ${messageOf(cause)}`, {
          cause,
        });
  return { type: 'unreadable', problem, native };
}

/** Never throws: a body that cannot be read is `unreadable`, and can still be sent on. */
export function readBody(
  type: number,
  content: Buffer | undefined,
  compressed: boolean,
  extraFields: Buffer | undefined,
  limits: Limits,
): JmsMessage['body'] {
  const opaque = OPAQUE_TYPES[type];
  if (opaque) return { type: opaque, native: new WireBody(type, content, compressed, extraFields) };
  const isText = type === Type.textMessage;
  if (content === undefined || content.length === 0) return isText ? '' : NOTHING;
  try {
    const size = content.length - (isText ? 4 : 0);
    if (size > limits.messageSize) throw limitExceeded('messageSize', limits, `A message of ${size} bytes`);
    if (isText) return readText(compressed ? inflated(content, limits) : content);
    return compressed ? inflateBytes(content, limits) : content;
  } catch (error) {
    return unreadable(error, new WireBody(type, content, compressed));
  }
}

/** An int32 size, -1 for null, and then the text. All of that is compressed together. */
function readText(content: Buffer): string {
  const reader = new Reader(content);
  const size = reader.int32();
  return size === -1 ? '' : reader.text(size);
}

/** The int32 original size, and then the compressed data. */
function inflateBytes(content: Buffer, limits: Limits): Buffer {
  const size = new Reader(content).int32();
  if (size > limits.inflatedSize)
    throw limitExceeded('inflatedSize', limits, `A message that inflates to ${size} bytes`);
  // The broker may have compressed the unused end of its buffer too.
  const reader = new Reader(inflated(content.subarray(4), limits));
  return reader.buffer.subarray(reader.skip(size), size);
}

function inflated(data: Buffer, limits: Limits): Buffer {
  const { buffer, byteOffset, length } = inflate(data, limits);
  return Buffer.from(buffer, byteOffset, length);
}
