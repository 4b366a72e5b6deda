import { describe, expect, it } from 'vitest';
import { JsonSchemas } from '../../src/schema/json-schema.js';
import { SoapFault } from '../../src/soap/fault.js';
import { SoapMessage } from '../../src/soap/message.js';
import { loadWsdl } from '../../src/wsdl/load.js';
import {
  faultDetailToJson,
  operationJsonSchemas,
  operationNamed,
  sampleMessage,
  valuesFromJson,
  valuesToJson,
} from '../../src/wsdl/values.js';
import { xmlDifference } from '../../src/xml/compare.js';
import { DEPOT_WSDL, ITEM } from '../contracts/support/depot.js';
import { overTheWire } from '../contracts/support/wire.js';
import { envelope, LENIENT, portOf, type Sketch, STRICT, strings } from './contracts.js';

const element = (name: string) => `<part name="${name}" element="t:${name}"/>`;
const action = (uri: string) => `<soap:operation soapAction="${uri}"/>`;
const operationOf = async (sketch: Sketch) => [...(await portOf(sketch)).operations.values()][0]!;
const RPC = '<soap:binding style="rpc"/>';
const depot = (await loadWsdl(DEPOT_WSDL)).port('DepotPort');

describe('a substitution group as a part', () => {
  const types = `<xs:element name="event" abstract="true"/>${strings('note')}
    <xs:element name="count" type="xs:long" substitutionGroup="t:event"/>
    <xs:element name="total" substitutionGroup="t:count"/>
    <xs:element name="memo" substitutionGroup="t:note"/>`;
  const total = { $element: '{urn:t}total', $value: 7n };

  it('is written, dispatched and read under the name of its member', async () => {
    const port = await portOf({ types, operations: { tell: [element('event')], jot: [element('note')] } });
    const { input } = port.operations.get('tell')!;
    const message = input.write({ body: total }, LENIENT);
    expect(message.payloadName).toBe('{urn:t}total');
    expect(port.findOperation(overTheWire(message), undefined).name).toBe('tell');
    expect(input.read(overTheWire(message), STRICT).body).toEqual(total);
    expect(valuesToJson(input, { body: total }).body).toEqual({ ...total, $value: '7' });
    expect(valuesFromJson(input, { body: { ...total, $value: '7' } }).body).toEqual(total);
    expect(sampleMessage(input).payloadName).toBe('{urn:t}count');
    expect(new JsonSchemas().of(input.shape).anyOf).toHaveLength(2);
  });

  it('keeps the plain value for the head, among several parts and in the header', async () => {
    const header = '<soap:body/><soap:header message="t:op" part="note"/>';
    const parts = element('count') + element('event') + element('note');
    const { input } = await operationOf({ types, operations: { op: [parts, header] } });
    const values = { body: { count: 1n, event: total }, headers: { note: { $element: '{urn:t}memo', $value: 'm' } } };
    expect(input.read(overTheWire(input.write(values, LENIENT)), STRICT)).toEqual(values);
  });

  it('names the members when a value fits none', async () => {
    const { input } = await operationOf({ types, operations: { op: [element('event')] } });
    const write = (body: unknown) => () => input.write({ body }, LENIENT);
    expect(write('a')).toThrow(/event is abstract.*\{urn:t\}count.*\{urn:t\}total/);
    expect(write({ $element: '{urn:t}note' })).toThrow(/event\.\$element is "\{urn:t\}note", which is not one of/);
    expect(write({ ...total, more: 1 })).toThrow(/event\.more is not a known key/);
  });
});

