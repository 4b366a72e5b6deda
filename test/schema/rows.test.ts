import { afterEach, describe, expect, it, vi } from 'vitest';
import { resolveLimits } from '../../src/limits.js';
import { readValue } from '../../src/schema/read.js';
import { Rows } from '../../src/schema/rows.js';
import { writeValue } from '../../src/schema/write.js';
import { XmlReader } from '../../src/xml/reader.js';
import { Dice, mutate } from '../xml/support/documents.js';
import { el, MANY, OPTIONAL, restriction, root, schemaSet, schemaText, sequence } from './support.js';

const ATTRIBUTES = '<attribute name="n" type="int" use="required"/><attribute name="s.t" type="string"/>';
const childrenIn = (form: string) =>
  sequence(
    el('a.b', 'int', `form="${form}"`),
    el('text', 'string', `${OPTIONAL} form="${form}" nillable="true"`),
    el('code', 't:code', `${OPTIONAL} form="${form}"`),
    el('when', 'date', `${OPTIONAL} form="${form}"`),
  );

function listOf(content: string, form = 'qualified') {
  const row = `<element name="row" ${MANY} form="${form}" nillable="true"><complexType>${content}</complexType></element>`;
  const code = restriction('token', { maxLength: 3 }, 'code');
  return schemaSet(schemaText(code + root(sequence(row, el('last', 'int', OPTIONAL))))).element('{urn:t}r');
}

/** Holds the short way to the ordinary one, and gives their outcome and whether the short way was open. */
function bothWays(action: () => unknown) {
  const outcome = () => {
    try {
      return JSON.stringify({ value: action() });
    } catch (error) {
      return JSON.stringify({ error: String(error) });
    }
  };
  const short = outcome();
  const spies = [vi.spyOn(Rows.prototype, 'read'), vi.spyOn(Rows.prototype, 'write')];
  for (const spy of spies) spy.mockReturnValue(undefined as never);
  expect(short).toBe(outcome());
  const hasRows = spies.some((spy) => spy.mock.calls.length > 0);
  for (const spy of spies) spy.mockRestore();
  return { ...JSON.parse(short), hasRows };
}

function reading(element: ReturnType<typeof listOf>, xml: string, validate = false, given = {}) {
  const limits = resolveLimits(given);
  return () => {
    const reader = new XmlReader(xml, { limits });
    reader.nextElement();
    return { read: readValue(reader, element, { validate, limits }), nodes: reader.scanner.nodes };
  };
}

const ROWS = [
  '<^row n="1"><_a.b>1</_a.b></^row>',
  '\n <^row n="2" s.t="x > y"> <_a.b> 2 </_a.b>\n<_text> é > </_text><_code> a  b </_code><_when>2020-02-29</_when></^row>',
  '<^row n="3"><_a.b>3</_a.b><_code>long</_code></^row>',
  '<^row s.t="" n="4"><_a.b>4</_a.b><_text>&amp;</_text></^row>',
  '<^row n="5"><_a.b>5</_a.b><_text></_text></^row><^row n="6" sXt="1"><_aXb>6</_aXb></^row>',
].join('');
const SPLINTERS = [
  ...'<>/&"\t\r :x\u0001',
  ']]>',
  'p:',
  '<!---->',
  '<last>1</last>',
  ' xmlns=""',
  ' xmlns:p="urn:u"',
  ' n="1"',
];

const documentWith = (rows: string, row: string, child: string, declarations = '') =>
  `<p:r xmlns:p="urn:t" xmlns:q="urn:t" ${declarations}>${rows.replaceAll('^', row).replaceAll('_', child)}</p:r>`;

afterEach(() => vi.restoreAllMocks());

