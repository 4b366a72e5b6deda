import type { Limits } from '../../limits.js';
import type { HttpDetails, JmsHeaders, MessageDetails } from '../../runtime/details.js';
import { SoapMessage } from '../../soap/message.js';
import { storableHeaders } from '../stores/storable-headers.js';

/** A reply with all that travels beside it. That of a one-way request has no content type and no body. */
export interface StoredReply {
  /** `Details` as JSON. */
  readonly details: string;
  readonly body: Uint8Array;
}

interface Details {
  readonly contentType?: string | undefined;
  readonly isText?: boolean;
  readonly plain?: boolean;
  readonly jms?: JmsHeaders | undefined;
  readonly http?: HttpDetails | undefined;
  /** JSON has no bigint, so one is written as `['17']`. */
  readonly headers?: readonly (readonly [string, string | number | boolean | [string]])[];
}

const NO_REPLY: StoredReply = { details: '{}', body: new Uint8Array(0) };

export function storeReply(reply: SoapMessage | undefined, response: MessageDetails): StoredReply {
  if (reply === undefined) return NO_REPLY;
  const { body, contentType } = reply.encode();
  const isText = typeof body === 'string';
  const headers = Object.entries(storableHeaders(response) ?? {});
  const details: Details = {
    contentType,
    isText,
    plain: reply.version === 'none',
    jms: response.jms,
    http: response.http,
    headers: headers.map(([name, value]) => [name, typeof value === 'bigint' ? [String(value)] : value]),
  };
  // Not `Buffer.from`: a slice of the shared pool would keep all of the pool alive.
  return { details: JSON.stringify(details), body: isText ? new TextEncoder().encode(body) : body };
}

/** Fills in `response` as the operation did, and gives its reply. */
export function restoreReply(stored: StoredReply, response: MessageDetails, limits: Limits): SoapMessage | undefined {
  const { contentType, isText, plain = false, jms, http, headers = [] }: Details = JSON.parse(stored.details);
  if (contentType === undefined) return undefined;
  response.jms = jms;
  response.http = http;
  for (const [name, value] of headers)
    response.transportHeaders[name] = Array.isArray(value) ? BigInt(value[0]) : value;
  const body = isText ? new TextDecoder().decode(stored.body) : stored.body;
  return SoapMessage.parse({ body, contentType }, { limits, plain });
}