describe('document style', () => {
  it('sends a header once although the binding lists it twice', async () => {
    const bound = `<soap:body/>${'<soap:header message="t:op" part="key"/>'.repeat(2)}`;
    const { input } = await operationOf({
      types: strings('key', 'ping'),
      operations: { op: [element('key') + element('ping'), bound] },
    });
    expect(input.write({ body: 'a', headers: { key: 'k' } }, LENIENT).inspectHeaders()).toHaveLength(1);
  });

  it('refuses a message with two parts of one name', async () => {
    const { input } = await operationOf({ operations: { op: [element('ping').repeat(2)] } });
    expect(() => input.shape).toThrow(/t\.wsdl:\d+: The message has two parts named "ping"/);
  });

  it('is not spoilt by a header fault, even one whose message is missing', async () => {
    const header = `<soap:body/><soap:header message="t:op" part="key"><soap:headerfault message="t:gone" part="p"/></soap:header>`;
    const { input } = await operationOf({
      types: strings('key', 'ping'),
      operations: { op: [element('key') + element('ping'), header] },
    });
    const values = { body: 'a', headers: { key: 'k' } };
    expect(input.read(overTheWire(input.write(values, LENIENT)), STRICT)).toEqual(values);
  });

  it('passes over extra body parts unless it validates, and names a wrong body', async () => {
    const { input } = await operationOf({});
    const extra = '<t:new/><t:ping>a</t:ping><t:newer/>';
    expect(input.read(envelope(extra), LENIENT).body).toBe('a');
    expect(() => input.read(envelope('<t:ping>a</t:ping><t:newer/>'), STRICT)).toThrow(/newer/);
    expect(() => input.read(envelope('<ping>a</ping>'), LENIENT)).toThrow(
      'lacks the element "{urn:t}ping", and has "ping" instead',
    );
  });

  it("writes several parts in the message's order, whatever their names", async () => {
    const { input } = await operationOf({
      types: strings('a', '__proto__'),
      operations: { op: [element('a') + element('__proto__')] },
    });
    const message = input.write({ body: JSON.parse('{"__proto__":"2","a":"1"}') }, LENIENT);
    expect(message.body.elements().map(({ text }) => text)).toEqual(['1', '2']);
    expect(Object.entries(input.read(overTheWire(message), STRICT).body as object)).toEqual([
      ['a', '1'],
      ['__proto__', '2'],
    ]);
    expect(() => input.write({ body: { A: '1' } }, LENIENT)).toThrow('op has no part "A". Did you mean "a"?');
    expect(() => input.write({ body: { a: '1' } }, LENIENT)).toThrow(/op\.__proto__/);
  });

  it('sends header parts in the header, and reads them whatever SOAP adds to them', async () => {
    const header = '<soap:body/><soap:header message="t:op" part="key"/>';
    const port = await portOf({
      types: strings('key', 'ping'),
      operations: { op: [element('key') + element('ping'), header] },
    });
    const { input } = port.operations.get('op')!;
    const message = input.write({ body: 'a', headers: { key: 'k' } }, LENIENT);
    expect([message.header('{urn:t}key')?.text, message.body.elements().length]).toEqual(['k', 1]);
    expect(input.read(envelope('<t:ping>a</t:ping>', '<t:key e:mustUnderstand="1">k</t:key>'), STRICT)).toEqual({
      body: 'a',
      headers: { key: 'k' },
    });
    expect([...port.headerNames]).toEqual(['{urn:t}key']);
    expect(() => input.write({ body: 'a', headers: { kye: 'k' } }, LENIENT)).toThrow(/Did you mean "key"/);
  });

  it('is not spoilt by an outdated list of parts, or by a header that the schema lacks', async () => {
    const bound = '<soap:body parts="old"/><soap:header message="t:op" part="gone"/>';
    const { input } = await operationOf({ operations: { op: [element('gone') + element('ping'), bound] } });
    expect(input.write({ body: 'a', headers: {} }, LENIENT).payload!.text).toBe('a');
    expect(() => input.write({ body: 'a', headers: { gone: 1 } }, LENIENT)).toThrow(/t\.wsdl:3.*gone is not defined/);
  });

  it('sends plain XML bare, or inside its root node', async () => {
    const operations = {
      one: [element('a')],
      two: [element('a') + element('b'), '<xformat:body rootNode="t:both"/>'],
    } as const;
    const port = await portOf({ types: strings('a', 'b'), operations, binding: '<xformat:binding/>' });
    const two = port.operations.get('two')!;
    const message = overTheWire(two.input.write({ body: { a: '1', b: '2' } }, LENIENT));
    expect(xmlDifference('<both xmlns="urn:t"><a>1</a><b>2</b></both>', String(message))).toBeUndefined();
    expect(port.findOperation(message, undefined)).toBe(two);
    expect(two.input.read(message, STRICT).body).toEqual({ a: '1', b: '2' });
    expect(
      xmlDifference('<a xmlns="urn:t">1</a>', String(port.operations.get('one')!.input.write({ body: '1' }, LENIENT))),
    ).toBeUndefined();
  });
});

