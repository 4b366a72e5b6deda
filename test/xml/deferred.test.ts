import { describe, expect, it } from 'vitest';
import { readDeferred } from '../../src/xml/deferred.js';
import type { XmlElement } from '../../src/xml/element.js';
import { readDocument } from '../../src/xml/parse.js';
import { type ChildReader, XmlReader } from '../../src/xml/reader.js';
import { walk } from '../../src/xml/walk.js';
import { failure } from './support/errors.js';

const read = (xml: string, readChild?: ChildReader) =>
  readDocument(new XmlReader(xml, { source: 'a.xsd', doctype: 'allow' }), readChild);

function factsOf(root: XmlElement) {
  const facts: unknown[] = [];
  walk(root, {
    enter: (element) =>
      facts.push([element.name, element.parent?.name, element.line, element.resolveQName('p:x'), String(element)]),
  });
  return facts;
}

describe('a deferred element', () => {
  it.each([
    '<r xmlns="urn:d" xmlns:p="urn:p">\r\n<a n="1">\r\n<p:b/><c>x &amp; y</c><!--z--></a>\n<e/>\n<f><g/></f></r>',
    '<r xmlns="urn:d" xmlns:p="urn:p"><a xmlns="" xmlns:p="urn:q"><b xmlns:s="urn:s"><p:c/></b></a></r>',
    '<!DOCTYPE r [<!ENTITY e "text">]>\n<r xmlns:p="urn:p"><a><b>&e;&#13;</b></a></r>',
    '<?xml version="1.1"?><r xmlns:p="urn:p"><a><b xmlns:p="">\u2028</b></a></r>',
  ])('has the same names, lines, namespaces and text as one read at once: %j', (xml) => {
    expect(factsOf(read(xml, readDeferred))).toEqual(factsOf(read(xml)));
    expect(String(read(xml, readDeferred))).toBe(String(read(xml)));
    expect(String(read(xml, readDeferred).clone())).toBe(String(read(xml)));
  });

  it('is checked at once', () => {
    expect(() => read('<r>\n<a><q:b/></a></r>', readDeferred)).toThrow(failure('INVALID_XML', /line 2.*"q"/));
  });

  it('can be changed before it is read', () => {
    const root = read('<r><a><b/></a><c><d/></c></r>', readDeferred);
    root.element('a')!.text = 'new';
    root.element('c')!.append('more');
    expect(String(root)).toBe('<r><a>new</a><c><d/>more</c></r>');
  });
});
