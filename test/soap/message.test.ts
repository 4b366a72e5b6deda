import { describe, expect, it, vi } from 'vitest';
import { resolveLimits } from '../../src/limits.js';
import { SoapMessage } from '../../src/soap/message.js';
import { checkMustUnderstand } from '../../src/soap/must-understand.js';
import { SOAP_11_NAMESPACE, SOAP_12_NAMESPACE, SOAP_VERSIONS } from '../../src/soap/version.js';
import { XmlElement } from '../../src/xml/element.js';
import { parseXml } from '../../src/xml/parse.js';
import { XmlReader } from '../../src/xml/reader.js';
import { XmlScanner } from '../../src/xml/scanner.js';
import { bytesOf } from '../xml/support/encodings.js';
import { failure } from '../xml/support/errors.js';
import { ENVELOPE_VERSIONS, envelope, faultOf, overTheWire, parse } from './support.js';

const firstText = (reader: XmlReader) => (reader.nextElement() ? reader.readText() : undefined);

describe.each(SOAP_VERSIONS)('a message of version %s', (version) => {
  it('wraps a payload in any form, and leaves a given element where it is', () => {
    const holder = parseXml('<holder><a>é</a></holder>');
    for (const input of ['\n<?xml version="1.0"?><!--c--><a>é</a><?pi?>', Buffer.from('<a>é</a>'), holder.element()!]) {
      const message = overTheWire(SoapMessage.from(input, version));
      expect([message.version, message.payloadName, message.isFault]).toEqual([version, 'a', false]);
      expect([message.readBody(firstText), message.readBody(firstText), message.payload?.text]).toEqual([
        'é',
        'é',
        'é',
      ]);
    }
    expect(holder.elements()).toHaveLength(1);
  });

  it('can be empty, and be filled later', () => {
    const message = SoapMessage.from(undefined, version);
    expect([message.readBody(firstText), message.payload, message.headers]).toEqual([undefined, undefined, []]);
    message.payload = '<a>x</a>';
    expect([message.payloadName, overTheWire(message).readBody(firstText)]).toEqual(['a', 'x']);
  });

  it('follows changes to its tree', () => {
    const message = overTheWire(SoapMessage.from('<a>x</a>', version));
    message.payload!.replaceWith(new XmlElement('{urn:b}b', 'y'));
    expect([message.payloadName, message.readBody(firstText)]).toEqual(['{urn:b}b', 'y']);
    expect(overTheWire(message).payloadName).toBe('{urn:b}b');
  });

  it.each(['<a>', '<a/><b/>', '<a/></soap:Body><soap:Body>', '<soap:a/>', '<!DOCTYPE a><a/>'])(
    'refuses the payload %s',
    (xml) => {
      expect(() => SoapMessage.from(xml, version)).toThrow(failure('INVALID_XML'));
    },
  );
});

describe.each(ENVELOPE_VERSIONS)('a SOAP %s envelope', (version) => {
  const body = "<e:Body >\n<t:a k='t:x'><![CDATA[x]]></t:a></e:Body>";
  const xml = envelope(version, `\r\n<e:Header><t:h>1</t:h></e:Header>${body}`);

  it('is written back from its text while unchanged', () => {
    for (const message of [parse(xml), SoapMessage.from(xml, 'none')]) {
      checkMustUnderstand(message, new Set(), []);
      expect([message.version, message.header('other'), message.readBody(firstText)]).toEqual([
        version,
        undefined,
        'x',
      ]);
      expect(message.encode().body).toBe(xml);
    }
  });

  it('keeps the text of its body when only headers change', () => {
    const message = parse(xml);
    message.header('{urn:t}h')!.text = '2';
    message.addHeader('<g/>');
    expect(String(message)).toContain(`<e:Header><t:h>2</t:h><g/></e:Header>${body}`);
    message.headers[0]!.parent!.remove();
    expect([overTheWire(message).headers, overTheWire(message).payloadName]).toEqual([[], '{urn:t}a']);
  });

  it('gains a Header before its Body, whether or not the body is a tree', () => {
    for (const buildTree of [false, true]) {
      const message = SoapMessage.fromTrusted(version, '<a/>', 'a');
      if (buildTree) message.payload!.text = 'x';
      message.addHeader('<h xmlns="urn:h"/>').text = 'live';
      const received = overTheWire(message);
      expect(received.envelope.elements().map((it) => it.localName)).toEqual(['Header', 'Body']);
      expect(received.header('{urn:h}h')?.text).toBe('live');
    }
  });

  it('gives a payload that keeps the namespaces in scope', () => {
    expect(parseXml(String(parse(xml).payload)).resolveQName('t:x')).toBe('{urn:t}x');
  });

  it('is scanned once, with no tree of its body, by parse and readBody', () => {
    const scans = vi.spyOn(XmlScanner.prototype, 'readCdata');
    const trees = vi.spyOn(XmlReader.prototype, 'readElement');
    const message = parse(xml.replace('>1<', '><![CDATA[1]]><'));
    message.readBody(firstText);
    message.check();
    expect([scans.mock.calls.length, trees.mock.calls.length]).toEqual([2, 1]);
    vi.restoreAllMocks();
  });

  it('finds damage in what a reader left unread', () => {
    const damaged = envelope(version, '<e:Body><a>x</a><b></e:Body>');
    const readings = [
      (it: SoapMessage) => it.readBody(firstText),
      (it: SoapMessage) => it.check(),
      (it: SoapMessage) => it.body,
    ];
    const message = parse(damaged);
    for (const read of readings) expect(() => read(message)).toThrow(failure('INVALID_XML', 'expected </b>'));
  });

  it.each([
    '',
    '<e:Header/>',
    '<Body/>',
    'x<e:Body/>',
    '<e:Body/><e:Body/>',
    '<e:Body/><e:Header/>',
    '<e:Header/><e:Header/><e:Body/>',
  ])('may not hold %j', (content) => {
    expect(() => parse(envelope(version, content)).check()).toThrow(failure('INVALID_MESSAGE', 'envelope is invalid'));
  });

  it('goes out as UTF-8 whatever it declared', () => {
    const latin = `<?xml version="1.0" encoding="ISO-8859-1"?>${envelope(version, '<e:Body><a>é</a></e:Body>')}`;
    const changed = parse(latin);
    changed.addHeader('<h/>');
    for (const message of [SoapMessage.from(`\uFEFF\n${latin}`, version), parse(bytesOf(latin)), changed]) {
      expect(parse(Buffer.from(message.encode().body as string)).payload?.text).toBe('é');
    }
  });
});

