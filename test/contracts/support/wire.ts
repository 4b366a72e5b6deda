import { SoapMessage } from '../../../src/soap/message.js';

/** The message as its receiver gets it. */
export function overTheWire(message: SoapMessage): SoapMessage {
  return SoapMessage.parse(message.encode(), { plain: message.version === 'none' });
}
