import { DOMImplementation, DOMParser } from '@xmldom/xmldom';
import { expect, it } from 'vitest';
import xpath from 'xpath';
import { xmlDifference } from '../../src/xml/compare.js';
import { fromDom, toDom } from '../../src/xml/dom.js';
import { parseXml } from '../../src/xml/parse.js';
import { failure } from './support/errors.js';

const XML =
  '<e xmlns:t="urn:t"><order xmlns="urn:o" t:id="1&#10;"><!--c--><?pi x?><line kind="t:Book">a&#13;</line><line>b</line></order></e>';

it('gives a DOM that XPath can query, with the namespaces in scope', () => {
  const document = toDom(parseXml(XML).element()!, new DOMImplementation());
  const select = xpath.useNamespaces({ o: 'urn:o', t: 'urn:t' });
  expect(select('string(/o:order[@t:id]/o:line[2])', document as any)).toBe('b');
  expect(document.documentElement?.lookupNamespaceURI('t')).toBe('urn:t');
});

it('comes back from a DOM unchanged', () => {
  expect(String(fromDom(toDom(XML, new DOMImplementation())))).toBe(XML);
});

it('lifts an element out of a DOM with the namespaces of its ancestors', () => {
  const line = fromDom(new DOMParser().parseFromString(XML, 'text/xml').getElementsByTagName('line')[0]!);
  expect([line.name, line.resolveQName(line.attribute('kind')!)]).toEqual(['{urn:o}line', '{urn:t}Book']);
});

it('declares what a DOM built in code leaves out', () => {
  const document = new DOMImplementation().createDocument('urn:a', 'p:a');
  document.documentElement!.setAttributeNS('urn:b', 'p:k', '1');
  document.documentElement!.appendChild(document.createElement('b')).appendChild(document.createCDATASection('<'));
  const expected = '<a xmlns="urn:a" xmlns:b="urn:b" b:k="1"><b xmlns="">&lt;</b></a>';
  expect(xmlDifference(expected, String(fromDom(document)))).toBeUndefined();
  expect(() => fromDom(document.createTextNode('x'))).toThrow(failure('INVALID_XML', '#text'));
});
