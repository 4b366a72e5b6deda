import { sameCharset } from '../../../common/charset.js';
import { gunzip } from '../../../common/gzip.js';
import { quote } from '../../../common/options.js';
import { isOpaque, type ReceivedMessage } from '../../../drivers/message.js';
import { checkSize, type Limits } from '../../../limits.js';
import type { MessageDetails } from '../../../runtime/details.js';
import type { WireMessage } from '../../../runtime/transport.js';
import { isMultipart } from '../../../runtime/wire.js';
import { ownEncoding } from '../../../xml/decode.js';
import type { Breach } from './breaches.js';
import { PROPERTY } from './properties.js';
import type { BindingProperties } from './read-properties.js';

const DECLARATION_LENGTH = 200;

/** The content of a received message, or the rule that it breaks. Throws where it is over a limit or badly compressed. */
export function readContent(
  message: ReceivedMessage,
  binding: BindingProperties,
  limits: Limits,
): WireMessage | Breach {
  let { body } = message;
  if (isOpaque(body)) {
    if (body.problem) throw body.problem;
    return {
      subcode: 'unsupportedJMSMessageFormat',
      reason: `The JMS message type is ${body.type}. Send a BytesMessage or a TextMessage.`,
    };
  }
  if (binding.breach) return binding.breach;
  checkSize(body, 'messageSize', limits);
  if (binding.gzip) {
    if (typeof body === 'string')
      return { subcode: 'contentEncodingNotSupported', reason: 'A TextMessage cannot be compressed with gzip.' };
    body = gunzip(body, limits);
  }
  return (
    (binding.strict && charsetBreach(body, binding)) || {
      body,
      contentType: binding.contentType,
      isFault: binding.isFault,
      inflated: binding.gzip,
    }
  );
}

export function isBreach(content: WireMessage | Breach): content is Breach {
  return 'subcode' in content;
}

/**
 * The binding has a TextMessage's declaration ignored (section 2.4.1), yet excepts no text from this check, and its
 * test 1003 labels text as UTF-16. So text passes under UTF-8, the label that senders give it whatever it declares.
 */
function charsetBreach(body: string | Uint8Array, { charset, contentType }: BindingProperties): Breach | undefined {
  if (charset === undefined) return undefined;
  if (typeof body === 'string' && (!body.startsWith('<?xml') || sameCharset(charset, 'utf-8'))) return undefined;
  const own = ownEncoding(typeof body === 'string' ? Buffer.from(body.slice(0, DECLARATION_LENGTH)) : body);
  if (own === undefined || sameCharset(own, charset) || isMultipart(contentType)) return undefined;
  return {
    subcode: 'contentTypeMismatch',
    reason: `${PROPERTY.contentType} has the charset ${quote(charset)}, but the XML's encoding is ${quote(own)}.`,
  };
}

/** Shows a received message's JMS headers and properties in its context. */
export function describeReceived(details: MessageDetails, message: ReceivedMessage, binding: BindingProperties): void {
  details.transportHeaders = message.properties;
  details.jms = {
    messageId: message.messageId,
    correlationId: message.correlationId,
    destination: message.destination,
    replyTo: message.replyTo,
    deliveryMode: message.persistent ? 'PERSISTENT' : 'NON_PERSISTENT',
    priority: message.priority,
    timestamp: message.timestamp,
    expiration: message.expiration,
    redelivered: message.redelivered,
    type: message.type,
    messageType: typeof message.body === 'string' ? 'text' : 'bytes',
    requestUri: binding.requestUri,
    targetService: binding.targetService,
  };
}
