import { gunzip, inflate } from '../../common/gzip.js';
import { quote } from '../../common/options.js';
import { SoapJmsError } from '../../errors.js';
import type { Limits } from '../../limits.js';
import type { WireMessage } from '../../runtime/transport.js';
import type { SoapFault } from '../../soap/fault.js';
import { SoapMessage } from '../../soap/message.js';
import { headerText, type ReceivedHeaders } from './headers.js';

/** The message in a body, with its content coding undone. */
export function decodeContent(body: Uint8Array, headers: ReceivedHeaders, limits: Limits): WireMessage {
  const contentType = headerText(headers['content-type']);
  const coding = headerText(headers['content-encoding'])?.trim().toLowerCase();
  if (!coding || coding === 'identity' || body.length === 0) return { body, contentType };
  if (coding === 'gzip' || coding === 'x-gzip') return { body: gunzip(body, limits), contentType, inflated: true };
  if (coding === 'deflate') return { body: inflate(body, limits), contentType, inflated: true };
  throw new SoapJmsError(
    'UNSUPPORTED',
    `The content encoding ${quote(coding, 60)} is not supported. Use gzip, or none.`,
  );
}

export function joinChunks(chunks: readonly Buffer[]): Buffer {
  return chunks.length === 1 ? (chunks[0] as Buffer) : Buffer.concat(chunks);
}

/** The fault that a message holds; `undefined` for any other content, unreadable or not. */
export function faultIn(wire: WireMessage, limits: Limits, plain: boolean): SoapFault | undefined {
  try {
    return SoapMessage.read(wire, { limits, plain, inflated: wire.inflated }).fault;
  } catch {
    return undefined;
  }
}
