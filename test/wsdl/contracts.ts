import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { SoapMessage } from '../../src/soap/message.js';
import { loadWsdl } from '../../src/wsdl/load.js';

export const LENIENT = { validate: false, mtom: false };
export const STRICT = { validate: true, mtom: false };

const PREFIXES = Object.entries({
  t: 'urn:t',
  xs: 'http://www.w3.org/2001/XMLSchema',
  soap: 'http://schemas.xmlsoap.org/wsdl/soap/',
  soap12: 'http://schemas.xmlsoap.org/wsdl/soap12/',
  enc: 'http://schemas.xmlsoap.org/soap/encoding/',
  http: 'http://schemas.xmlsoap.org/wsdl/http/',
  mime: 'http://schemas.xmlsoap.org/wsdl/mime/',
  xformat: 'http://cxf.apache.org/bindings/xformat',
  soapjms: 'http://www.w3.org/2010/soapjms/',
  draft: 'http://www.w3.org/2008/07/soap/bindings/JMS/',
  cxf: 'http://cxf.apache.org/transports/jms',
  tib: 'http://www.tibco.com/namespaces/ws/2004/soap/binding/JMS',
  jndi: 'http://www.tibco.com/namespaces/ws/2004/soap/apis/jndi',
})
  .map(([prefix, namespace]) => `xmlns:${prefix}="${namespace}"`)
  .join(' ');

export const definitions = (content: string) =>
  `<definitions xmlns="http://schemas.xmlsoap.org/wsdl/" ${PREFIXES} targetNamespace="urn:t">\n${content}\n</definitions>`;

export const schema = (content: string, namespace: string | null = 'urn:t') =>
  `<xs:schema ${PREFIXES} ${namespace ? `targetNamespace="${namespace}"` : ''} elementFormDefault="qualified">${content}</xs:schema>`;

export const strings = (...names: string[]) =>
  names.map((name) => `<xs:element name="${name}" type="xs:string"/>`).join('');

/** An operation, as `[the parts of both its messages, the content of its binding's input and output, more of its binding]`. */
type OperationText = readonly [parts: string, bound?: string, more?: string];

export interface Sketch {
  types?: string;
  operations?: Record<string, OperationText>;
  binding?: string;
  service?: string;
  port?: string;
}

export function messagesOf({
  types = strings('ping'),
  operations = { ping: ['<part name="p" element="t:ping"/>'] },
}: Sketch) {
  const all = Object.entries(operations);
  return `<types>${schema(types)}</types>
${all.map(([name, [parts]]) => `<message name="${name}">${parts}</message>`).join('\n')}
<portType name="T">${all.map(([name]) => `<operation name="${name}"><input message="t:${name}"/><output message="t:${name}"/></operation>`).join('')}</portType>`;
}

export function bindingOf({ operations = { ping: [''] }, binding = '<soap:binding/>' }: Sketch, name = 'B') {
  const bound = Object.entries(operations).map(
    ([name, [, body = '', more = '']]) =>
      `<operation name="${name}">${more}<input>${body}</input><output>${body}</output></operation>`,
  );
  return `<binding name="${name}" type="t:T">${binding}${bound.join('')}</binding>`;
}

export function serviceOf({ service = '', port = '<soap:address location="jms:queue:q"/>' }: Sketch) {
  return `<service name="S">${service}<port name="P" binding="t:B">${port}</port></service>`;
}

/** A whole contract with one port. */
export const contract = (sketch: Sketch = {}) =>
  definitions(messagesOf(sketch) + bindingOf(sketch) + serviceOf(sketch));
export const load = (xml: string) => loadWsdl({ xml, location: '/contracts/t.wsdl' });
export const portOf = async (sketch: Sketch) => (await load(contract(sketch))).port();

export function envelope(body: string, header = '') {
  const xml = `<e:Envelope xmlns:e="http://schemas.xmlsoap.org/soap/envelope/" ${PREFIXES} xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">
    <e:Header>${header}</e:Header><e:Body>${body}</e:Body></e:Envelope>`;
  return SoapMessage.parse({ body: xml, contentType: 'text/xml' });
}

/** A folder of files that lasts for one test. */
export function folderOf(files: Record<string, string | Uint8Array>): string {
  const folder = mkdtempSync(join(tmpdir(), 'contrat é '));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

export const failure = (code: string, message: RegExp) => ({ code, message: expect.stringMatching(message) });
