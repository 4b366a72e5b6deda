import type { Credentials } from '../common/credentials.js';
import type { Destination } from '../common/destination.js';
import type { Attachment } from '../soap/attachment.js';
import type { SoapMessage } from '../soap/message.js';
import type { XmlInput } from '../xml/input.js';

/** Custom JMS properties, or HTTP headers by lower-case name. */
export type TransportHeaders = Record<string, string | number | boolean | bigint>;

export type { Credentials };

/** The JMS headers that a sender may set. */
export interface OutgoingJmsHeaders {
  deliveryMode?: 'PERSISTENT' | 'NON_PERSISTENT' | undefined;
  priority?: number | undefined;
  timeToLive?: number | undefined;
  messageType?: 'bytes' | 'text' | undefined;
  targetService?: string | undefined;
  correlationId?: string | undefined;
  /** JMSType. */
  type?: string | undefined;
  /** A queue to name as JMSReplyTo of a one-way call. */
  replyToName?: string | undefined;
}

/** The read-only members are present on a received message. */
export interface JmsHeaders extends OutgoingJmsHeaders {
  readonly messageId?: string | undefined;
  readonly destination?: Destination | undefined;
  readonly replyTo?: Destination | undefined;
  readonly timestamp?: number | undefined;
  /** Epoch milliseconds; 0 for never. */
  readonly expiration?: number | undefined;
  readonly redelivered?: boolean | undefined;
  readonly requestUri?: string | undefined;
}

/** A request has a method, path and query; a response has a status. */
export interface HttpDetails {
  method?: string | undefined;
  path?: string | undefined;
  /** Without the question mark. */
  query?: string | undefined;
  status?: number | undefined;
}

/** The request or the response of an exchange, with all that travels beside it. */
export class MessageDetails<Parts = Record<string, unknown>> {
  /** Absent until the message has been built or read. */
  message: SoapMessage | undefined;
  /** Values of the SOAP headers that the contract declares, by part name. */
  headers: Parts | undefined;
  /** SOAP headers to send, as XML. Received ones are in `message.headers`. */
  headerBlocks: readonly XmlInput[] | undefined;
  jms: JmsHeaders | undefined;
  http: HttpDetails | undefined;
  #transportHeaders: TransportHeaders | undefined;
  #sharedHeaders: Readonly<TransportHeaders> | undefined;
  #attachments: Attachment[] | undefined;

  get transportHeaders(): TransportHeaders {
    this.#transportHeaders ??= Object.assign(Object.create(null) as TransportHeaders, this.#sharedHeaders);
    return this.#transportHeaders;
  }

  /** The object is copied when first asked for, so that one set of headers can serve many messages. */
  set transportHeaders(headers: Readonly<TransportHeaders> | undefined) {
    this.#sharedHeaders = headers;
    this.#transportHeaders = undefined;
  }

  /** @internal For transports: the headers without a copy, or `undefined` when none were set. */
  peekTransportHeaders(): Readonly<TransportHeaders> | undefined {
    return this.#transportHeaders ?? this.#sharedHeaders;
  }

  get attachments(): Attachment[] {
    if (this.message) return this.message.attachments;
    this.#attachments ??= [];
    return this.#attachments;
  }

  /** @internal Hands over the attachments that were added before there was a message. */
  takeAttachments(): Attachment[] | undefined {
    const attachments = this.#attachments;
    this.#attachments = undefined;
    return attachments;
  }

  /** @internal Lets go of what was received, once nobody can ask for it. */
  clear(): void {
    this.message = undefined;
    this.headers = undefined;
    this.jms = undefined;
    this.http = undefined;
    this.transportHeaders = undefined;
  }

  /** @internal Makes `message` the one to send, with the blocks and attachments that waited for it. */
  adopt(message: SoapMessage): SoapMessage {
    if (this.headerBlocks) for (const block of this.headerBlocks) message.addHeader(block);
    this.headerBlocks = undefined;
    if (this.#attachments) message.attachments.push(...(this.takeAttachments() ?? []));
    this.message = message;
    return message;
  }
}
