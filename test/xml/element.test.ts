import { inspect } from 'node:util';
import { describe, expect, it } from 'vitest';
import { create } from 'xmlbuilder2';
import { xmlDifference } from '../../src/xml/compare.js';
import { XmlElement } from '../../src/xml/element.js';
import { toElement } from '../../src/xml/input.js';
import { XSI_NAMESPACE } from '../../src/xml/names.js';
import { parseXml } from '../../src/xml/parse.js';
import { failure } from './support/errors.js';

describe('the tree', () => {
  it('finds elements and attributes by namespace and name', () => {
    const root = parseXml('<a xmlns:p="urn:p" k="1" p:k="2"><b>x</b><p:b>y</p:b><b>z</b></a>');
    expect(root.elements('b').map((it) => it.text)).toEqual(['x', 'z']);
    expect([root.element('{urn:p}b')?.text, root.element('{urn:q}b'), root.text]).toEqual(['y', undefined, 'xyz']);
    expect([root.attribute('k'), root.attribute('{urn:p}k')]).toEqual(['1', '2']);
    expect([' p:x ', 'x', 'q:x'].map((it) => root.resolveQName(it))).toEqual(['{urn:p}x', 'x', undefined]);
  });

  it('can be edited, and a clone is left alone', () => {
    const root = parseXml('<a k="1"><b/><c/><d/></a>');
    const copy = root.clone();
    const [b, c, d] = root.elements();
    b!.replaceWith(d!, '<');
    root.prepend(c!).removeAttribute('k').setAttribute('{urn:p}k', '2');
    d!.text = 'x';
    expect(String(root)).toBe('<a xmlns:ns1="urn:p" ns1:k="2"><c/><d>x</d>&lt;</a>');
    expect([b!.parent, String(copy)]).toEqual([undefined, '<a k="1"><b/><c/><d/></a>']);
  });

  it('refuses what would not be XML', () => {
    const root = parseXml('<a><b/></a>');
    const attempts = [
      () => new XmlElement('a b'),
      () => new XmlElement('p:a'),
      () => new XmlElement('\0'),
      () => new XmlElement('a', 5 as any),
      () => root.setAttribute('a="1" b', ''),
      () => root.setAttribute('xmlns', 'urn:a'),
      () => root.setAttribute('k', 5 as any),
      () => root.declare('xml', 'urn:a'),
      () => root.append(undefined as any),
      () => root.append(root),
      () => root.element()!.append(root),
      () => root.replaceWith('x'),
    ];
    for (const attempt of attempts) expect(attempt, String(attempt)).toThrow(failure('INVALID_XML'));
  });

  it('shows as XML in logs and in JSON', () => {
    const root = parseXml('<a><b>x</b></a>');
    expect(inspect(root)).toBe('XmlElement <a>\n  <b>x</b>\n</a>');
    expect(JSON.stringify(root.element())).toBe('"<b>x</b>"');
  });
});

it('takes a string, bytes, an element or a builder', () => {
  const xml = '<a xmlns="urn:a"><b>é</b></a>';
  const builder = create({ version: '1.0' }).ele('urn:a', 'a').ele('b').txt('é');
  for (const input of [xml, Buffer.from(xml), parseXml(xml), builder]) expect(String(toElement(input))).toBe(xml);
  expect(() => toElement({ a: 1 } as any)).toThrow(failure('INVALID_XML', 'not an object'));
});

describe('toObject', () => {
  it('keeps every digit and character', () => {
    const root = parseXml(`<p:a xmlns:p="urn:p" xmlns:i="${XSI_NAMESPACE}" id=" 007&#10;">
      <n>12345678901234567890.10</n><n>0x1F</n><flag>true</flag><empty/><none i:nil="true"/>
      <t p:k="1"> &amp;lt;&#13;<![CDATA[<]]></t><blank> </blank>
    </p:a>`);
    expect(root.toObject()).toEqual({
      a: {
        '@id': ' 007\n',
        n: ['12345678901234567890.10', '0x1F'],
        flag: 'true',
        empty: '',
        none: null,
        t: { '@p:k': '1', $value: ' &lt;\r<' },
        blank: ' ',
      },
    });
  });

  it('treats any name as a name', () => {
    const root = parseXml('<constructor><__proto__><x>1</x></__proto__><prototype toString="2"/></constructor>');
    expect(JSON.stringify(root.toObject())).toBe(
      '{"constructor":{"__proto__":{"x":"1"},"prototype":{"@toString":"2"}}}',
    );
  });

  it('goes as deep as a message may', () => {
    const root = parseXml(`${'<a>'.repeat(500)}x${'</a>'.repeat(500)}`);
    expect(JSON.stringify(root.toObject())).toBe(`${'{"a":'.repeat(500)}"x"${'}'.repeat(500)}`);
  });
});

describe('xmlDifference', () => {
  const typed = (prefix: string, namespace: string) =>
    `<a xmlns:i="${XSI_NAMESPACE}" xmlns:${prefix}="${namespace}" i:type="${prefix}:T"/>`;

  it.each([
    [
      '<p:a xmlns:p="u" x="1" y="2"><p:b>t&amp;</p:b></p:a>',
      '<a y="2" x="1" xmlns="u">\n<b>t<!--c--><![CDATA[&]]></b></a>',
    ],
    [typed('p', 'u'), typed('q', 'u')],
  ])('finds none in spelling %#', (a, b) => {
    expect(xmlDifference(a, b)).toBeUndefined();
  });

  it.each([
    ['<a/>', '<a xmlns="u"/>', '/a: expected element a, but found element {u}a'],
    ['<a><b/><b>1</b><c/></a>', '<a><b/><b>1 </b></a>', '/a/b[2]: expected "1", but found "1 "'],
    ['<a><b/></a>', '<a><b/><c/></a>', '/a/c: expected nothing, but found element c'],
    ['<a k="1"/>', '<a/>', '/a/@k: expected "1", but found nothing'],
    ['<a> </a>', '<a/>', '/a: expected " ", but found nothing'],
    [typed('p', 'u'), typed('p', 'v'), 'expected "{u}T", but found "{v}T"'],
    [`<a>${'x'.repeat(500)}1</a>`, `<a>${'x'.repeat(500)}2</a>`, 'x1", but found "…x'],
  ])('names the first real one %#', (a, b, difference) => {
    expect(xmlDifference(a, b)).toContain(difference);
  });

  it('leaves out what it is told to', () => {
    expect(xmlDifference('<a id="1"><at>1</at></a>', '<a id="2"/>', { ignore: ['id', 'at'] })).toBeUndefined();
  });
});
