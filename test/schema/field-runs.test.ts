import { afterEach, describe, expect, it, vi } from 'vitest';
import { type Limits, resolveLimits } from '../../src/limits.js';
import { readValue } from '../../src/schema/read.js';
import { XmlReader } from '../../src/xml/reader.js';
import { Dice, mutate } from '../xml/support/documents.js';
import { el, MANY, OPTIONAL, root, schemaSet, schemaText, sequence } from './support.js';

const RECORD = sequence(
  el('a.b', 'int'),
  el('text', 'string', OPTIONAL),
  el('name', 'QName', OPTIONAL),
  el('list', 'NMTOKENS', OPTIONAL),
  el('preset', 'int', 'default="7" minOccurs="0"'),
  el('one', 'decimal', OPTIONAL),
  el('two', 'boolean', OPTIONAL),
);
const ITEM = `<element name="item" ${MANY}><complexType>${RECORD}</complexType></element>`;
const FIELDS =
  '<_a.b>1</_a.b>\n <_text> é] > </_text><_name>q:x</_name><_list>a b</_list><_preset></_preset><_one>1.5</_one><_two>0</_two>';
const CONTENT = `<_item>${FIELDS}</_item><_item><_a.b>2</_a.b><_text>&amp;</_text><_two>1</_two></_item><_item><_aXb>3</_aXb></_item>`;
const SPLINTERS = [
  '<',
  '>',
  '/',
  '&',
  ']]>',
  ' ',
  '\r',
  'p:',
  '<!---->',
  '<one>2</one>',
  '<p:one>2</p:one>',
  ' xmlns=""',
  '\u0001',
];

function documentWith(prefix: string, declarations: string) {
  return `<p:r xmlns:p="urn:t" xmlns:q="urn:q" ${declarations}>${CONTENT.replaceAll('_', prefix)}</p:r>`;
}

/** What a reading gives with the fields of a record taken in one step, and with each taken by itself. */
function bothWays(form: string) {
  const attributes = `targetNamespace="urn:t" elementFormDefault="${form}"`;
  const element = schemaSet(schemaText(root(sequence(ITEM)), attributes)).element('{urn:t}r');
  const readLeaves = vi.spyOn(XmlReader.prototype, 'readLeaves');

  function outcome(xml: string, validate: boolean, limits: Limits) {
    try {
      const reader = new XmlReader(xml, { limits });
      reader.nextElement();
      return { value: readValue(reader, element, { validate, limits }), nodes: reader.scanner.nodes };
    } catch (error) {
      return { error: String(error) };
    }
  }

  return (xml: string, validate = false, limits = resolveLimits(undefined)) => {
    readLeaves.mockReset();
    const together = outcome(xml, validate, limits);
    readLeaves.mockReturnValue(undefined);
    expect(together, xml).toEqual(outcome(xml, validate, limits));
    return together;
  };
}

describe('fields that are read in one step', () => {
  afterEach(() => vi.restoreAllMocks());

  it.each([
    ['qualified', 'p:', ''],
    ['qualified', '', 'xmlns="urn:t"'],
    ['unqualified', '', ''],
    ['unqualified', '', 'xmlns="urn:other"'],
  ])('give the values and errors that they give one by one (%s, %j, %j)', (form, prefix, declarations) => {
    const compare = bothWays(form);
    const xml = documentWith(prefix, declarations);
    expect(compare(xml)).toHaveProperty('value');
    const dice = new Dice(1);
    for (let round = 0; round < 500; round++) compare(mutate(dice, xml, SPLINTERS), round % 2 === 0);
  });

  it.each([{ depth: 2 }, { nodes: 6 }, { nameLength: 7 }])('are held to the limit %j', (limit) => {
    const xml = `<r xmlns="urn:t"><long:item xmlns:long="urn:t">${FIELDS.replaceAll('_', 'long:')}</long:item></r>`;
    expect(bothWays('qualified')(xml, false, resolveLimits(limit)).error).toContain(Object.keys(limit)[0]);
  });
});
