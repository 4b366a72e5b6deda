import { describeValue } from '../common/options.js';
import { decodeText } from '../common/text.js';
import { type ReadOptions, readElementValue } from '../schema/read.js';
import type { SchemaSet } from '../schema/schema-set.js';
import { type WriteOptions, writeValue } from '../schema/write.js';
import { type Attachment, newContentId } from '../soap/attachment.js';
import { formatContentType, parseContentType } from '../soap/content-type.js';
import type { SoapMessage } from '../soap/message.js';
import { decodeXml } from '../xml/decode.js';
import { parseXml } from '../xml/parse.js';
import type { MimePartLayout } from './layout.js';
import { XSD } from './namespaces.js';
import { invalidValue, type LinkedPart, linkPart } from './parts.js';

/** A part that the binding sends as an attachment of its own (SOAP with Attachments). */
export interface MimePart extends LinkedPart {
  readonly kind: keyof typeof DEFAULT_TYPES;
  readonly contentType: string;
  /** WS-I's Attachments Profile marks a part's attachment by starting its content id with this. */
  readonly idPrefix: string;
}

const DEFAULT_TYPES = { bytes: 'application/octet-stream', text: 'text/plain', xml: 'text/xml' };

export function linkMimePart(layout: MimePartLayout, schemas: SchemaSet): MimePart {
  const stated = layout.contentType?.includes('*') ? undefined : layout.contentType;
  const isText = layout.type === `{${XSD}}string` && (stated === undefined || /^text\/|xml|json/i.test(stated));
  const kind = layout.type === undefined ? 'xml' : isText ? 'text' : 'bytes';
  const { mediaType, parameters } = parseContentType(stated ?? DEFAULT_TYPES[kind]);
  return {
    ...linkPart(kind === 'bytes' ? { ...layout, type: `{${XSD}}base64Binary` } : layout, schemas),
    kind,
    contentType: formatContentType(mediaType, kind === 'bytes' ? parameters : { ...parameters, charset: 'UTF-8' }),
    idPrefix: `${encodeURIComponent(layout.name)}=`,
  };
}

export function writeMimePart(part: MimePart, value: unknown, options: WriteOptions, path: string): Attachment {
  return {
    contentId: part.idPrefix + newContentId(),
    contentType: part.contentType,
    data: toBytes(part, value, options, path),
  };
}

function toBytes({ kind, element }: MimePart, value: unknown, options: WriteOptions, path: string): Uint8Array {
  if (kind === 'xml') return Buffer.from(writeValue(element, value, { ...options, mtom: false }, path));
  if (kind === 'bytes' && value instanceof Uint8Array) return value;
  if (kind === 'text' && typeof value === 'string') return Buffer.from(value);
  throw invalidValue(`${path} must be ${kind === 'text' ? 'a string' : 'a Uint8Array'}, not ${describeValue(value)}.`);
}

/** `undefined` when the message lacks the part. */
export function readMimePart(part: MimePart, message: SoapMessage, options: ReadOptions): unknown {
  const found = message.attachments.find(
    ({ contentId }) => contentId.startsWith(part.idPrefix) || contentId === part.name,
  );
  if (found === undefined || part.kind === 'bytes') return found?.data;
  const encoding = {
    charset: parseContentType(found.contentType).parameters.charset,
    source: `attachment ${part.name}`,
  };
  if (part.kind === 'text') return decodeText(found.data, encoding);
  return readElementValue(parseXml(decodeXml(found.data, encoding), { limits: message.limits }), part.element, options);
}
