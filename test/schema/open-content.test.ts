import { describe, expect, it } from 'vitest';
import { sampleValue } from '../../src/schema/sample.js';
import { parseXml } from '../../src/xml/parse.js';
import { codec, el, root, sequence, XS } from './support.js';

describe("a prefix in a wildcard attribute's value", () => {
  const { read, write, roundTrip } = codec(root('<anyAttribute processContents="skip"/>'));

  it('keeps its declaration', () => {
    const value = roundTrip('', 'xmlns:p="urn:p" xmlns:idle="urn:idle" kind="p:a t:b" link="urn:x" at="xml:lang"');
    expect(value.$attributes).toEqual({
      kind: 'p:a t:b',
      link: 'urn:x',
      at: 'xml:lang',
      'xmlns:p': 'urn:p',
      'xmlns:t': 'urn:t',
    });
    expect(parseXml(write(value)).resolveQName('p:a')).toBe('{urn:p}a');
  });

  it.each(['ns1', 'q1', 'xsd'])('is renamed where the writer may need %s for itself', (prefix) => {
    const written = parseXml(write(read('', `xmlns:${prefix}="urn:p" kind="${prefix}:a"`)));
    expect([written.name, written.resolveQName(written.attribute('kind')!)]).toEqual(['{urn:t}r', '{urn:p}a']);
  });

  it.each([
    ['xmlns:a b', 'urn:p'],
    ['xmlns:p', ''],
    ['xmlns:p', 1],
    ['xmlns:xmlns', 'urn:p'],
  ])('is refused as %s=%j', (key, namespace) => {
    expect(() => write({ $attributes: { [key]: namespace } })).toThrow(
      expect.objectContaining({ code: 'INVALID_VALUE' }),
    );
  });
});

describe('a strict wildcard', () => {
  const { element, validate, readXml, write } = codec(root(sequence('<any namespace="##other"/>')));

  it('takes an undeclared element that names its type, and holds it to that type', () => {
    const typed = (text: string) => `<o:n xmlns:o="urn:o" xsi:type="xs:int">${text}</o:n>`;
    expect(validate(typed('1')).$any.text).toBe('1');
    expect(() => validate(typed('one'))).toThrow(/one/);
    expect(() => validate('<o:n xmlns:o="urn:o" xsi:type="o:Gone"/>')).toThrow(/does not define/);
  });

  it('has a valid sample where the contract declares nothing that fits', () => {
    expect(readXml(write(sampleValue(element)), { validate: true }).$any.localName).toBe('anything');
  });
});

describe("Apache SOAP's types", () => {
  const apache = 'xmlns:a="http://xml.apache.org/xml-soap"';
  const { roundTrip } = codec(root(sequence(el('map', 'a:Map', apache), el('list', 'a:Vector', apache))));

  it('need no schema', () => {
    const map = '<map><item><key>k</key><value xsi:type="xs:int">1</value></item></map>';
    expect(roundTrip(`${map}<list><item>a</item><item xsi:nil="true"/></list>`)).toEqual({
      map: { item: [{ key: 'k', value: { $type: `{${XS}}int`, $value: 1 } }] },
      list: { item: ['a', null] },
    });
  });
});
