import type { Destination, JmsMessage, ReceivedMessage } from '../../../drivers/message.js';

/** What a dead letter carries besides its own properties. */
export const DEAD_LETTER_PROPERTY = {
  reason: 'DLQ_reason',
  attempts: 'DLQ_attempts',
  origin: 'DLQ_origin',
  originKind: 'DLQ_originKind',
  time: 'DLQ_time',
  messageId: 'DLQ_messageId',
  persistent: 'DLQ_persistent',
} as const;

const MAX_REASON_LENGTH = 1000;

/** The same body, headers and properties, made to last: persistent, and with no expiry. */
export function toDeadLetter(
  message: ReceivedMessage,
  origin: Destination,
  reason: string,
  attempts: number,
): JmsMessage {
  const properties = {
    ...message.properties,
    [DEAD_LETTER_PROPERTY.reason]: reason.slice(0, MAX_REASON_LENGTH).replace(/\p{Surrogate}/gu, ''),
    [DEAD_LETTER_PROPERTY.attempts]: attempts,
    [DEAD_LETTER_PROPERTY.origin]: origin.name,
    [DEAD_LETTER_PROPERTY.originKind]: origin.kind,
    [DEAD_LETTER_PROPERTY.time]: new Date().toISOString(),
    [DEAD_LETTER_PROPERTY.persistent]: message.persistent,
    ...(message.messageId === undefined ? {} : { [DEAD_LETTER_PROPERTY.messageId]: message.messageId }),
  };
  return { ...message, messageId: undefined, persistent: true, expiration: 0, properties };
}
