import { SoapJmsError } from '../../errors.js';
import type { JmsMessage } from '../message.js';
import type { BodySections } from './body.js';

type Content = Pick<JmsMessage, 'body' | 'properties'>;

/** Whether a message has the notes that Artemis's Java client puts on a large one. */
export function isLargeMessage({ properties }: Content): boolean {
  return properties._AMQ_LARGE_SIZE !== undefined || properties._AMQ_LARGE_COMPRESSED !== undefined;
}

/**
 * Artemis inflates a compressed large message for AMQP, but passes the notes on: on a copy they would make Java inflate
 * it again. It also cuts or pads a body of bytes to its compressed size, and what is cut must never be sent on.
 */
export function repairLargeMessage({ body, properties: given }: Content, sections: BodySections): Content {
  const { _AMQ_LARGE_SIZE: stated, _AMQ_LARGE_COMPRESSED: compressed, ...rest } = given;
  const properties = Object.assign(Object.create(null), rest);
  const bytes = compressed === true ? sections.read() : undefined;
  if (!(bytes instanceof Uint8Array)) return { body, properties };
  const size = Number(stated ?? bytes.length);
  if (bytes.length >= size) return { body: body instanceof Uint8Array ? body.subarray(0, size) : body, properties };
  const advice = 'Have its sender switch compressLargeMessage off or send text, or receive it over stomp://.';
  const message = `Artemis handed over only ${bytes.length} of the ${size} bytes of a compressed message. ${advice}`;
  return {
    body: { type: 'unreadable', problem: new SoapJmsError('UNSUPPORTED', message), native: undefined },
    properties,
  };
}
