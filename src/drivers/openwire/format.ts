import { SoapJmsError } from '../../errors.js';

/**
 * OpenWire in its loose encoding, without the object cache. All numbers are big-endian.
 *
 *   frame    int32 size of the rest, type byte, fields
 *   command  int32 id, flag "response required", fields
 *   string   flag "present", uint16 size, modified UTF-8
 *   bytes    flag "present", int32 size, data
 *   object   flag "present", type byte, fields
 *   array    flag "present", int16 count, objects
 */
export const VERSION = 12;
/** Version 11 lays out all that this client uses as 12 does. */
export const OLDEST_VERSION = 11;

export const Type = {
  wireFormatInfo: 1,
  brokerInfo: 2,
  connectionInfo: 3,
  sessionInfo: 4,
  consumerInfo: 5,
  producerInfo: 6,
  transactionInfo: 7,
  destinationInfo: 8,
  removeSubscriptionInfo: 9,
  keepAlive: 10,
  shutdown: 11,
  removeInfo: 12,
  flush: 15,
  connectionError: 16,
  consumerControl: 17,
  dispatch: 21,
  ack: 22,
  emptyMessage: 23,
  bytesMessage: 24,
  mapMessage: 25,
  objectMessage: 26,
  streamMessage: 27,
  textMessage: 28,
  blobMessage: 29,
  response: 30,
  exceptionResponse: 31,
  /** The first of the four kinds of destination. */
  queue: 100,
  messageId: 110,
  localTransactionId: 111,
  xaTransactionId: 112,
  connectionId: 120,
  sessionId: 121,
  consumerId: 122,
  producerId: 123,
  brokerId: 124,
} as const;

export function malformed(what: string, cause?: unknown): SoapJmsError {
  return new SoapJmsError('PROTOCOL_ERROR', `Malformed OpenWire data: ${what}.`, { cause });
}

export function unsendable(why: string): SoapJmsError {
  return new SoapJmsError('INVALID_VALUE', `The message cannot be sent: ${why}.`, { undelivered: true });
}
