import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { xmlDifference } from '../../src/xml/compare.js';
import { XmlElement } from '../../src/xml/element.js';
import { escapeAttribute, escapeText } from '../../src/xml/escape.js';
import { qname } from '../../src/xml/names.js';
import { parseXml } from '../../src/xml/parse.js';
import { prettyXml } from '../../src/xml/pretty.js';
import { compareWithSaxes } from './support/differential.js';
import { failure } from './support/errors.js';

const SEEDED = { seed: 1, numRuns: 200 };
const PREFIXES = ['', 'p', 'ns1'];

const text = fc.string({ unit: fc.constantFrom(...'a \t\r\n&<>"\']é😀\u0085\u2028\uFFFD', ']]>', '&amp;') });
const namespace = fc.constantFrom('urn:a', 'urn:b', 'urn:"&');
const name = fc
  .tuple(fc.oneof(fc.constant(''), namespace), fc.constantFrom('a', 'é', '__proto__'))
  .map((it) => qname(...it));
const prefix = fc.constantFrom(...PREFIXES);

const { tree } = fc.letrec<{ tree: XmlElement }>((tie) => ({
  tree: fc
    .record({
      name,
      prefix,
      attributes: fc.array(fc.tuple(name, text, prefix), { maxLength: 3 }),
      declarations: fc.array(fc.tuple(prefix, namespace), { maxLength: 2 }),
      children: fc.array(fc.oneof({ maxDepth: 3 }, text, tie('tree')), { maxLength: 3 }),
      reparse: fc.boolean(),
    })
    .map((plan) => {
      const element = new XmlElement(plan.name, plan.children);
      if (element.namespace !== '') element.prefix = plan.prefix;
      for (const [key, value, wanted] of plan.attributes)
        element.setAttribute(key, value).attributes.at(-1)!.prefix = wanted;
      for (const declaration of plan.declarations) element.declare(...declaration);
      return plan.reparse ? parseXml(String(element)) : element;
    }),
}));

const descendants = (root: XmlElement): XmlElement[] => [root, ...root.elements().flatMap(descendants)];
const factsOf = (root: XmlElement) =>
  descendants(root).map((it) => [it.name, it.text, it.attributes.map((a) => [a.namespace, a.localName, a.value])]);

describe('for any tree', () => {
  it('writes XML that reads back exactly, for us and for saxes', () => {
    const property = fc.property(tree, (root) => {
      expect(compareWithSaxes(String(root))).toEqual({ accepted: true, mismatch: undefined });
      expect(factsOf(parseXml(String(root)))).toEqual(factsOf(root));
    });
    fc.assert(property, SEEDED);
  });

  it('keeps what prefixes mean when an element is written, copied or moved', () => {
    const property = fc.property(tree, fc.nat(), (original, index) => {
      const root = original.clone();
      const all = descendants(root);
      const element = all[index % all.length]!;
      const bound = PREFIXES.filter((it) => element.resolvePrefix(it));
      const meanings = (it: XmlElement) => bound.map((each) => it.resolvePrefix(each));
      const before = meanings(element);
      expect(meanings(descendants(parseXml(String(root)))[index % all.length]!)).toEqual(before);
      expect(meanings(parseXml(String(element)))).toEqual(before);
      expect(meanings(element.clone())).toEqual(before);
      const parent = parseXml('<z xmlns="urn:z" xmlns:p="urn:z" xmlns:ns1="urn:z"/>').append(element);
      expect(meanings(parseXml(String(parent)).element()!)).toEqual(before);
    });
    fc.assert(property, SEEDED);
  });

  it('pretty-prints without changing the meaning, and only once', () => {
    const property = fc.property(tree, (root) => {
      const pretty = prettyXml(root);
      expect(xmlDifference(root, pretty)).toBeUndefined();
      expect(prettyXml(pretty).split('\n').length).toBe(pretty.split('\n').length);
    });
    fc.assert(property, SEEDED);
  });
});

it('keeps a payload in no namespace so, inside a default namespace', () => {
  const parent = new XmlElement('{urn:a}a', [parseXml('<b><c/></b>'), parseXml('<p:d xmlns:p="urn:p">type</p:d>')]);
  expect(String(parent)).toBe('<a xmlns="urn:a"><b xmlns=""><c/></b><p:d xmlns:p="urn:p" xmlns="">type</p:d></a>');
});

it.each(['\0', '\x1b', '\uFFFE', '\uD83D', '\uDE00'])('refuses to write %j', (character) => {
  for (const write of [escapeText, escapeAttribute]) {
    expect(() => write(`a${character}b`)).toThrow(failure('INVALID_XML', 'at index 1'));
  }
});

it.each(['&', '<', ']]>', '\r', '😀'])('writes %j in a short or long text so that it reads back', (part) => {
  for (const text of [part, `&a${part}b>`, `${'x'.repeat(100)}${part}`]) {
    expect(parseXml(`<a>${escapeText(text)}</a>`).text).toBe(text);
  }
});

it('refuses a comment or instruction that would break out', () => {
  const nodes = [
    { kind: 'comment', text: '--><b/>' },
    { kind: 'instruction', target: 'pi', text: '?><b/>' },
  ] as const;
  for (const node of nodes)
    expect(() => String(new XmlElement('a', [node]))).toThrow(failure('INVALID_XML', node.kind));
});

it('indents only where there is no text', () => {
  const kept = ['<b> x </b>', '<c> </c>', '<d>x<e><f/></e></d>', '<g xml:space="preserve"><h><i/></h></g>', '<!--j-->'];
  expect(prettyXml(`<a>${kept.join('')}</a>`)).toBe(`<a>\n  ${kept.join('\n  ')}\n</a>`);
});
