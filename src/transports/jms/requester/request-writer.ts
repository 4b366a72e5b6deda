import type { JmsMessage } from '../../../drivers/message.js';
import { SoapJmsError } from '../../../errors.js';
import type { OutgoingJmsHeaders } from '../../../runtime/details.js';
import type { Exchange } from '../../../runtime/exchange.js';
import type { TransportEnvironment, WireMessage } from '../../../runtime/transport.js';
import { MessageWriter } from '../binding/write-message.js';
import type { JmsEndpoint } from '../endpoint.js';
import { checkJmsCallOptions, NO_HEADERS } from '../options.js';

/** A request that lacks only what each sending adds: ids, the reply queue and the expiry. */
export interface Request
  extends Pick<JmsMessage, 'body' | 'properties' | 'persistent' | 'priority' | 'type' | 'correlationId'> {
  readonly replyToName: string | undefined;
  readonly timeToLive: number;
}

/** Lays a call's own JMS headers over the address's settings. */
export class RequestWriter {
  readonly #endpoint: JmsEndpoint;
  readonly #writer: MessageWriter;

  constructor(endpoint: JmsEndpoint, environment: TransportEnvironment) {
    this.#endpoint = endpoint;
    this.#writer = new MessageWriter(environment, endpoint.settings);
  }

  write(wire: WireMessage, exchange: Exchange): Request {
    const { settings, requestUri } = this.#endpoint;
    const call = exchange.request.jms ?? NO_HEADERS;
    if (call !== NO_HEADERS) checkJmsCallOptions(call);
    checkApplicable(exchange, call, settings.gzip);
    const { body, properties } = this.#writer.write(wire, {
      messageType: call.messageType ?? settings.messageType,
      gzip: settings.gzip,
      action: exchange.action,
      requestUri,
      targetService: call.targetService ?? settings.targetService,
      contentTypeProperty: settings.contentTypeProperty,
      custom: exchange.request.peekTransportHeaders(),
    });
    return {
      body,
      properties,
      persistent: (call.deliveryMode ?? settings.deliveryMode) === 'PERSISTENT',
      priority: call.priority ?? settings.priority,
      timeToLive: call.timeToLive ?? settings.timeToLive,
      type: call.type,
      correlationId: call.correlationId,
      replyToName: call.replyToName,
    };
  }
}

function checkApplicable(exchange: Exchange, call: OutgoingJmsHeaders, gzip: boolean): void {
  let problem: string | undefined;
  if (call.replyToName !== undefined && exchange.replyExpected) {
    problem = 'Only a one-way call can have its own jms.replyToName. For calls that wait, set it on the client.';
  } else if (gzip && call.messageType === 'text') {
    problem = "A TextMessage cannot be compressed. Remove jms.messageType from the call, or the client's jms.gzip.";
  } else if (!exchange.hasAlternatives && (exchange.maintainSession || exchange.request.http)) {
    problem =
      '`maintainSession` and `http` are for HTTP addresses. On JMS, the transport header JMSXGroupID keeps calls with one service instance.';
  }
  if (problem) throw new SoapJmsError('INVALID_OPTION', problem, { undelivered: true });
}
