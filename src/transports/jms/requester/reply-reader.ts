import type { ReceivedMessage } from '../../../drivers/message.js';
import { SoapJmsError } from '../../../errors.js';
import type { Limits } from '../../../limits.js';
import { asInvalidReply } from '../../../runtime/endpoint.js';
import type { Exchange } from '../../../runtime/exchange.js';
import type { TransportEnvironment, WireMessage } from '../../../runtime/transport.js';
import { describeReceived, isBreach, readContent } from '../binding/read-message.js';
import { PropertyReader } from '../binding/read-properties.js';
import type { JmsEndpoint } from '../endpoint.js';

/** Checks a reply against the binding, and shows its JMS headers in the call's response. */
export class ReplyReader {
  readonly #properties: PropertyReader;
  readonly #limits: Limits;

  constructor({ settings }: JmsEndpoint, { limits, plainXml }: TransportEnvironment) {
    this.#properties = new PropertyReader(settings, 'replies', plainXml);
    this.#limits = limits;
  }

  read(reply: ReceivedMessage, exchange: Exchange): WireMessage {
    const binding = this.#properties.read(reply.properties);
    describeReceived(exchange.response, reply, binding);
    try {
      const content = readContent(reply, binding, this.#limits);
      if (!isBreach(content)) return content;
      const advice = binding.strict ? " To read such replies anyway, set jms.conformance to 'lenient'." : '';
      throw new SoapJmsError(
        'INVALID_REPLY',
        `The reply breaks the SOAP over JMS binding (${content.subcode}). ${content.reason}${advice}`,
      );
    } catch (error) {
      throw asInvalidReply(error);
    }
  }
}
