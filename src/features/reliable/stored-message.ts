import type { Limits } from '../../limits.js';
import type { MessageDetails, TransportHeaders } from '../../runtime/details.js';
import { toBytes } from '../../runtime/wire.js';
import { SoapMessage } from '../../soap/message.js';
import { storableHeaders } from '../stores/storable-headers.js';

/** A message as a ledger keeps it. `details` is written as JSON. */
export interface StoredMessage<Details extends Carried = Carried> {
  readonly details: Details;
  readonly body: Uint8Array;
}

/** What travels beside every message. */
export interface Carried extends Pick<MessageDetails, 'jms' | 'http'> {
  readonly contentType: string | undefined;
  readonly transportHeaders: TransportHeaders | undefined;
}

export function toStored<Own extends object>(
  message: SoapMessage,
  beside: MessageDetails,
  own: Own,
): StoredMessage<Carried & Own> {
  const { body, contentType } = toBytes(message.encode());
  const transportHeaders = storableHeaders(beside);
  return { body, details: { ...own, contentType, transportHeaders, jms: beside.jms, http: beside.http } };
}

export function storedMessage({ body, details }: StoredMessage, limits: Limits): SoapMessage {
  // Its size was checked as it came, perhaps compressed.
  return SoapMessage.parse({ body, contentType: details.contentType }, { limits, inflated: true });
}

/** Makes the stored message the one in `target`. */
export function restore(stored: StoredMessage, target: MessageDetails, limits: Limits): SoapMessage {
  const { transportHeaders, jms, http } = stored.details;
  Object.assign(target, { jms, http, transportHeaders: { ...target.peekTransportHeaders(), ...transportHeaders } });
  target.message = storedMessage(stored, limits);
  return target.message;
}
