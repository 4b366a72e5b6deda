import type { Limits } from '../../limits.js';
import type { MessageDetails, TransportHeaders } from '../../runtime/details.js';
import { toBytes } from '../../runtime/wire.js';
import { SoapMessage } from '../../soap/message.js';

/** A message as a store keeps it. `details` is written as JSON. It is part of every feature's stored format. */
export interface StoredMessage<Details extends Carried = Carried> {
  readonly details: Details;
  readonly body: Uint8Array;
}

/** What travels beside every message. */
export interface Carried extends Pick<MessageDetails, 'jms' | 'http'> {
  readonly contentType: string | undefined;
  /** Set for XML without an envelope. */
  readonly plain?: true | undefined;
  readonly transportHeaders: Readonly<Record<string, StoredValue>>;
}

/** JSON has no bigint, no NaN and no infinity. */
type StoredValue = string | number | boolean | { readonly bigint: string } | { readonly number: string };
type HeaderValue = TransportHeaders[string];

const SECRET_HEADERS = /^((proxy-)?authorization|(set-)?cookie|x-api-key)$/i;

export function toStored<Own extends object>(
  message: SoapMessage,
  beside: MessageDetails,
  own: Own,
): StoredMessage<Carried & Own> {
  const { body, contentType } = toBytes(message.encode());
  const headers = headersOf(beside).filter(([name]) => !SECRET_HEADERS.test(name));
  const carried: Carried = {
    contentType,
    plain: message.version === 'none' || undefined,
    transportHeaders: Object.fromEntries(headers.map(([name, value]) => [name, storeValue(value)])),
    jms: beside.jms,
    http: beside.http,
  };
  // A slice of Node's shared pool would keep all of the pool alive.
  return { details: { ...own, ...carried }, body: body.length < body.buffer.byteLength ? new Uint8Array(body) : body };
}

export function storedMessage({ body, details }: StoredMessage, limits: Limits): SoapMessage {
  const { contentType, plain = false } = details;
  // Its size was checked as it came, perhaps compressed.
  return SoapMessage.read({ body, contentType }, { limits, plain, inflated: true });
}

/** Makes the stored message the one in `target`. */
export function restore(stored: StoredMessage, target: MessageDetails, limits: Limits): SoapMessage {
  const { transportHeaders, jms, http } = stored.details;
  const headers = Object.entries(transportHeaders).map(([name, value]) => [name, restoreValue(value)]);
  Object.assign(target, { jms, http, transportHeaders: Object.fromEntries([...headersOf(target), ...headers]) });
  target.message = storedMessage(stored, limits);
  return target.message;
}

/** The transport headers that carry a login or a session, and that no store keeps. */
export function secretHeaders(details: MessageDetails): TransportHeaders {
  return Object.fromEntries(headersOf(details).filter(([name]) => SECRET_HEADERS.test(name)));
}

function headersOf(details: MessageDetails): [string, HeaderValue][] {
  return Object.entries(details.peekTransportHeaders() ?? {});
}

function storeValue(value: HeaderValue): StoredValue {
  if (typeof value === 'bigint') return { bigint: String(value) };
  return typeof value === 'number' && !Number.isFinite(value) ? { number: String(value) } : value;
}

function restoreValue(value: StoredValue): HeaderValue {
  if (typeof value !== 'object') return value;
  return 'bigint' in value ? BigInt(value.bigint) : Number(value.number);
}