describe('RPC', () => {
  it('wraps unqualified literal parts', async () => {
    const parts = '<part name="a" type="xs:int"/><part name="b" type="xs:long"/>';
    const { output } = await operationOf({
      binding: RPC,
      operations: { add: [parts, '<soap:body namespace="urn:r"/>'] },
    });
    const { payload } = output!.write({ body: { b: 2n, a: 1 } }, LENIENT);
    expect(xmlDifference('<r:addResponse xmlns:r="urn:r"><a>1</a><b>2</b></r:addResponse>', payload!)).toBeUndefined();
    const partial = '<r:addResponse xmlns:r="urn:r"><b>2</b></r:addResponse>';
    expect(output!.read(envelope(partial), LENIENT).body).toEqual({ b: 2n });
    expect(() => output!.read(envelope(partial), STRICT)).toThrow(/lacks the element "a"/);
    expect(() => output!.read(envelope('<t:addResponse><c/></t:addResponse>'), LENIENT)).toThrow(/has "c" instead/);
  });

  it('reads references, arrays and a return value of any name under SOAP encoding', async () => {
    const types = `<xs:complexType name="Ints"><xs:complexContent><xs:restriction base="enc:Array">
      <xs:attribute ref="enc:arrayType" xmlns:w="http://schemas.xmlsoap.org/wsdl/" w:arrayType="xs:int[]"/></xs:restriction></xs:complexContent></xs:complexType>`;
    const { output } = await operationOf({
      types,
      binding: RPC,
      operations: { list: ['<part name="all" type="t:Ints"/>', '<soap:body use="encoded"/>'] },
    });
    const axis = `<t:listResponse><return href="#id0"/></t:listResponse>
      <multiRef id="id0" enc:root="0" enc:arrayType="xs:int[2]"><i>1</i><i href="#id1"/></multiRef><multiRef id="id1" enc:root="0">2</multiRef>`;
    const values = output!.read(envelope(axis), STRICT);
    expect(values.body).toEqual({ all: [1, 2] });
    const written = overTheWire(output!.write(values, LENIENT));
    expect(written.payload!.attribute('{http://schemas.xmlsoap.org/soap/envelope/}encodingStyle')).toBe(
      'http://schemas.xmlsoap.org/soap/encoding/',
    );
    expect(output!.read(written, STRICT)).toEqual(values);
  });
});

describe('attachments', () => {
  const data = Buffer.from([0, 255, 13, 10, 45, 45]);

  it.each([
    ['inline', { data }, true, /xop:Include/],
    ['refer', { data }, false, />cid:/],
    ['attach', { caption: 'c', file: data }, false, /caption/],
  ])('carries the bytes of %s beside the envelope', (name, body, mtom, mark) => {
    const { input } = depot.operations.get(name)!;
    const message = overTheWire(input.write({ body }, { validate: false, mtom }));
    expect(String(message)).toMatch(mark);
    expect(message.attachments.map((part) => Buffer.from(part.data))).toEqual([data]);
    expect(valuesToJson(input, input.read(message, STRICT))).toEqual(valuesToJson(input, { body }));
  });

  it('sends text and XML parts, and misses one that is absent', async () => {
    const content = (part: string, type: string) =>
      `<mime:part><mime:content part="${part}" type="${type}"/></mime:part>`;
    const mime = `<mime:multipartRelated><mime:part><soap:body/></mime:part>${content('né', 'text/html')}${content('doc', 'text/xml')}</mime:multipartRelated>`;
    const { input } = await operationOf({
      types: strings('a', 'doc'),
      operations: { op: [`${element('a')}<part name="né" type="xs:string"/>${element('doc')}`, mime] },
    });
    const body = { a: '1', né: '<b>é</b>', doc: '€' };
    const message = overTheWire(input.write({ body }, LENIENT));
    expect(message.attachments[0]).toMatchObject({
      contentId: expect.stringMatching(/^n%C3%A9=/),
      contentType: 'text/html; charset=UTF-8',
    });
    expect(input.read(message, STRICT).body).toEqual(body);
    expect(() => input.read(envelope('<t:a/>'), STRICT)).toThrow(/lacks the attachment "né"/);
    expect(() => input.write({ body: { ...body, né: 1 } }, LENIENT)).toThrow('op.né must be a string');
  });
});

