import { describe, expect, it } from 'vitest';
import { xmlDifference } from '../../src/xml/compare.js';
import { decodeXml, ownEncoding } from '../../src/xml/decode.js';
import { parseXml } from '../../src/xml/parse.js';
import { XmlReader } from '../../src/xml/reader.js';
import { bytesOf, UNICODE_ENCODERS } from './support/encodings.js';
import { failure } from './support/errors.js';

function atRoot(xml: string) {
  const reader = new XmlReader(xml);
  reader.nextElement();
  return reader;
}

const times = (count: number, make: (index: number) => string) =>
  Array.from({ length: count }, (_, i) => make(i)).join('');

describe('pulling', () => {
  it('moves from child to child, and tells when it passed over text', () => {
    const reader = atRoot('<a>\n <b k="v"><c/></b> x <d/>&#32;</a>');
    expect([reader.nextElement(), reader.skippedText, reader.depth, reader.line]).toEqual([true, false, 2, 2]);
    expect([reader.attribute('', 'k'), reader.attribute('urn:x', 'k')]).toEqual(['v', undefined]);
    reader.skipElement();
    expect([reader.nextElement(), reader.skippedText, reader.localName, reader.readText()]).toEqual([
      true,
      true,
      'd',
      '',
    ]);
    expect([reader.nextElement(), reader.skippedText, reader.depth, reader.next()]).toEqual([false, false, 0, 'eof']);
  });

  it("resolves an element's own prefixes right after its text, and no later", () => {
    const reader = atRoot('<a><b xmlns:p="urn:p">p:x</b><c/></a>');
    reader.nextElement();
    expect([reader.readText(), reader.resolvePrefix('p'), reader.resolvePrefix('')]).toEqual(['p:x', 'urn:p', '']);
    reader.nextElement();
    expect(reader.resolvePrefix('p')).toBeUndefined();
  });

  it('reads names rightly after more of them than it remembers', () => {
    for (let round = 0; round < 6; round++) {
      const xml = `<a>${times(1200, (i) => `<n${round}_${i}>x</n${round}_${i}>`)}</a>`;
      expect(String(parseXml(xml)) === xml).toBe(true);
    }
  });

  it('refuses a child where text is wanted', () => {
    expect(() => atRoot('<a>x<b/></a>').readText()).toThrow(
      failure('INVALID_XML', '<a> should hold only text, not <b>'),
    );
  });

  it('records where elements came from', () => {
    const root = parseXml('\r\n\r\n<?xml version="1.0"?>\r\n<a>\r<b\n/><c/></a>', { source: 'a.xml' });
    expect([root, ...root.elements()].map((it) => `${it.source}:${it.line}`)).toEqual([
      'a.xml:4',
      'a.xml:5',
      'a.xml:6',
    ]);
  });
});

describe('errors', () => {
  it.each([
    ['<a>\n  <b></c></a>', 'in a.xml at line 2, column 6: expected </b>, but found "</c>"'],
    ['<a>R & D</a>', 'column 6: "&" must be written as "&amp;"'],
    ['<a>&nbsp;</a>', 'the entity "&nbsp;" is not defined'],
    ['<p:a/>', 'the prefix "p" is not declared'],
    ['<a><b>text', 'ends before </b>'],
    ['<a>\r\n\x01</a>', 'line 2, column 1: XML cannot hold the character U+0001'],
    ['{"json":true}', 'expected "<", but found'],
    [' ', 'the document is empty'],
    ['<!DOCTYPE a><a/>', 'a DOCTYPE is not allowed'],
    ['<!DOCTYPE html>\n<html></html>', 'this is an HTML page'],
    ['<HTML><body>Bad gateway<br></body></HTML>', 'this is an HTML page'],
  ])('says what is wrong with %j', (xml, message) => {
    expect(() => parseXml(xml, { source: 'a.xml' })).toThrow(failure('INVALID_XML', message));
  });

  it('refuses bad arguments', () => {
    expect(() => parseXml('<a/>', { limit: {} } as any)).toThrow(failure('INVALID_OPTION', 'limits'));
    expect(() => parseXml(5 as any)).toThrow(failure('INVALID_XML', 'a string or bytes'));
  });
});

