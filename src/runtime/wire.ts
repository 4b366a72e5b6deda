import { encodeUtf8 } from '../common/text.js';
import { formatContentType, parseContentType } from '../soap/content-type.js';
import { declareUtf8, decodeXml } from '../xml/decode.js';
import type { WireMessage } from './transport.js';

const UTF8_CHARSET = /charset="?utf-8"?\s*(;|$)/i;

export function isMultipart(contentType: string | undefined): boolean {
  return contentType !== undefined && /^\s*multipart\//i.test(contentType);
}

/** The message as bytes. Characters become UTF-8, and the charset and XML declaration are made to say so. */
export function toBytes(wire: WireMessage): WireMessage & { body: Uint8Array } {
  const { body, isFault } = wire;
  if (typeof body !== 'string') return wire as WireMessage & { body: Uint8Array };
  let { contentType } = wire;
  if (contentType !== undefined && !UTF8_CHARSET.test(contentType) && !isMultipart(contentType)) {
    const { mediaType, parameters } = parseContentType(contentType);
    contentType = formatContentType(mediaType, { ...parameters, charset: 'UTF-8' });
  }
  return { body: encodeUtf8(declareUtf8(body)), contentType, isFault };
}

/** The characters of a message that is not multipart. */
export function toText({ body, contentType }: WireMessage): string {
  if (typeof body === 'string') return body;
  return decodeXml(body, {
    charset: contentType === undefined ? undefined : parseContentType(contentType).parameters.charset,
  });
}
