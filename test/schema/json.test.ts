import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { fromJson, toJson } from '../../src/schema/json.js';
import { JsonSchemas } from '../../src/schema/json-schema.js';
import { parseJson } from '../../src/schema/parse-json.js';
import { sampleValue } from '../../src/schema/sample.js';
import { xmlDifference } from '../../src/xml/compare.js';
import { codec, el, extension, MANY, OPTIONAL, restriction, root, sequence, XS } from './support.js';

const { element, read, write } = codec(
  root(
    `${sequence(
      el('id', 'long'),
      el('ratio', 'double', MANY),
      el('amount', 'decimal', OPTIONAL),
      el('data', 'base64Binary', `${OPTIONAL} nillable="true"`),
      el('code', 't:Code', OPTIONAL),
      el('base', 't:Base', OPTIONAL),
      el('any', 'anyType', OPTIONAL),
      `<element ref="t:r" ${OPTIONAL}/><any namespace="##other" ${MANY}/>`,
    )}<attribute name="hash" type="hexBinary"/>`,
  ) +
    '<complexType name="Base"><annotation><documentation>The base.</documentation></annotation></complexType>' +
    extension('Derived', 't:Base', sequence(el('big', 'integer'), el('size', 't:Size'))) +
    restriction('string', { pattern: '[A-Z]\\d', maxLength: 2 }, 'Code') +
    restriction('int', { enumeration: ['1', '2'] }, 'Size'),
);

describe('the JSON form', () => {
  it('holds what JSON has no type for, and gives it back', () => {
    const value = read(
      `<id>9007199254740993</id><ratio>INF</ratio><ratio>0.5</ratio><data>AQI=</data>
      <base xsi:type="t:Derived"><big>1</big><size>2</size></base><any xsi:type="xs:long">2</any><x xmlns="urn:x"/>`,
      'hash="0aff"',
    );
    const json = JSON.parse(JSON.stringify(toJson(element, value)));
    expect(json).toEqual({
      hash: '0AFF',
      id: '9007199254740993',
      ratio: ['INF', 0.5],
      data: 'AQI=',
      base: { $type: '{urn:t}Derived', big: '1', size: 2 },
      any: { $type: `{${XS}}long`, $value: '2' },
      $any: [expect.stringMatching(/^<x /)],
    });
    expect(xmlDifference(write(value), write(fromJson(element, json)))).toBeUndefined();
  });

  it('converts the forms that are also accepted, by part', () => {
    const json = toJson([{ name: 'p', element }], { p: { id: 1, amount: 1e-7, any: Uint8Array.of(1) } });
    expect(json).toEqual({
      p: { id: '1', amount: '0.0000001', any: { $type: `{${XS}}base64Binary`, $value: 'AQ==' } },
    });
  });

  it('reports mistakes with their path', () => {
    expect(() => fromJson(element, { r: { data: '???' } })).toThrow('r.r.data is not valid base64');
    expect(() => write(fromJson(element, parseJson('{"id":1,"__proto__":{"a":1}}')))).toThrow(
      'r.__proto__ is not a known key',
    );
    expect(() => fromJson(element, parseJson(`${'{"r":'.repeat(3000)}1${'}'.repeat(3000)}`))).toThrow(
      'nested more than',
    );
    expect(() => parseJson('{"id":')).toThrow(expect.objectContaining({ code: 'INVALID_VALUE' }));
  });

  it('keeps digits that a double would lose', () => {
    const json = parseJson(
      '\uFEFF{"id":9007199254740993,"amount":0.12345678901234567890,"ratio":[0.30000000000000004,0.1234567890123456789],"code":"\\"12345678901234567890"}',
    );
    expect(fromJson(element, json)).toEqual({
      id: 9007199254740993n,
      amount: '0.12345678901234567890',
      ratio: [0.30000000000000004, Number('0.1234567890123456789')],
      code: '"12345678901234567890',
    });
  });
});

describe('JSON Schema', () => {
  const schemas = new JsonSchemas('#/$defs/');
  const schema = { ...schemas.of(element), $defs: schemas.definitions };
  const accepts = (json: unknown) => z.fromJSONSchema(schema as any).safeParse(json).success;

  it('defines each complex type once, with its documentation', () => {
    expect(Object.keys(schemas.definitions)).toEqual(['R', 'Base', 'Derived']);
    expect(schemas.definitions.Base?.description).toBe('The base.');
  });

  it('accepts the JSON form', () => {
    expect(accepts(toJson(element, sampleValue(element)))).toBe(true);
    expect(
      accepts({
        id: 1,
        ratio: ['NaN'],
        data: null,
        r: { id: '2', base: { $type: '{urn:t}Derived', big: 1, size: 1 } },
      }),
    ).toBe(true);
  });

  it.each([
    {},
    { id: true },
    { id: 1, typo: 1 },
    { id: 1, ratio: 1 },
    { id: 1, code: 'a1' },
    { id: 1, base: { $type: '{urn:t}Derived', big: 1, size: 3 } },
  ])('refuses %j', (json) => expect(accepts(json)).toBe(false));
});