describe('rows that are read the short way', () => {
  it.each([
    ['qualified', 'qualified', 'p:', 'p:', ''],
    ['qualified', 'qualified', 'q:', 'q:', ''],
    ['qualified', 'qualified', '', '', 'xmlns="urn:t"'],
    ['qualified', 'qualified', '', '', ''],
    ['qualified', 'unqualified', 'p:', '', ''],
    ['qualified', 'unqualified', 'p:', '', 'xmlns="urn:other"'],
    ['qualified', 'unqualified', '', '', 'xmlns="urn:t"'],
    ['unqualified', 'unqualified', '', '', ''],
  ])('give the same values and errors (%s in %s, %j, %j, %j)', (rowForm, childForm, row, child, declarations) => {
    const element = listOf(childrenIn(childForm) + ATTRIBUTES, rowForm);
    const xml = documentWith(ROWS, row, child, declarations);
    expect(bothWays(reading(element, xml))).toMatchObject({ value: { read: { row: { length: 6 } } }, hasRows: true });
    const dice = new Dice(1);
    for (let round = 0; round < 400; round++) bothWays(reading(element, mutate(dice, xml, SPLINTERS), round % 2 === 0));
  });

  const element = listOf(childrenIn('qualified') + ATTRIBUTES);

  it('take no step of the reader', () => {
    const steps = vi.spyOn(XmlReader.prototype, 'nextElement');
    const xml = documentWith('<^row n="1"><_a.b>1</_a.b></^row>'.repeat(100), 'p:', 'p:');
    expect(reading(element, xml)().read).toMatchObject({ row: { length: 100 } });
    expect(steps.mock.calls.length).toBeLessThan(10);
  });

  it('do not reach past an empty parent', () => {
    const xml = '<w xmlns="urn:t"><r/><row n="1"><a.b>1</a.b></row></w>';
    const reader = new XmlReader(xml);
    reader.nextElement();
    reader.nextElement();
    expect(readValue(reader, element)).toEqual({ row: [] });
  });

  it("do not borrow a prefix from the first row's own tag", () => {
    const rows = '<z:row xmlns:z="urn:t" n="1"><z:a.b>1</z:a.b></z:row><z:row n="2"><z:a.b>2</z:a.b></z:row>';
    expect(bothWays(reading(element, documentWith(rows, '', ''))).error).toContain('"z" is not declared');
  });

  it.each([{ depth: 2 }, { nodes: 6 }, { nameLength: 5 }, { attributes: 1 }])('are held to the limit %j', (limit) => {
    const xml = '<r xmlns="urn:t"><row/><row n="1" s.t=""><a.b>1</a.b><ÿÿÿÿÿÿ>1</ÿÿÿÿÿÿ></row></r>';
    const long = listOf(
      sequence(el('a.b', 'int', 'form="qualified"'), el('ÿÿÿÿÿÿ', 'int', 'form="qualified"')) + ATTRIBUTES,
    );
    expect(bothWays(reading(long, xml, false, limit))).toMatchObject({
      error: expect.stringContaining(Object.keys(limit)[0]!),
      hasRows: true,
    });
  });
});

describe('rows that are written the short way', () => {
  const GOOD = { n: 1, 's.t': 'a"\t<', 'a.b': 2, text: '&\r>', code: ' a  b ', when: '2020-02-29' };
  const KEYS = [...Object.keys(GOOD), '$type', '$nil', 'other'];
  const ODD = [undefined, undefined, null, 1.5, 7, true, '', 'long', '\0', '<', new Date(0), [], { $value: 1 }];

  it.each([
    ['attributes and children', childrenIn('qualified') + ATTRIBUTES, GOOD],
    ['unqualified children', childrenIn('unqualified'), { 'a.b': 2, text: '' }],
    ['nothing required', `${sequence(el('text', 'string', OPTIONAL))}<attribute name="n" type="int"/>`, {}],
  ])('give the same XML and errors with %s', (_, content, good) => {
    const element = listOf(content);
    const whole = bothWays(() => writeValue(element, { row: [good, good] }));
    expect(whole).toEqual({ value: expect.stringContaining(':row'), hasRows: true });
    const dice = new Dice(2);
    for (let round = 0; round < 600; round++) {
      const changed = { ...good, [dice.pick(KEYS)]: dice.pick(ODD), [dice.pick(KEYS)]: undefined };
      bothWays(() => writeValue(element, { row: [good, changed] }));
    }
  });

  it('name the first item when their namespace cannot be written', () => {
    const row = `<element name="row" ${MANY} form="qualified"><complexType>${sequence(el('a'))}</complexType></element>`;
    const schema = schemaText(`<complexType name="list">${sequence(row)}</complexType>`);
    const reserved = 'http://www.w3.org/2000/xmlns/';
    const text = schema.replace('xmlns:t="urn:t"', '').replace('urn:t', reserved);
    const element = schemaSet(text).part('r', `{${reserved}}list`);
    expect(() => writeValue(element, { row: [{ a: '' }] })).toThrow('r.row[0] cannot use the namespace');
  });

  it.each([{ limits: resolveLimits({ depth: 1 }) }, { encoded: '1.1' as const }])('give way to %j', (options) => {
    const element = listOf(childrenIn('qualified'));
    expect(bothWays(() => writeValue(element, { row: [{ 'a.b': 1 }] }, options)).hasRows).toBe(false);
  });
});

