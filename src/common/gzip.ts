import { constants } from 'node:buffer';
import { gunzipSync, gzipSync, inflateRawSync, inflateSync, type ZlibOptions } from 'node:zlib';
import { messageOf, SoapJmsError } from '../errors.js';
import { type Limits, limitExceeded } from '../limits.js';

export function gzip(content: string | Uint8Array): Uint8Array {
  return gzipSync(content);
}

/** Stops at `limits.inflatedSize`, so a compression bomb costs no more memory than that. */
export function gunzip(bytes: Uint8Array, limits: Limits): Uint8Array {
  return decompress(gunzipSync, 'gzip', bytes, limits);
}

/** Reads deflate data with or without its zlib header, as both go by that name. Bounded like `gunzip`. */
export function inflate(bytes: Uint8Array, limits: Limits): Uint8Array {
  const header = ((bytes[0] ?? 0) << 8) | (bytes[1] ?? 0);
  const hasHeader = (header & 0x0f00) === 0x0800 && header % 31 === 0;
  return decompress(hasHeader ? inflateSync : inflateRawSync, 'deflate', bytes, limits);
}

function decompress(
  run: (bytes: Uint8Array, options: ZlibOptions) => Uint8Array,
  coding: string,
  bytes: Uint8Array,
  limits: Limits,
): Uint8Array {
  try {
    return run(bytes, { maxOutputLength: Math.min(limits.inflatedSize, constants.MAX_LENGTH) });
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE') {
      throw limitExceeded('inflatedSize', limits, 'The size of a message after decompression');
    }
    throw new SoapJmsError(
      'INVALID_MESSAGE',
      `The message is marked as ${coding} but cannot be decompressed (${messageOf(cause)}). Check the sender's content encoding.`,
      { cause },
    );
  }
}
