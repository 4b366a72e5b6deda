import { parseXml } from 'soapjms';
import { post } from '../../http/support.js';

export const WSA = 'http://www.w3.org/2005/08/addressing';
export const SUBMISSION = 'http://schemas.xmlsoap.org/ws/2004/08/addressing';
export const SOAP = {
  '1.1': 'http://schemas.xmlsoap.org/soap/envelope/',
  '1.2': 'http://www.w3.org/2003/05/soap-envelope',
};
export const LOCAL = 'http://127.0.0.1:0/replies';
export const onLoopback = (address: string) => address.startsWith('http://127.0.0.1:');

export const ECHO = '<echo xmlns="urn:echo"><text>hi</text></echo>';

/** An envelope in whose headers the prefix `a` is WS-Addressing. */
export const addressed = (headers: string, { body = ECHO, wsa = WSA, soap = '1.1' as '1.1' | '1.2' } = {}) =>
  `<s:Envelope xmlns:s="${SOAP[soap]}" xmlns:a="${wsa}"><s:Header>${headers}</s:Header><s:Body>${body}</s:Body></s:Envelope>`;

export const reference = (name: string, address: string, rest = '') =>
  `<a:${name}><a:Address>${address}</a:Address>${rest}</a:${name}>`;

/** The text of each header block of an envelope, by local name. */
export function headersOf(xml: string | Buffer) {
  const blocks =
    parseXml(xml)
      .elements()
      .find((part) => part.localName === 'Header')
      ?.elements() ?? [];
  return Object.fromEntries(blocks.map((block) => [block.localName, block.text]));
}

export async function postEnvelope(url: string, xml: string, headers: Record<string, string> = {}) {
  const type = xml.includes(SOAP['1.2']) ? { 'content-type': 'application/soap+xml' } : undefined;
  return post(url, xml, { ...type, ...headers });
}
