import { ALL_CAPABILITIES } from '../capabilities.js';
import type { Destination } from '../message.js';
import { type Dialect, NO_DELIVERY_COUNT, NO_MESSAGE_ID, NO_TYPES } from './dialect.js';
import { header } from './frame-writer.js';

const PREFIXES = {
  queue: '/queue/',
  topic: '/topic/',
  'temporary-queue': '/remote-temp-queue/',
  'temporary-topic': '/remote-temp-topic/',
};

/** Creates a temporary queue at its first mention. What follows is an alias that only this connection knows. */
export const OWN_TEMPORARY_QUEUE = '/temp-queue/';

/** To find what an ACK is for, the broker parses the message's id, which must end in session, producer and sequence. */
const OWN_MESSAGE_ID = /:-?\d+:-?\d+:\d+$/;
const FOREIGN_MESSAGE_ID =
  "ActiveMQ Classic cannot take a STOMP acknowledgement for a message whose id an AMQP sender has set. Its receiver must connect to the broker's tcp:// or amqp:// port.";

function destinationHeader({ kind, name }: Destination): string {
  return header('destination', PREFIXES[kind] + name);
}

/**
 * The name by which others know the `ordinal`th temporary queue of a connection, which STOMP never tells.
 * It starts with the connection's id, and so does the id of any message that the connection sent.
 */
export function temporaryQueueName(ownMessageId: string, ordinal: number): string {
  return `${ownMessageId.split(':').slice(0, -3).join(':')}:${ordinal}`;
}

export const classic: Dialect = {
  product: 'activemq',
  capabilities: {
    ...ALL_CAPABILITIES,
    consumingGroups: 'the broker does not tell a STOMP consumer which group a message is in',
    typedProperties: NO_TYPES,
    messageIdCorrelation: NO_MESSAGE_ID,
    deliveryCount: NO_DELIVERY_COUNT,
  },
  reservedHeaders: ['amq-msg-type', 'transformation', 'transformation-error', 'original-destination'],
  internalHeader: undefined,
  headerLimits: { lineSize: 10 * 1024, count: 1000 },
  modifiedUtf8: false,
  holdsWritesBack: true,
  unescapesNames: false,
  ackHeader: 'ack',
  propertyHeaders: new Map(),
  prefixes: PREFIXES,

  sendTo: destinationHeader,

  subscribeTo: ({ destination, prefetch, selector, subscriptionName, noLocal }) => [
    destinationHeader(destination) +
      header('activemq.prefetchSize', String(prefetch)) +
      header('selector', selector) +
      header('activemq.subscriptionName', subscriptionName) +
      (noLocal ? 'activemq.noLocal:true\n' : ''),
  ],

  // A sender's `amq-msg-type: text` leaves its `content-length` behind as a property.
  isText: ({ headers }) => headers['content-length'] === undefined || headers['amq-msg-type']?.toLowerCase() === 'text',

  messageIdOf: ({ headers }) => headers['message-id'],

  whyNoAck: ({ headers }) => (OWN_MESSAGE_ID.test(headers['message-id'] ?? '') ? undefined : FOREIGN_MESSAGE_ID),
};

/** Releases before 5.18.6, and 6.0.0 to 6.1.3, do not convert text between UTF-8 and Java's form of it. */
export function classicOf(version: string): Dialect {
  const before = (release: string): boolean => version.localeCompare(release, 'en', { numeric: true }) < 0;
  return /^\d/.test(version) && before(version.startsWith('5.') ? '5.18.6' : '6.1.4')
    ? { ...classic, modifiedUtf8: true }
    : classic;
}
