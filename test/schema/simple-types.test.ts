import { describe, expect, it } from 'vitest';
import { parseXml } from '../../src/xml/parse.js';
import { codec, el, OPTIONAL, restriction, root, sequence, XS } from './support.js';

const builtin = (type: string) => codec(el('r', type));
const derived = (definition: string) => codec(`<element name="r">${definition}</element>`);
const textOf = (xml: string) => parseXml(xml).text;

describe('built-in types', () => {
  it.each<[string, string, unknown]>([
    ['string', ' a\tb ', ' a\tb '],
    ['normalizedString', ' a\tb ', ' a b '],
    ['token', ' a \n b\u00a0', 'a b\u00a0'],
    ['language', 'de-CH', 'de-CH'],
    ['Name', 'a:b', 'a:b'],
    ['NMTOKENS', ' 1a  b ', ['1a', 'b']],
    ['anyURI', ' urn:x ', 'urn:x'],
    ['boolean', ' 1 ', true],
    ['byte', '-128', -128],
    ['int', '+007', 7],
    ['int', '-0', 0],
    ['unsignedInt', '4294967295', 4294967295],
    ['long', '-9223372036854775808', -(2n ** 63n)],
    ['unsignedLong', '18446744073709551615', 2n ** 64n - 1n],
    ['integer', `1${'0'.repeat(40)}`, 10n ** 40n],
    ['decimal', '0.10000000000000000000100', '0.10000000000000000000100'],
    ['double', '1E3', 1000],
    ['double', '-0', -0],
    ['float', '-INF', -Infinity],
    ['float', 'NaN', NaN],
    ['dateTime', '2024-02-29T24:00:00+14:00', '2024-02-29T24:00:00+14:00'],
    ['dateTime', '-12345-01-01T00:00:00.123456789', '-12345-01-01T00:00:00.123456789'],
    ['gMonthDay', '--02-29', '--02-29'],
    ['duration', '-P1Y2MT0.5S', '-P1Y2MT0.5S'],
    ['base64Binary', 'AQ\n ID BA==', Uint8Array.of(1, 2, 3, 4)],
    ['base64Binary', '', Uint8Array.of()],
    ['hexBinary', '0aFF', Uint8Array.of(10, 255)],
    ['QName', 'xs:int', `{${XS}}int`],
    ['QName', 'plain', 'plain'],
  ])('reads the %s %j and gets the same value back', (type, text, value) => {
    const { read, readXml, write } = builtin(type);
    expect(read(text)).toStrictEqual(value);
    expect(readXml(write(value))).toStrictEqual(value);
  });

  it.each([
    ['boolean', 'yes'],
    ['int', ''],
    ['int', '1.0'],
    ['int', '0x10'],
    ['int', '2147483648'],
    ['long', '9223372036854775808'],
    ['integer', '9'.repeat(20_000)],
    ['positiveInteger', '0'],
    ['decimal', '1e3'],
    ['decimal', '1,5'],
    ['double', 'Infinity'],
    ['date', '2023-02-29'],
    ['date', '0000-01-01'],
    ['dateTime', '2024-01-01 10:00:00'],
    ['dateTime', '1'.repeat(10_000_000)],
    ['time', '24:00:01'],
    ['duration', 'P1DT'],
    ['base64Binary', 'AQ=D'],
    ['base64Binary', 'AQI'],
    ['hexBinary', 'ABC'],
    ['QName', 'nobody:x'],
    ['NCName', 'a:b'],
    ['string', 'a<b/>'],
  ])('refuses a bad %s even when tolerant (%#)', (type, text) => {
    expect(() => builtin(type).read(text)).toThrow(expect.objectContaining({ code: 'INVALID_VALUE' }));
  });

  const date = new Date('2024-03-04T05:06:07.089Z');
  it.each<[string, unknown, string]>([
    ['long', 5, '5'],
    ['long', '9007199254740993', '9007199254740993'],
    ['decimal', 1e21, '1000000000000000000000'],
    ['decimal', -1.5e-7, '-0.00000015'],
    ['dateTime', date, '2024-03-04T05:06:07.089Z'],
    ['date', date, '2024-03-04'],
    ['time', date, '05:06:07.089Z'],
    ['gDay', date, '---04'],
    ['base64Binary', Buffer.from('xxabc').subarray(2), 'YWJj'],
    ['string', '<a>&amp;\r]]>', '<a>&amp;\r]]>'],
  ])('also accepts another form of %s (%#)', (type, value, text) => {
    expect(textOf(builtin(type).write(value))).toBe(text);
  });

  it.each<[string, unknown, RegExp]>([
    ['int', '5', /^r must be a whole number, not a string/],
    ['short', 40_000, /at most 32767/],
    ['long', 2 ** 53, /safe integer/],
    ['decimal', NaN, /not a valid xs:decimal/],
    ['string', 5, /must be a string, not the number 5/],
    ['string', 'a\0', /^r cannot be written.*U\+0000/],
    ['string', undefined, /not undefined/],
    ['string', Promise.resolve(''), /not a Promise/],
    ['date', new Date(NaN), /valid Date/],
    ['base64Binary', 'YWJj', /must be a Uint8Array/],
    ['QName', 'p:x', /\{namespace\}local/],
    ['QName', '{http://www.w3.org/2000/xmlns/}x', /reserved/],
    ['NMTOKENS', ['a', 'b c'], /^r\[1\]/],
  ])('refuses to write a wrong %s (%#)', (type, value, message) => {
    expect(() => builtin(type).write(value)).toThrow(message);
  });
});

