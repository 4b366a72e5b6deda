import { randomBytes } from 'node:crypto';
import { checkType, invalidOption } from '../../../common/options.js';
import {
  type Destination,
  isOpaque,
  type JmsMessage,
  type PropertyValue,
  type ReceivedMessage,
} from '../../../drivers/message.js';
import { checkDestinationName } from '../../../drivers/names.js';
import { DUPLICATE_ID_PROPERTY, HOPS_PROPERTY } from '../pass-on.js';

/** What a dead letter carries besides its own properties. */
const ADDED = {
  id: 'DLQ_id',
  reason: 'DLQ_reason',
  attempts: 'DLQ_attempts',
  origin: 'DLQ_origin',
  originKind: 'DLQ_originKind',
  time: 'DLQ_time',
  messageId: 'DLQ_messageId',
} as const;
const ADDED_NAMES: ReadonlySet<string> = new Set(Object.values(ADDED));

/** Names the replay that sent a message, so that the same replay knows it if it comes back. */
export const REPLAY_PROPERTY = 'soapjms_replay';

const NOT_REPLAYED: ReadonlySet<string> = new Set([...ADDED_NAMES, HOPS_PROPERTY, DUPLICATE_ID_PROPERTY]);

const MAX_REASON_LENGTH = 1000;

/** A message in a dead-letter queue. One that soapjms did not put there has no reason, attempts, origin or time. */
export interface DeadLetter {
  /** What to pick it by. */
  readonly id: string | undefined;
  readonly reason: string | undefined;
  readonly attempts: number | undefined;
  readonly origin: { readonly kind: 'queue' | 'topic'; readonly name: string } | undefined;
  /** When it was given up, in ISO 8601. */
  readonly time: string | undefined;
  /** The JMSMessageID under which it first came. */
  readonly messageId: string | undefined;
  readonly correlationId: string | undefined;
  readonly properties: Readonly<Record<string, PropertyValue>>;
  /** Absent when it is neither text nor bytes, or cannot be read. */
  readonly body: string | Uint8Array | undefined;
}

export function deadLetterQueueOf(destination: Destination, chosen: string | undefined): Destination {
  checkType(chosen, 'deadLetterQueue', 'string');
  const name = chosen ?? `DLQ.${destination.name}`;
  checkDestinationName(name, 'deadLetterQueue');
  if (name === destination.name) throw invalidOption('deadLetterQueue', "another name than the service's own", name);
  return { kind: 'queue', name };
}

/** The same body, headers and properties, made to last: persistent, and with no expiry. */
export function toDeadLetter(
  message: ReceivedMessage,
  origin: Destination,
  reason: string,
  attempts: number,
): JmsMessage {
  const properties = {
    ...message.properties,
    [ADDED.id]: randomBytes(6).toString('hex'),
    // Some protocols would refuse the letter over these characters.
    [ADDED.reason]: reason.slice(0, MAX_REASON_LENGTH).replace(/[\0\p{Surrogate}]/gu, '\uFFFD'),
    [ADDED.attempts]: attempts,
    [ADDED.origin]: origin.name,
    [ADDED.originKind]: origin.kind,
    [ADDED.time]: new Date().toISOString(),
    ...(message.messageId === undefined ? {} : { [ADDED.messageId]: message.messageId }),
  };
  return { ...message, messageId: undefined, persistent: true, expiration: 0, properties };
}

export function readDeadLetter(message: ReceivedMessage): DeadLetter {
  const { body, properties, messageId, correlationId } = message;
  const text = (name: string): string | undefined => properties[name]?.toString();
  const origin = text(ADDED.origin);
  const kind = text(ADDED.originKind) === 'topic' ? 'topic' : 'queue';
  return {
    id: text(ADDED.id) ?? messageId,
    reason: text(ADDED.reason),
    attempts: Number(properties[ADDED.attempts]) || undefined,
    origin: origin === undefined ? undefined : { kind, name: origin },
    time: text(ADDED.time),
    messageId: origin === undefined ? messageId : text(ADDED.messageId),
    correlationId,
    properties: without(properties, ADDED_NAMES),
    body: isOpaque(body) ? undefined : body,
  };
}

/** A dead letter as the request that it once was. */
export function toReplay(message: ReceivedMessage, letter: DeadLetter, replayId: string): JmsMessage {
  return {
    ...message,
    messageId: undefined,
    // The copy gets a new message id, so the old one must stay on as what a reply is matched by.
    correlationId: letter.correlationId ?? (message.replyTo && letter.messageId),
    persistent: true,
    expiration: 0,
    properties: { ...without(message.properties, NOT_REPLAYED), [REPLAY_PROPERTY]: replayId },
  };
}

function without(properties: JmsMessage['properties'], names: ReadonlySet<string>): JmsMessage['properties'] {
  return Object.fromEntries(Object.entries(properties).filter(([name]) => !names.has(name)));
}