it('keeps elements after the Body in SOAP 1.1 only', () => {
  const content = '<e:Body><a/></e:Body><t:after/>';
  expect(parse(envelope('1.1', content)).envelope.elements().at(-1)?.name).toBe('{urn:t}after');
  expect(() => parse(envelope('1.2', content)).check()).toThrow(failure('INVALID_MESSAGE', 'follows the Body'));
});

it.each(['<Envelope xmlns="urn:other"><Body/></Envelope>', '<order/>'])('answers %s with VersionMismatch', (xml) => {
  const reply = overTheWire(SoapMessage.fromFault(faultOf(() => parse(xml))!, '1.1'));
  const offers = reply.header(`{${SOAP_12_NAMESPACE}}Upgrade`)!.elements();
  expect(reply.fault?.code).toBe('VersionMismatch');
  expect(offers.map((it) => it.resolveQName(it.attribute('qname')!))).toEqual([
    `{${SOAP_12_NAMESPACE}}Envelope`,
    `{${SOAP_11_NAMESPACE}}Envelope`,
  ]);
});

it.each([
  ['<html><body>Sign in</body></html>', 'HTML page'],
  [`<!DOCTYPE e:Envelope>${envelope('1.1', '<e:Body/>')}`, 'DOCTYPE'],
  [`\n<?xml version="1.0"?>${envelope('1.1', '<e:Body/>')}`, 'only at the very start'],
  ['', 'empty'],
])('refuses the message %j', (xml, problem) => {
  expect(() => parse(xml)).toThrow(failure('INVALID_XML', problem));
});

it('decodes by the charset of the content type', () => {
  const bytes = bytesOf(envelope('1.1', '<e:Body><a>\x80</a></e:Body>'));
  expect(parse(bytes, 'Text/XML; Charset="windows-1252"').payload?.text).toBe('€');
  expect(() => parse(bytes, 'text/xml; charset=utf-8')).toThrow(failure('INVALID_ENCODING'));
});

it('puts the action in the content type for SOAP 1.2 only', () => {
  const typeOf = (version: '1.1' | '1.2', action: string) =>
    SoapMessage.from('<a/>', version).encode(action).contentType;
  expect(typeOf('1.1', 'go')).toBe('text/xml; charset=UTF-8');
  expect(typeOf('1.2', 'go')).toBe('application/soap+xml; charset=UTF-8; action="go"');
  expect(() => typeOf('1.2', 'go\r\nX: y')).toThrow(failure('INVALID_MESSAGE', 'one line'));
});

it('counts the size of a message in bytes', () => {
  const content = { body: '<a>€€€</a>', contentType: undefined };
  const parseWithin = (messageSize: number, inflated = false) =>
    SoapMessage.read(content, { plain: true, inflated, limits: resolveLimits({ messageSize }) }).payloadName;
  expect([parseWithin(16), parseWithin(15, true)]).toEqual(['a', 'a']);
  expect(() => parseWithin(15)).toThrow(failure('LIMIT_EXCEEDED', 'limits.messageSize'));
});

it('has no place for a header in plain XML', () => {
  expect(() => SoapMessage.from('<a/>', 'none').addHeader('<h/>')).toThrow(failure('UNSUPPORTED'));
});

it('takes single limits from a user, and refuses a misspelt option or bare XML', () => {
  const content = SoapMessage.from('<a><b/></a>').encode();
  expect(() => SoapMessage.parse(content, { limits: { depth: 3 } }).check()).toThrow(
    failure('LIMIT_EXCEEDED', 'depth'),
  );
  expect(() => SoapMessage.from('<a><b/></a>', '1.1', { depth: 1 })).toThrow(failure('LIMIT_EXCEEDED', 'depth'));
  expect(() => SoapMessage.parse(content, { plian: true } as never)).toThrow(failure('INVALID_OPTION', 'plain'));
  expect(() => SoapMessage.parse('<a/>' as never)).toThrow(failure('INVALID_MESSAGE', 'SoapMessage.from()'));
});