describe('facets', () => {
  it.each<[string, Record<string, any>, string, string, RegExp]>([
    ['string', { enumeration: ['red', 'green'] }, 'red', 'gren', /Did you mean "green"/],
    ['decimal', { enumeration: '1.50' }, '01.5', '1.51', /one of "1.50"/],
    ['QName', { enumeration: 't:a' }, 't:a', 'xs:a', /one of "\{urn:t\}a"/],
    [
      'dateTime',
      { enumeration: '2024-01-01T01:00:00+01:00' },
      '2024-01-01T00:00:00Z',
      '2024-01-01T01:00:00Z',
      /one of/,
    ],
    ['string', { length: 2 }, '😀😀', '😀', /has 1 characters, but must have exactly 2/],
    ['hexBinary', { maxLength: 1 }, 'FF', 'FFFF', /2 bytes/],
    ['NMTOKENS', { minLength: 2 }, 'a b', 'a', /1 items/],
    ['string', { pattern: ['a+', 'b+'] }, 'bb', 'ab', /pattern a\+\|b\+/],
    ['long', { maxExclusive: '9007199254740993' }, '9007199254740992', '9007199254740993', /below/],
    ['decimal', { minInclusive: '-0.5' }, '-0.50', '-0.500000000000000000001', /at least -0.5/],
    ['double', { minExclusive: 0 }, 'INF', 'NaN', /above 0/],
    ['date', { maxInclusive: '2024-01-31' }, '2024-01-31', '2024-02-01', /at most/],
    ['duration', { maxInclusive: 'P1D' }, 'PT24H', 'PT25H', /at most P1D/],
    ['decimal', { totalDigits: 3 }, '001.2300', '12.34', /at most 3 digits/],
    ['decimal', { fractionDigits: 1 }, '1.10', '1.01', /after the point/],
  ])('%s with %j', (base, facets, good, bad, message) => {
    const { read, validate, write } = derived(restriction(base, facets));
    expect(write(validate(good))).toContain('</ns1:r>');
    expect(() => validate(bad)).toThrow(message);
    const tolerated = read(bad);
    expect(() => write(tolerated)).toThrow(message);
  });

  it('applies the facets of every step of derivation', () => {
    const { write } = codec(
      el('r', 't:B') +
        restriction('string', { pattern: '[a-z]*', maxLength: 3 }, 'A') +
        restriction('t:A', { pattern: 'a.*' }, 'B'),
    );
    expect(textOf(write('abc'))).toBe('abc');
    for (const bad of ['bc', 'a1', 'abcd']) expect(() => write(bad)).toThrow(/pattern|at most 3/);
  });

  it('does not quote a value that breaks a pattern or a length', () => {
    for (const facets of [{ pattern: '\\d+' }, { minLength: 20 }]) {
      expect(() => derived(restriction('string', facets)).write('hunter2')).toThrow(/^(?!.*hunter2)/);
    }
  });

  it.each([
    ['int', '\\d{5}', '00123'],
    ['long', '[+\\-]\\d\\d', '+07'],
    ['double', '\\d+\\.\\d\\d', '3.50'],
    ['boolean', '0|1', '1'],
    ['hexBinary', '[a-f]+', 'abcd'],
  ])('spells a %s as the pattern %s demands', (base, pattern, text) => {
    const { read, write } = derived(restriction(base, { pattern }));
    expect(textOf(write(read(text)))).toBe(text);
  });
});

describe('lists and unions', () => {
  it('reads a union as its first member that fits', () => {
    const { roundTrip, write } = derived(
      `<simpleType><union memberTypes="boolean int date">${restriction('token', { enumeration: 'many' })}</union></simpleType>`,
    );
    expect(['false', '12', '2024-01-01', 'many'].map((text) => roundTrip(text))).toEqual([
      false,
      12,
      '2024-01-01',
      'many',
    ]);
    expect(() => write('few')).toThrow(/fits no member of its union: it must be a boolean.*one of "many"/);
  });

  it('gives an absent list as an empty array, and remembers one that was there and empty', () => {
    const { roundTrip } = codec(
      `${root(`${sequence(el('a', 't:Ints', OPTIONAL))}<attribute name="b" type="t:Ints"/>`)}
      <simpleType name="Ints"><list itemType="int"/></simpleType>`,
    );
    expect(roundTrip('<a>1 2</a>', 'b="3"')).toEqual({ a: [1, 2], b: [3] });
    expect(roundTrip('')).toEqual({ a: [], b: [] });
    expect(roundTrip('<a/>', 'b=""')).toEqual({ a: [], b: [], $empty: ['b', 'a'] });
  });
});
