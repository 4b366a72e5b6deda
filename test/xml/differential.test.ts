import { expect, it } from 'vitest';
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