describe('a DOCTYPE in a contract', () => {
  const parse = (subset: string, root: string) => parseXml(`<!DOCTYPE a [${subset}]>${root}`, { doctype: 'allow' });

  it('has its internal entities expanded in text, attributes and markup', () => {
    const root = parse(
      `<!ENTITY % p "x"><!ENTITY ns 'urn:&#97;'><!ENTITY q '"&ns;"&amp;'><!ENTITY q "late"><!ENTITY b "<b>&q;</b>">`,
      '<a xmlns="&ns;" k="&q;">&b;<![CDATA[&b;]]></a>',
    );
    expect(String(root)).toBe('<a xmlns="urn:a" k="&quot;urn:a&quot;&amp;"><b>"urn:a"&amp;</b>&amp;b;</a>');
  });

  it('never reads an external entity', () => {
    const subset = '<!ENTITY e SYSTEM "other.xml">';
    expect(parse(subset, '<a/>').name).toBe('a');
    expect(() => parse(subset, '<a>&e;</a>')).toThrow(failure('INVALID_XML', 'external entity'));
  });

  it.each([
    ['<!ENTITY e9 "&e9;">'],
    [`<!ENTITY e0 "">${times(9, (i) => `<!ENTITY e${i + 1} "${`&e${i};`.repeat(10)}">`)}`],
    [`<!ENTITY e "${'x'.repeat(10_000)}"><!ENTITY e9 "${'&e;'.repeat(1000)}">`],
  ])('bounds expansion %#', (subset) => {
    expect(() => parse(subset, '<a>&e9;</a>')).toThrow(failure('INVALID_XML', 'entities expand too far'));
  });

  it('does not make an HTML page acceptable', () => {
    expect(() => parseXml('<!DOCTYPE html><html/>', { doctype: 'allow' })).toThrow(failure('INVALID_XML', 'HTML page'));
  });
});

describe('limits', () => {
  it.each([
    ['depth', '<a><a><a/></a></a>', 3],
    ['attributes', '<a b="" c="" xmlns="u"/>', 3],
    ['nameLength', '<abcd/>', 4],
    ['nameLength', '<a bcde=""/>', 4],
    ['nameLength', '<a xmlns="urn:long"/>', 8],
  ])('enforces %s on %s', (name, xml, needed) => {
    expect(parseXml(xml, { limits: { [name]: needed } }).localName).toMatch(/^a/);
    expect(() => parseXml(xml, { limits: { [name]: needed - 1 } })).toThrow(
      failure('LIMIT_EXCEEDED', `limits.${name}`),
    );
  });

  it('handles any depth that the limit allows', () => {
    const xml = `${'<a>'.repeat(20_000)}x${'</a>'.repeat(20_000)}`;
    const root = parseXml(xml, { limits: { depth: 20_000 } });
    const copy = root.clone();
    expect([String(copy) === xml, copy.text, xmlDifference(root, copy)]).toEqual([true, 'x', undefined]);
  });

  it('reads and writes many siblings under many declarations and attributes', () => {
    const tag = times(5000, (i) => ` xmlns:p${i}="urn:${i}"`) + times(5000, (i) => ` p${i}:k="v"`);
    const xml = `<a${tag}>${times(20_000, (i) => `<p${i % 5000}:e${i} xmlns:q="urn:q"/>`)}</a>`;
    const root = parseXml(xml);
    expect(root.elements().at(-1)?.name).toBe('{urn:4999}e19999');
    expect(String(root) === xml).toBe(true);
  });
});

describe('encodings', () => {
  it.each(UNICODE_ENCODERS)('reads %s with and without a BOM', (name, encode) => {
    for (const start of ['', '\uFEFF', '\r\n']) {
      const bytes = encode(`${start}<?xml version="1.0" encoding="${name}"?><a>é😀</a>`);
      expect([parseXml(bytes).text, ownEncoding(bytes)?.toUpperCase()]).toEqual(['é😀', name]);
    }
  });

  it('ranks the BOM over the charset over the declaration', () => {
    const xml = "<?xml version='1.0' encoding='windows-1252'?><a>\x80</a>";
    expect(decodeXml(bytesOf(xml))).toContain('€');
    expect(decodeXml(bytesOf(xml), { charset: 'ISO-8859-1' })).toBe(xml);
    expect(decodeXml(Buffer.from(`\uFEFF${xml}`), { charset: 'ISO-8859-1' })).toBe(xml);
  });

  it('reads UTF-8 that calls itself UTF-16', () => {
    expect(parseXml(Buffer.from('<?xml version="1.0" encoding="utf-16"?><a>é</a>')).text).toBe('é');
  });

  it('does not guess a code page', () => {
    expect(ownEncoding(bytesOf('<a>é</a>'))).toBeUndefined();
    expect(() => parseXml(bytesOf('<a>é</a>'))).toThrow(failure('INVALID_ENCODING', 'not valid UTF-8 at line 1'));
  });
});
