import { ALL_CAPABILITIES } from '../capabilities.js';
import type { ConsumeOptions } from '../driver.js';
import type { DestinationKind } from '../message.js';
import { type Dialect, NO_DELIVERY_COUNT, NO_MESSAGE_ID, NO_TYPES } from './dialect.js';
import type { Frame } from './frame-reader.js';
import { header } from './frame-writer.js';

export const ANYCAST = 'destination-type:ANYCAST\n';

/** A temporary queue gets no type: were it gone, ANYCAST would create a lasting queue to hold the reply for ever. */
const SEND_TYPES: Readonly<Record<DestinationKind, string>> = {
  queue: ANYCAST,
  topic: 'destination-type:MULTICAST\n',
  'temporary-queue': '',
  'temporary-topic': 'destination-type:MULTICAST\n',
};

const MAX_SUBSCRIPTIONS = 64;
const SMALL_MESSAGE = 2 * 1024;
const LARGE_MESSAGE = 128 * 1024;
const MAX_WINDOW = 2 ** 30;

/**
 * Artemis counts prefetch in bytes, except that a window of 0 means one message at a time. So a queue is read through
 * one such subscription per message. A topic can have only one, and there a wide window takes nothing from others.
 */
function windowsFor(prefetch: number, justOne: boolean): number[] {
  if (justOne) return [Math.min((prefetch - 1) * LARGE_MESSAGE, MAX_WINDOW)];
  const count = Math.min(prefetch, MAX_SUBSCRIPTIONS);
  return Array(count).fill(Math.min((Math.ceil(prefetch / count) - 1) * SMALL_MESSAGE, MAX_WINDOW));
}

/** The broker knows these headers by other names, which its Java client puts in their place. */
const CORE_NAMES = new Map([
  ['JMSDeliveryMode', 'AMQDurable'],
  ["'PERSISTENT'", "'DURABLE'"],
  ["'NON_PERSISTENT'", "'NON_DURABLE'"],
  ['JMSPriority', 'AMQPriority'],
  ['JMSTimestamp', 'AMQTimestamp'],
  ['JMSExpiration', 'AMQExpiration'],
  ['JMSMessageID', 'AMQUserID'],
  ['JMSXGroupID', 'AMQGroupID'],
]);

function coreSelector({ selector, noLocal }: ConsumeOptions): string | undefined {
  if (selector === undefined) return undefined;
  const comparesMode = selector.includes('JMSDeliveryMode');
  const translated = selector.replace(/'(?:[^']|'')*'|[\p{L}\p{N}_$]+/gu, (token) =>
    token.startsWith("'") && !comparesMode ? token : (CORE_NAMES.get(token) ?? token),
  );
  // Lets `count > 5` match what a STOMP sender wrote. For no-local the broker adds brackets, inside which it is not read.
  return noLocal ? translated : `convert_string_expressions:${translated}`;
}

/** Every body has a `content-length`; only that of bytes comes before `message-id`. */
function isText({ headers, body }: Frame): boolean {
  if (body.length === 0) return headers['content-length'] === undefined;
  for (const name in headers) {
    if (name === 'content-length') return false;
    if (name === 'message-id') break;
  }
  return true;
}

export const artemis: Dialect = {
  product: 'artemis',
  capabilities: {
    ...ALL_CAPABILITIES,
    transactions: 'Artemis applies a STOMP acknowledgement at once, even inside a transaction',
    typedProperties: NO_TYPES,
    messageIdCorrelation: NO_MESSAGE_ID,
    deliveryCount: NO_DELIVERY_COUNT,
  },
  reservedHeaders: ['destination-type'],
  internalHeader: /^(?:__?AMQ_(?!DUPL_ID|LVQ_NAME|ORIG_)|__HDR_|JMS_AMQP_|NATIVE_MESSAGE_ID$|JMSXDeliveryCount$)/,
  headerLimits: undefined,
  modifiedUtf8: false,
  holdsWritesBack: false,
  unescapesNames: true,
  // A Java sender's property named "ack" would take the place of that header.
  ackHeader: 'message-id',
  propertyHeaders: new Map([
    ['JMSXGroupID', '_AMQ_GROUP_ID'],
    ['JMSXGroupSeq', '_AMQ_GROUP_SEQUENCE'],
  ]),
  prefixes: {
    queue: 'queue://',
    topic: 'topic://',
    'temporary-queue': 'temp-queue://',
    'temporary-topic': 'temp-topic://',
  },

  sendTo: ({ kind, name }) => header('destination', name) + SEND_TYPES[kind],

  subscribeTo(options, justOne) {
    const isTopic = options.destination.kind.endsWith('topic');
    const common =
      header('destination', options.destination.name) +
      header('subscription-type', isTopic ? 'MULTICAST' : 'ANYCAST') +
      header('selector', coreSelector(options)) +
      header('durable-subscription-name', options.subscriptionName) +
      (options.noLocal ? 'no-local:true\n' : '');
    return windowsFor(options.prefetch, isTopic || justOne).map(
      (window) => `${common}consumer-window-size:${window}\n`,
    );
  },

  isText,

  // On an address with both routing types, the broker takes every SUBSCRIBE for one to the queue.
  isFromQueue: ({ headers }) => headers['destination-type'] === 'ANYCAST',

  // `message-id` is good only for acknowledging. The sender's own id shows only if it came by AMQP.
  messageIdOf: ({ headers }) => headers.NATIVE_MESSAGE_ID,
};
