// The order as a ready SOAP message, for callers that do no XML work.
import { fileURLToPath } from 'node:url';
import { loadWsdl } from 'soapjms';
import { orderOf } from './order.mjs';

const FIRST_ID = 100_000_000;
const wsdl = await loadWsdl(fileURLToPath(new URL('../echo.wsdl', import.meta.url)));
const codec = wsdl.port().operations.get('echo').input;
let lastId = FIRST_ID;

/** The bytes that a soapjms client sends, and that its service sends back. */
export function envelopeOf(lines) {
  const bytes = Buffer.from(codec.write({ body: { ...orderOf(lines), id: FIRST_ID } }, {}).toString());
  return { bytes, idAt: bytes.indexOf(String(FIRST_ID)) };
}

/** Makes the message unlike every other, so that a reply which reaches the wrong caller shows. */
export function stamp(bytes, idAt) {
  bytes.write(String(++lastId), idAt, 'latin1');
}
