import { describe, expect, it } from 'vitest';
import { SoapFault, type SoapFaultOptions } from '../../src/soap/fault.js';
import { SoapMessage } from '../../src/soap/message.js';
import { SOAP_VERSIONS, type SoapVersion } from '../../src/soap/version.js';
import { xmlDifference } from '../../src/xml/compare.js';
import type { XmlElement } from '../../src/xml/element.js';
import { failure } from '../xml/support/errors.js';
import { envelope, overTheWire, parse } from './support.js';

const write = (version: SoapVersion, options: Partial<SoapFaultOptions>) =>
  SoapMessage.fromFault(new SoapFault({ code: 'Sender', reason: 'No', ...options }), version);
const send = (version: SoapVersion, options: Partial<SoapFaultOptions>) => overTheWire(write(version, options)).fault!;
const read11 = (content: string) => parse(envelope('1.1', `<e:Body><e:Fault>${content}</e:Fault></e:Body>`)).fault!;

const FULL = { subcodes: ['{urn:t}A', '{urn:t}B'], reason: 'Nö <&>', lang: 'de', role: 'urn:role', node: 'urn:node' };

it('has the SOAP 1.2 form', () => {
  const expected = `<e:Body><e:Fault>
    <e:Code><e:Value>soap:Sender</e:Value>
      <e:Subcode><e:Value>ns1:A</e:Value><e:Subcode><e:Value>ns1:B</e:Value></e:Subcode></e:Subcode></e:Code>
    <e:Reason><e:Text xml:lang="de">Nö &lt;&amp;></e:Text></e:Reason>
    <e:Node>urn:node</e:Node><e:Role>urn:role</e:Role><e:Detail><d/></e:Detail></e:Fault></e:Body>`;
  expect(xmlDifference(envelope('1.2', expected), String(write('1.2', { ...FULL, detail: '<d/>' })))).toBeUndefined();
  expect(send('1.2', FULL)).toMatchObject({ ...FULL, code: 'Sender', message: FULL.reason, detail: undefined });
});

it('has the SOAP 1.1 form, with the first subcode as its code', () => {
  const expected = `<e:Body><e:Fault><faultcode>ns1:A</faultcode><faultstring xml:lang="de">Nö &lt;&amp;></faultstring>
    <faultactor>urn:role</faultactor><detail><d/></detail></e:Fault></e:Body>`;
  expect(xmlDifference(envelope('1.1', expected), String(write('1.1', { ...FULL, detail: '<d/>' })))).toBeUndefined();
  expect(send('1.1', FULL)).toMatchObject({ code: '{urn:t}A', subcodes: [], lang: 'de', role: 'urn:role' });
  expect([send('1.1', FULL).hasCode('{urn:t}A'), send('1.2', FULL).hasCode('{urn:t}A')]).toEqual([true, true]);
});

it.each([
  ['e:Client', 'Sender', []],
  [' e:Server ', 'Receiver', []],
  ['e:Client.Authentication.Expired', 'Sender', ['Authentication', 'Expired']],
  ['e:MustUnderstand', 'MustUnderstand', []],
  ['t:Client.x', '{urn:t}Client.x', []],
  ['Server', 'Receiver', []],
  ['SOAP-ENV:Client', 'Sender', []],
  ['500', '500', []],
  ['', 'Receiver', []],
])('reads and writes the SOAP 1.1 code %j', (text, code, subcodes) => {
  const fault = read11(`<faultcode>${text}</faultcode>`);
  expect(fault).toMatchObject({ code, subcodes, reason: '' });
  expect(overTheWire(SoapMessage.fromFault(fault, '1.1')).fault).toMatchObject({ code, subcodes });
});

it('puts a code of its own under Receiver in SOAP 1.2', () => {
  expect(send('1.2', { code: '{urn:t}A' })).toMatchObject({ code: 'Receiver', subcodes: ['{urn:t}A'], lang: 'en' });
});

describe.each(SOAP_VERSIONS)('in version %s', (version) => {
  it('carries a detail of one element, several, text or a plain object', () => {
    expect((send(version, { detail: '<a>x</a>' }).detail as XmlElement).name).toBe('a');
    expect(send(version, { detail: ['<a/>', Buffer.from('<b/>')] }).detail).toMatchObject([
      { name: 'a' },
      { name: 'b' },
    ]);
    expect(send(version, { detail: 'a < b' }).detail).toBe('a < b');
    const detail = send(version, { detail: { '{urn:t}a': { n: [1n, 2], none: null, absent: undefined } } }).detail;
    expect((detail as XmlElement).toObject()).toEqual({ a: { n: ['1', '2'], none: null } });
  });

  it('goes out whatever its reason holds, and without its cause', () => {
    const message = write(version, { reason: 'a\0b\r\n', cause: new Error('secret') });
    expect([message.isFault, overTheWire(message).fault?.reason]).toEqual([true, 'a[U+0000]b\r\n']);
    expect(String(message)).not.toContain('secret');
  });
});

it('passes on a received fault without its headers, and with its text still text', () => {
  const received = send('1.1', { headers: ['<h/>'] });
  expect(received.headers).toMatchObject([{ name: 'h' }]);
  expect(SoapMessage.fromFault(received.with({ reason: 'Other' }), '1.1').headers).toEqual([]);
  expect(overTheWire(SoapMessage.fromFault(read11('<detail>&lt;a/></detail>'), '1.2')).fault?.detail).toBe('<a/>');
});

it('copies itself with changes', () => {
  const cause = new Error('why');
  const fault = new SoapFault({ code: 'Client.Late', reason: 'No', cause }).with({ detail: '<a/>' });
  expect(fault).toMatchObject({ code: 'Sender', subcodes: ['Late'], reason: 'No', detail: '<a/>', cause });
});

it.each([{ code: undefined }, { reason: 5 }, { subcodes: 'a' }, { details: '<a/>' }, { headers: '<h/>' }, { role: 1 }])(
  'refuses %j',
  (options) => {
    expect(() => write('1.1', options as any)).toThrow(failure('INVALID_OPTION'));
  },
);
