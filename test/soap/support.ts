import { SoapFault } from '../../src/soap/fault.js';
import { SoapMessage } from '../../src/soap/message.js';
import { ENVELOPE_NAMESPACES, type EnvelopeVersion } from '../../src/soap/version.js';

export const ENVELOPE_VERSIONS = ['1.1', '1.2'] as const;

export const envelope = (version: EnvelopeVersion, content: string) =>
  `<e:Envelope xmlns:e='${ENVELOPE_NAMESPACES[version]}' xmlns:t='urn:t'>${content}</e:Envelope>`;

export const parse = (body: string | Uint8Array, contentType?: string) => SoapMessage.parse({ body, contentType });

export const overTheWire = (message: SoapMessage, action?: string) =>
  SoapMessage.parse(message.encode(action), { plain: message.version === 'none' });

export function faultOf(action: () => unknown): SoapFault | undefined {
  try {
    action();
    return undefined;
  } catch (error) {
    if (error instanceof SoapFault) return error;
    throw error;
  }
}
