import { quote } from '../common/options.js';
import { asBuffer } from '../common/text.js';
import type { Limits } from '../limits.js';
import { decodeXml } from '../xml/decode.js';
import { type Attachment, findAttachment } from './attachment.js';
import { actionOf, type ContentType, formatContentType, parseContentType } from './content-type.js';
import { invalidPackage, readParts, writeParts } from './mime.js';
import { MEDIA_TYPES, type SoapVersion } from './version.js';

/** A message as a transport carries it. */
export interface WireContent {
  body: string | Uint8Array;
  contentType: string | undefined;
}

export interface EncodedContent extends WireContent {
  contentType: string;
}

export interface Unpacked {
  readonly xml: string;
  readonly attachments: Attachment[];
  readonly mtom: boolean;
  readonly action: string | undefined;
}

const XOP_TYPE = 'application/xop+xml';
const ROOT_ID = 'root.message@soapjms';
const SOURCE = 'The message';
const PLAIN_TYPES: Readonly<Record<SoapVersion, string>> = {
  '1.1': `${MEDIA_TYPES['1.1']}; charset=UTF-8`,
  '1.2': `${MEDIA_TYPES['1.2']}; charset=UTF-8`,
  none: `${MEDIA_TYPES.none}; charset=UTF-8`,
};

/** Takes the XML and any attachments out of what a transport received. */
export function unpack({ body, contentType = '' }: WireContent, limits: Limits): Unpacked {
  const type = parseContentType(contentType);
  if (type.mediaType.startsWith('multipart/')) return unpackMultipart(body, type, limits);
  const xml = typeof body === 'string' ? body : decodeXml(body, { charset: type.parameters.charset, source: SOURCE });
  return { xml, attachments: [], mtom: false, action: type.parameters.action };
}

/** Packages as MTOM when `mtom` is set, else as SOAP with Attachments when there are any, else as bare XML. */
export function pack(version: SoapVersion, { xml, attachments, mtom, action: given }: Unpacked): EncodedContent {
  const action = version === '1.2' && given ? given : undefined;
  const xmlType = action === undefined ? PLAIN_TYPES[version] : formatContentType(PLAIN_TYPES[version], { action });
  if (!mtom && attachments.length === 0) return { body: xml, contentType: xmlType };

  const innerType = formatContentType(MEDIA_TYPES[version], { action });
  const rootType = mtom ? formatContentType(XOP_TYPE, { charset: 'UTF-8', type: innerType }) : xmlType;
  // Nobody can know a random boundary in advance, so the parts need not be searched for it.
  const boundary = `uuid:${crypto.randomUUID()}`;
  return {
    body: writeParts([{ contentId: ROOT_ID, contentType: rootType, data: Buffer.from(xml) }, ...attachments], boundary),
    contentType: formatContentType('multipart/related', {
      type: mtom ? XOP_TYPE : MEDIA_TYPES[version],
      boundary,
      start: `<${ROOT_ID}>`,
      'start-info': mtom ? innerType : undefined,
      action: mtom ? undefined : action,
    }),
  };
}

function unpackMultipart(body: string | Uint8Array, type: ContentType, limits: Limits): Unpacked {
  const { boundary, start } = type.parameters;
  if (boundary === undefined) throw invalidPackage('its content type names no boundary');
  const parts = readParts(typeof body === 'string' ? Buffer.from(body) : asBuffer(body), boundary, limits);
  const root = start ? findAttachment(parts, start) : parts[0];
  if (root === undefined) throw invalidPackage(start ? `no part is its start, ${quote(start)}` : 'it has no parts');
  const rootType = parseContentType(root.contentType);
  const charset = typeof body === 'string' ? 'utf-8' : rootType.parameters.charset;
  return {
    xml: decodeXml(root.data, { charset, source: SOURCE }),
    attachments: parts.filter((part) => part !== root),
    mtom: rootType.mediaType === XOP_TYPE,
    action: actionOf(type) ?? actionOf(rootType),
  };
}