it.each([
  ['a default', sequence(el('a', 'int', 'default="1"'))],
  ['a name', sequence(el('a', 'QName'))],
  ['a list', sequence(el('a', 'NMTOKENS'))],
  ['bytes that may be attached', sequence(el('a', 'base64Binary'))],
  ['a key that every object has', sequence(el('__proto__'))],
  ['a repeated child', sequence(el('a', 'int', MANY))],
  ['a choice', `<choice>${el('a')}${el('b')}</choice>`],
  ['any order', `<all>${el('a')}${el('b')}</all>`],
  ['two namespaces', sequence(el('a'), el('b', 'int', 'form="qualified"'))],
  ['any attribute', `${sequence(el('a'))}<anyAttribute/>`],
  ['a fixed attribute', `${sequence(el('a'))}<attribute name="n" type="int" fixed="1"/>`],
  ['a qualified attribute', `${sequence(el('a'))}<attribute name="n" type="int" form="qualified"/>`],
])('an element with %s is no row', (_, content) => {
  const { type } = listOf(content);
  expect(type.kind === 'complex' && type.layout.rows).toEqual([undefined, undefined]);
});

describe.each([
  ['a substitution group', '<element ref="t:row" maxOccurs="9"/>', '', el('sub', 't:row', 'substitutionGroup="t:row"')],
  ['an abstract element', '<element ref="t:row" maxOccurs="9"/>', 'abstract="true"', ''],
  ['bounds', '<element ref="t:row" minOccurs="2" maxOccurs="3"/>', 'nillable="true"', ''],
  ['a broken neighbour', `<element ref="t:row" ${MANY}/>${el('broken', 't:missing', MANY)}`, '', ''],
  ['a neighbour that holds itself', `<element ref="t:row" ${MANY}/><element ref="t:r" ${MANY}/>`, '', ''],
])('rows with %s', (_, content, traits, others) => {
  const row = `${el('row', 't:row', traits)}<complexType name="row">${sequence(el('a', 'string'))}</complexType>`;
  const element = schemaSet(schemaText(row + others + root(sequence(content)))).element('{urn:t}r');

  it.each([0, 1, 2, 3, 4])('come and go as in the ordinary way when there are %i', (count) => {
    const rows = '<p:row><a>x\u0085y</a></p:row>'.repeat(count);
    for (const more of ['', '<p:sub><a/></p:sub>', '<broken/>', `<p:r>${rows}</p:r>`])
      for (const prolog of ['', '<?xml version="1.1"?>'])
        for (const validate of [false, true])
          bothWays(reading(element, prolog + documentWith(rows + more + rows, '', ''), validate));
    const getter = Object.defineProperty({}, 'a', { get: () => 'got' });
    for (const items of [new Array(count), ...[{ a: '' }, getter, null].map((item) => new Array(count).fill(item))])
      bothWays(() => writeValue(element, { row: items }));
  });
});
