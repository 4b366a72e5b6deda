import { expect, it } from 'vitest';
import { resolveLimits } from '../../src/limits.js';
import { parseXml } from '../../src/xml/parse.js';
import { compareWithSaxes } from './support/differential.js';
import { Dice, generateDocument, mutate } from './support/documents.js';
import { failure } from './support/errors.js';

/** Gives the share of the documents that both readers accept. */
function compareAll(count: number, make: () => string): number {
  let accepted = 0;
  for (let round = 0; round < count; round++) {
    const xml = make();
    const result = compareWithSaxes(xml);
    if (result.mismatch !== undefined) expect.fail(`${result.mismatch}\n${JSON.stringify(xml)}`);
    if (result.accepted) accepted++;
  }
  return accepted / count;
}

it('agrees with saxes on generated documents', () => {
  const dice = new Dice(1);
  expect(compareAll(1000, () => generateDocument(dice))).toBeGreaterThan(0.8);
});

it('agrees with saxes on mutated documents', () => {
  const dice = new Dice(2);
  const share = compareAll(4000, () => mutate(dice, generateDocument(dice)));
  expect(share).toBeGreaterThan(0.05);
  expect(share).toBeLessThan(0.5);
});

it('agrees with saxes on documents that nearly repeat the declarations of the one before', () => {
  const usual =
    '<s:e xmlns:s="urn:s"><s:b><p:o xmlns:p="urn:p" xmlns="urn:d"><p:o xmlns:p="urn:p"/><i s:a="1"/></p:o></s:b></s:e>';
  const dice = new Dice(3);
  let isUsual = false;
  const next = () => {
    isUsual = !isUsual;
    return isUsual ? usual : mutate(dice, usual);
  };
  expect(compareAll(3000, next)).toBeGreaterThan(0.5);
});

it('lends declarations neither from XML 1.1 to 1.0 nor past a lower limit', () => {
  const unbound = '<a xmlns:p=""></a>';
  expect(parseXml(`<?xml version="1.1"?>${unbound}`).localName).toBe('a');
  expect(() => parseXml(unbound)).toThrow(failure('INVALID_XML', 'may not be empty'));
  const two = '<a xmlns:p="urn:p" xmlns:q="urn:q"></a>';
  expect(parseXml(two).resolvePrefix('q')).toBe('urn:q');
  expect(() => parseXml(two, { limits: { attributes: 1 } })).toThrow(failure('LIMIT_EXCEEDED', 'attributes'));
  const limits = resolveLimits({ nodes: 4 });
  expect(parseXml(`<r>${two}</r>`, { limits }).localName).toBe('r');
  expect(() => parseXml(`<r><x/>${two}</r>`, { limits })).toThrow(failure('LIMIT_EXCEEDED', 'nodes'));
});

it.each([
  ['<p:1 xmlns:p="u"/>', true],
  ['<a><?pi?x?></a>', true],
  ['<?xml version="1.1"?><a xmlns:p="u"><b xmlns:p="" p:c="1" c="2">&#1;</b></a>', true],
  ['<!DOCTYPE a SYSTEM "a>b" [<!-- ]> --><!ELEMENT a ANY><?pi ]>?>]><a/>', true],
  ['<?xml version="1.1"?><a xmlns:p="u"><p:b xmlns:p=""/></a>', false],
  ['<a xmlns:p="u" xmlns:q="u" p:b="1" q:b="2"/>', false],
  ['<a xmlns="u" xmlns="u"/>', false],
  ['<xmlns:a/>', false],
  ['<a><!--->--></a>', true],
  ['<a><!-- a ---></a>', false],
  ['<a><?></a>', false],
  ['<![CDATA[]]><a/>', false],
  ['<a/>&#32;', false],
  ['<!DOCTYPE a><!DOCTYPE a><a/>', false],
  ['<a/><!DOCTYPE a>', false],
  [' <?xml version="1.0"?><a/>', false],
  ['\uFEFF\uFEFF<a/>', false],
  ['', false],
])('agrees with saxes on %j', (xml, accepted) => {
  expect(compareWithSaxes(xml)).toEqual({ accepted, mismatch: undefined });
});

it('refuses the first half of a surrogate pair on its own, which saxes joins to whatever follows', () => {
  expect(compareWithSaxes('<a>\uD800x</a>').mismatch).toContain('only saxes accepts it');
  expect(() => parseXml('<a>\uD800x</a>')).toThrow(failure('INVALID_XML', 'U+D800'));
});
