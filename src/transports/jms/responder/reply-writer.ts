import type { JmsMessage, ReceivedMessage } from '../../../drivers/message.js';
import { SoapJmsError } from '../../../errors.js';
import type { MessageDetails, OutgoingJmsHeaders } from '../../../runtime/details.js';
import type { TransportEnvironment, WireMessage } from '../../../runtime/transport.js';
import type { BindingProperties } from '../binding/read-properties.js';
import { MessageWriter } from '../binding/write-message.js';
import type { JmsEndpoint } from '../endpoint.js';
import { checkJmsCallOptions, NO_HEADERS } from '../options.js';

/** Writes replies as the binding asks: in the request's type, mode and priority, and matched to it. */
export class ReplyWriter {
  readonly #endpoint: JmsEndpoint;
  readonly #writer: MessageWriter;

  constructor(endpoint: JmsEndpoint, environment: TransportEnvironment) {
    this.#endpoint = endpoint;
    this.#writer = new MessageWriter(environment);
  }

  /** `details` holds what the service or a handler set on the response. */
  write(
    wire: WireMessage,
    request: ReceivedMessage,
    binding: BindingProperties,
    details: MessageDetails | undefined,
  ): JmsMessage {
    const { settings, requestUri } = this.#endpoint;
    const own = details?.jms ?? NO_HEADERS;
    if (own !== NO_HEADERS) checkReplyHeaders(own);
    const messageType = own.messageType ?? (typeof request.body === 'string' ? 'text' : 'bytes');
    const { body, properties } = this.#writer.write(wire, {
      messageType,
      // Only a peer that sent gzip is known to read it.
      gzip: binding.gzip && messageType === 'bytes',
      action: undefined,
      requestUri: binding.requestUri ?? requestUri,
      targetService: own.targetService,
      contentTypeProperty: settings.contentTypeProperty ?? binding.contentTypeProperty,
      custom: details?.peekTransportHeaders(),
    });
    const timeToLive = own.timeToLive ?? lifetimeOf(request) ?? settings.timeToLive;
    return {
      body,
      messageId: undefined,
      correlationId: own.correlationId ?? correlationIdFor(request),
      replyTo: undefined,
      persistent: own.deliveryMode === undefined ? request.persistent : own.deliveryMode === 'PERSISTENT',
      priority: own.priority ?? request.priority,
      expiration: timeToLive === 0 ? 0 : Date.now() + timeToLive,
      type: own.type,
      properties,
    };
  }
}

export function correlationIdFor({ correlationId, messageId }: ReceivedMessage): string | undefined {
  return correlationId === undefined || correlationId.trim() === '' ? messageId : correlationId;
}

/** The reply gets the request's whole time to live, so that a slow operation does not expire its own answer. */
function lifetimeOf({ expiration, timestamp }: ReceivedMessage): number | undefined {
  if (expiration === 0) return undefined;
  return Math.max(1000, expiration - (timestamp > 0 ? timestamp : Date.now()));
}

function checkReplyHeaders(headers: OutgoingJmsHeaders): void {
  checkJmsCallOptions(headers);
  if (headers.replyToName !== undefined)
    throw new SoapJmsError('INVALID_OPTION', 'A reply cannot have a jms.replyToName.');
}
