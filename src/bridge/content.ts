import { asBuffer } from '../common/text.js';
import type { TransportEnvironment, WireMessage } from '../runtime/transport.js';
import type { SoapFault } from '../soap/fault.js';
import { faultIn } from '../transports/http/content.js';

const FAULT = Buffer.from('Fault');
const FAULT_IN_UTF16 = Buffer.from('F\0a\0u\0l\0t');

/** The fault in a reply. Not every peer marks its faults, so the word is looked for; a reply without it is not parsed. */
export function faultOfReply(reply: WireMessage, { limits, plainXml }: TransportEnvironment): SoapFault | undefined {
  const { body, isFault } = reply;
  const suspect =
    isFault ||
    (typeof body === 'string'
      ? body.includes('Fault')
      : asBuffer(body).includes(body[2] === 0 || body[3] === 0 ? FAULT_IN_UTF16 : FAULT));
  return suspect ? faultIn(reply, limits, plainXml) : undefined;
}

/** The binding knows `text/xml` but not its twin. */
export function forBroker(wire: WireMessage): WireMessage {
  const { contentType } = wire;
  if (contentType === undefined || !/^application\/xml\b/i.test(contentType)) return wire;
  return { ...wire, contentType: contentType.replace(/^\w+/, 'text') };
}

/** A JMS peer may leave the content type out, or fold it over lines. */
export function forHttp(wire: WireMessage, typeIfNone: () => string): WireMessage {
  const { contentType } = wire;
  if (contentType === undefined) return { ...wire, contentType: typeIfNone() };
  return contentType.includes('\n') ? { ...wire, contentType: contentType.replace(/\r?\n[ \t]*/g, ' ') } : wire;
}
