import { describe, expect, it } from 'vitest';
import { builtinNames } from '../../src/schema/builtins.js';
import { sampleValue } from '../../src/schema/sample.js';
import { itWith } from '../support/requirements.js';
import { codec, el, extension, MANY, OPTIONAL, restriction, root, sequence, xmllintComplaints } from './support.js';

function expectValidSample(components: string) {
  const { element, text, write } = codec(components);
  const sample: any = sampleValue(element);
  expect(xmllintComplaints(text, [write(sample)])).toEqual([]);
  return sample;
}

describe('samples', () => {
  itWith('xmllint', 'are valid for every built-in type', () => {
    const types = [...builtinNames()].filter((name) => !/^(ENTIT|NOTATION)/.test(name));
    expect(Object.keys(expectValidSample(root(sequence(...types.map((type) => el(type, type))))))).toEqual(types);
  });

  itWith('xmllint', 'meet facets', () => {
    const types = [
      restriction('string', { pattern: '[A-Z]{2}\\d{2}[A-Z0-9]{11,30}' }),
      restriction('string', { pattern: '[^@]+@[^@]+\\.(com|org)', minLength: 40, maxLength: 41 }),
      restriction('string', { pattern: '\\p{IsCyrillic}+-[\\w-[a-zA-Z]]' }),
      restriction('string', { pattern: '(ab)*|x', length: 6 }),
      restriction('t:Code', { pattern: '.*9' }),
      restriction('t:Colour', { minLength: 4 }),
      restriction('string', { maxLength: 0 }),
      restriction('anyURI', { minLength: 30 }),
      restriction('base64Binary', { length: 20 }),
      restriction('hexBinary', { maxLength: 1 }),
      restriction('int', { minExclusive: 100, pattern: '\\d{5}' }),
      restriction('negativeInteger', { maxExclusive: -1000 }),
      restriction('decimal', { minExclusive: 0, maxExclusive: '0.01', fractionDigits: 3 }),
      restriction('decimal', { totalDigits: 1 }),
      restriction('double', { minExclusive: '1e10' }),
      restriction('date', { minExclusive: '2030-01-01', maxExclusive: '2030-01-03' }),
      restriction('dateTime', { maxExclusive: '1999-01-01T00:00:00Z' }),
      restriction('dateTime', { pattern: '.+T[^Z+\\-]+' }),
      restriction('dateTime', { pattern: '\\d{4}-\\d\\d-\\d\\dT\\d\\d:\\d\\d:\\d\\d\\.\\d{3}[+\\-]\\d\\d:\\d\\d' }),
      restriction('date', { pattern: '.+Z' }),
      restriction('gYear', { minExclusive: '2050' }),
      restriction('time', { maxExclusive: '06:00:00' }),
      restriction('duration', { minExclusive: 'P1Y' }),
      restriction('QName', { enumeration: 't:name' }),
      restriction('t:Colours', { length: 3 }),
      restriction('t:Either', { pattern: '\\d\\d' }),
    ];
    expectValidSample(
      root(sequence(...types.map((type, index) => `<element name="e${index}">${type}</element>`))) +
        restriction('string', { pattern: '\\d{3}' }, 'Code') +
        restriction('string', { enumeration: ['red', 'green'] }, 'Colour') +
        '<simpleType name="Colours"><list itemType="t:Colour"/></simpleType>' +
        '<simpleType name="Either"><union memberTypes="t:Colour int"/></simpleType>',
    );
  });

  itWith('xmllint', 'find a way through recursion, abstract types and wildcards', () => {
    const sample = expectValidSample(
      root(
        sequence(
          el('sum', 't:Expression', 'minOccurs="2" maxOccurs="5"'),
          el('list', 't:List'),
          `<element ref="t:r" ${MANY}/><element ref="t:head"/>`,
          '<any namespace="urn:x" processContents="lax"/><any namespace="##targetNamespace"/>',
        ),
      ) +
        `<complexType name="Expression" abstract="true"><attribute name="id" type="ID" use="required"/></complexType>
        <complexType name="List">${sequence(el('next', 't:List', 'nillable="true"'))}</complexType>` +
        extension('Negation', 't:Expression', sequence(el('of', 't:Expression'))) +
        extension('Term', 't:Expression', `<choice>${el('nested', 't:Term')}${el('n', 'int', 'fixed="4"')}</choice>`) +
        el('head', 'int', 'abstract="true"') +
        el('member', 'int', 'substitutionGroup="t:head"'),
    );
    expect(sample).toMatchObject({ list: { next: null }, r: [], member: 1 });
  });

  it('show optional content, and give parts by name', () => {
    const { element } = codec(root(sequence(el('a', 'long', MANY), el('b', 'boolean', `${OPTIONAL} default="false"`))));
    expect(sampleValue([{ name: 'part', element }])).toEqual({ part: { a: [1n], b: false } });
  });

  it.each([
    [sequence('<element ref="t:r"/>'), /No sample can be made: r.r must hold itself/],
    [
      sequence(`<element name="a">${restriction('int', { minInclusive: 2, maxInclusive: 1 })}</element>`),
      /r.a has facets/,
    ],
    [sequence(el('a', 'int', 'minOccurs="999999999" maxOccurs="unbounded"')), /would take over/],
  ])('say why there is none (%#)', (content, message) => {
    expect(() => sampleValue(codec(root(content)).element)).toThrow(message);
  });
});
