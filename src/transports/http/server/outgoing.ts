import type { ServerResponse } from 'node:http';
import { gzip } from '../../../common/gzip.js';
import type { WireMessage } from '../../../runtime/transport.js';
import { toBytes } from '../../../runtime/wire.js';
import { toWire } from '../../../runtime/wire-codec.js';
import { isSoap12 } from '../../../soap/content-type.js';
import { SoapFault } from '../../../soap/fault.js';
import { SoapMessage } from '../../../soap/message.js';
import type { SoapVersion } from '../../../soap/version.js';
import type { HeaderFields } from '../headers.js';
import type { Refusal } from './incoming.js';

/** Smaller bodies fit one packet anyway. */
const GZIP_FROM = 1024;
const ACCEPTS_GZIP = /\bgzip\b(?!\s*;\s*q=0(\.0*)?\s*(,|$))/i;

/** Sends a whole response, unless one has been sent. Adds to `headers`. */
export function respond(
  response: ServerResponse,
  status: number,
  wire: WireMessage | undefined,
  headers: HeaderFields = {},
  compress = false,
): void {
  if (response.headersSent) return;
  const content = wire && toBytes(wire);
  let body = content?.body;
  if (content?.contentType !== undefined) headers['content-type'] = content.contentType;
  if (compress && body && body.length >= GZIP_FROM) {
    headers.vary = headers.vary ? `${headers.vary}, Accept-Encoding` : 'Accept-Encoding';
    if (ACCEPTS_GZIP.test(response.req.headers['accept-encoding'] ?? '')) {
      headers['content-encoding'] = 'gzip';
      body = gzip(body);
    }
  }
  headers['content-length'] = String(body?.length ?? 0);
  response.writeHead(status, headers).end(body);
}

/** SOAP 1.1 sends every fault with 500. SOAP 1.2 sets the sender's apart. */
export function faultStatus(fault: SoapFault, { contentType }: WireMessage, senderStatus = 400): number {
  return fault.code === 'Sender' && isSoap12(contentType) ? senderStatus : 500;
}

export function faultOf({ status, message }: Refusal): SoapFault {
  return new SoapFault({ code: status < 500 ? 'Sender' : 'Receiver', reason: message });
}

/** The version to answer in when the request's content has not been read. */
export function versionFor(contentType: string | undefined, plainXml: boolean): SoapVersion {
  if (plainXml) return 'none';
  return isSoap12(contentType) ? '1.2' : '1.1';
}

export function faultWire(fault: SoapFault, version: SoapVersion): WireMessage {
  return toWire(SoapMessage.fromFault(fault, version));
}

export function wsdlWire(document: string): WireMessage {
  return { body: document, contentType: 'text/xml; charset=utf-8' };
}