describe('declared faults', () => {
  const store = depot.operations.get('store')!;
  const fault = (detail: any) => new SoapFault({ code: 'Sender', reason: 'no', detail });
  const sent = (detail: any) => overTheWire(SoapMessage.fromFault(store.writeFault(fault(detail)), '1.1')).fault!;

  it('carries a typed detail, with undeclared entries beside it', () => {
    const received = sent({ shortage: { missing: 2n ** 60n, sku: 'A-1' }, host: 'h' });
    expect(store.readFault(received, STRICT).detail).toMatchObject({
      shortage: { sku: 'A-1', missing: 2n ** 60n },
      host: { text: 'h' },
    });
    expect(faultDetailToJson(store, received)).toEqual({
      shortage: { sku: 'A-1', missing: String(2n ** 60n) },
      host: 'h',
    });
  });

  it('checks what is written, and keeps a detail that it cannot read as XML', () => {
    expect(() => sent({ shortage: { sku: 'A-1' } })).toThrow(/missing/);
    expect(() => sent({ Shortage: {} })).toThrow(/Did you mean "shortage"/);
    const odd = sent('<shortage xmlns="urn:depot"><sku>A-1</sku><missing>many</missing></shortage>');
    expect(store.readFault(odd, LENIENT)).toBe(odd);
    expect(() => store.readFault(odd, STRICT)).toThrow(/In the fault "no".*many/);
  });
});

describe('dispatch', async () => {
  const port = await portOf({
    types: strings('a', 'same', 'head', 'x', 'y', 'free'),
    operations: {
      a: [element('a'), '', action('urn:a')],
      first: [element('same'), '', action('urn:1')],
      second: [element('same'), '', action('urn:2')],
      x: [element('head') + element('x')],
      y: [element('head') + element('y')],
      free: [element('free')],
      empty: [''],
      broken: ['<part name="p" element="nowhere:p"/>'],
    },
  });

  it.each([
    ['<t:a/>', undefined, 'a'],
    ['<t:a/>', '', 'a'],
    ['<t:a/>', 'urn:a', 'a'],
    ['<t:same/>', 'urn:2', 'second'],
    ['<t:head/><t:y/>', undefined, 'y'],
    ['<t:free/>', 'urn:whatever', 'free'],
    ['', undefined, 'empty'],
  ])('finds %s with the action %s', (body, given, name) => {
    expect(port.findOperation(envelope(body), given).name).toBe(name);
  });

  it.each([
    ['<t:a/>', 'urn:1', /asks for a, but the action "urn:1" belongs to first/],
    ['<t:a/>', 'urn:whatever', /belongs to no operation/],
    ['<t:free/>', 'urn:a', /belongs to a/],
    ['<t:same/>', undefined, /several operations: first \("urn:1"\), second/],
    ['<a/>', 'urn:a', /Did you mean "\{urn:t\}a"/],
  ])('faults on %s with the action %s', (body, given, reason) => {
    expect(() => port.findOperation(envelope(body), given)).toThrow(
      expect.objectContaining({ code: 'Sender', reason: expect.stringMatching(reason) }),
    );
  });
});

describe('for commands', () => {
  it('takes values through JSON without loss', () => {
    const { input } = operationNamed(depot, 'store');
    const values = { body: ITEM, headers: { trace: { hops: 1 } } };
    const back = valuesFromJson(input, JSON.parse(JSON.stringify(valuesToJson(input, values))));
    expect(xmlDifference(String(input.write(values, LENIENT)), String(input.write(back, LENIENT)))).toBeUndefined();
  });

  it('gives JSON Schemas, and suggests a name', () => {
    const schemas = new JsonSchemas();
    const { input, faults } = operationJsonSchemas(operationNamed(depot, 'store'), schemas);
    expect(JSON.stringify([input, faults])).toMatch(/Item.*"shortage".*Shortage/);
    expect(() => operationNamed(depot, 'stoer')).toThrow(/Did you mean "store"/);
  });
});
