import { describe, expect, it } from 'vitest';
import { sampleValue } from '../../src/schema/sample.js';
import { codec, el, extension, OPTIONAL, restriction, root, schemaText, sequence } from './support.js';

describe('documents', () => {
  it('puts a chameleon include into the namespace of its includer, cycles and all', () => {
    const { roundTrip } = codec(`<include schemaLocation="a.xsd"/>${el('r', 't:A')}`, {
      'a.xsd': `<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema" elementFormDefault="qualified">
        <xs:include schemaLocation="a.xsd"/><xs:simpleType name="B"><xs:restriction base="xs:int"/></xs:simpleType>
        <xs:complexType name="A"><xs:sequence><xs:element name="b" type="B"/></xs:sequence></xs:complexType></xs:schema>`,
    });
    expect(roundTrip('<t:b>1</t:b>')).toEqual({ b: 1 });
  });

  it('lets a redefinition build on what it replaces, everywhere', () => {
    const { roundTrip, write } = codec(
      `<redefine schemaLocation="a.xsd">${extension('A', 't:A', sequence(el('added')))}
        ${restriction('t:Size', { maxInclusive: 9 }, 'Size')}
        <group name="G">${sequence('<group ref="t:G"/>', el('second'))}</group>
        <attributeGroup name="H"><attributeGroup ref="t:H"/><attribute name="y"/></attributeGroup></redefine>`,
      {
        'a.xsd': schemaText(`${el('r', 't:A')}${restriction('int', {}, 'Size')}
          <complexType name="A"><group ref="t:G"/><attributeGroup ref="t:H"/></complexType>
          <group name="G">${sequence(el('size', 't:Size'))}</group>
          <attributeGroup name="H"><attribute name="x"/></attributeGroup>`),
      },
    );
    const value = roundTrip('<size>1</size><second/><added/>', 'x="" y=""');
    expect(Object.keys(value)).toEqual(['x', 'y', 'size', 'second', 'added']);
    expect(() => write({ ...value, size: 10 })).toThrow('at most 9');
  });

  it.each([
    ['http://www.w3.org/2005/08/addressing', 'ReplyTo', 'Address'],
    ['http://schemas.xmlsoap.org/ws/2004/08/addressing', 'EndpointReference', 'ServiceName'],
    ['http://schemas.xmlsoap.org/soap/envelope/', 'Fault', 'faultcode'],
    ['http://www.w3.org/2003/05/soap-envelope', 'Fault', 'Reason'],
    ['http://www.w3.org/2004/08/xop/include', 'Include', 'href'],
  ])('knows %s without loading it', (namespace, name, key) => {
    const { element } = codec(
      root(`${sequence(`<element xmlns:w="${namespace}" ref="w:${name}"/>`)}<attribute ref="xml:lang"/>`),
    );
    expect(sampleValue(element)).toMatchObject({ lang: 'string', [name]: { [key]: expect.anything() } });
  });
});

describe('a broken contract', () => {
  it.each<[string, RegExp]>([
    [el('bad', 't:Lien'), /main.xsd:2: The type \{urn:t\}Lien is not defined. Did you mean "Line"\?/],
    [el('bad', 'Line'), /main.xsd:2: .* One of that name is in "urn:t"/],
    [el('bad', 'strng'), /Did you mean "string"/],
    [el('bad', 'p:T'), /main.xsd:2: The prefix of "p:T" is not declared/],
    [el('bad', 'g:T', 'xmlns:g="urn:gone"'), /did not load: gone.xsd is gone/],
    [el('bad', 'g:T', 'xmlns:g="urn:never"'), /no schema for "urn:never"/],
    [`<element name="bad">${restriction('string', { pattern: '(' })}</element>`, /main.xsd:2: The pattern \(/],
    [`<element name="bad">${restriction('int', { maxInclusive: 'ten' })}</element>`, /main.xsd:2: .*"ten"/],
    [el('bad', 't:Self') + extension('Self', 't:Self', ''), /defined by itself/],
    ['<element name="bad" substitutionGroup="t:bad"/>', /defined by itself/],
    [
      `<element name="bad"><complexType><group ref="t:G"/></complexType></element><group name="G">${sequence('<group ref="t:G"/>')}</group>`,
      /defined by itself/,
    ],
    [`<element name="bad"><complexType>${sequence(el('a&gt;&lt;b'))}</complexType></element>`, /not a valid XML name/],
    [
      `<element name="bad"><complexType>${sequence(el('a', 'int', 'maxOccurs="many"'))}</complexType></element>`,
      /whole number/,
    ],
    ['', /The element \{urn:t\}bad is not defined/],
  ])('spoils only what uses the broken part (%#)', (broken, message) => {
    const { roundTrip, write } = codec(
      `<import namespace="urn:gone" schemaLocation="gone.xsd"/><complexType name="Line"/>${root(
        sequence(el('good'), `<element ref="t:bad" ${OPTIONAL}/>`),
      )}\n${broken}`,
    );
    expect(roundTrip('<good>1</good>')).toEqual({ good: '1' });
    expect(() => write({ good: '', bad: {} })).toThrow(
      expect.objectContaining({ code: 'INVALID_CONTRACT', message: expect.stringMatching(message) }),
    );
  });

  it('refuses groups that double one another without end', () => {
    const groups = Array.from(
      { length: 60 },
      (_, n) => `<group name="G${n}">${sequence(`<group ref="t:G${n + 1}"/>`.repeat(2))}</group>`,
    );
    const { write } = codec(
      `${root('<group ref="t:G0"/>')}${groups.join('')}<group name="G60">${sequence(el('a'))}</group>`,
    );
    expect(() => write({})).toThrow(/expand to more than/);
  });
});
