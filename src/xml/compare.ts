import { checkOptions, invalidOption, quote } from '../common/options.js';
import type { XmlAttribute, XmlElement } from './element.js';
import { toElement, type XmlInput } from './input.js';
import { type QName, qname, XSI_NAMESPACE } from './names.js';
import { isElement } from './walk.js';
import { hasElementContent } from './writer.js';

export interface CompareOptions {
  /** Elements and attributes to leave out on both sides, by `{namespace}local` or by local name alone. */
  ignore?: readonly QName[] | undefined;
}

type Content = XmlElement | string;
type IsIgnored = (node: XmlElement | XmlAttribute) => boolean;

interface Pair {
  readonly expected: Content | undefined;
  readonly actual: Content | undefined;
  readonly path: string;
}

/**
 * The first difference in meaning, with its path, or undefined when there is none. Prefixes, attribute order,
 * comments, CDATA sections and white space between elements make no difference.
 */
export function xmlDifference(expected: XmlInput, actual: XmlInput, options: CompareOptions = {}): string | undefined {
  checkOptions(options, ['ignore'], 'xmlDifference()');
  const { ignore = [] } = options;
  if (!Array.isArray(ignore)) throw invalidOption('ignore', 'an array of names', ignore);
  const isIgnored: IsIgnored = ({ namespace, localName }) =>
    ignore.includes(localName) || ignore.includes(qname(namespace, localName));

  const root = toElement(expected);
  const pending: Pair[] = [{ expected: root, actual: toElement(actual), path: `/${root.localName}` }];
  for (let pair = pending.pop(); pair !== undefined; pair = pending.pop()) {
    const { expected: a, actual: b, path } = pair;
    if (a === b) continue;
    if (!isElement(a) || !isElement(b) || a.namespace !== b.namespace || a.localName !== b.localName) {
      return describeDifference(path, a, b);
    }
    const difference = attributeDifference(a, b, path, isIgnored);
    if (difference !== undefined) return difference;
    for (const child of pairChildren(a, b, path, isIgnored).reverse()) pending.push(child);
  }
  return undefined;
}

function describeDifference(path: string, expected: Content | undefined, actual: Content | undefined): string {
  let start = 0;
  if (typeof expected === 'string' && typeof actual === 'string') {
    while (expected[start] === actual[start]) start++;
    start = start > 60 ? start - 20 : 0;
  }
  const describe = (content: Content | undefined): string => {
    if (content === undefined) return 'nothing';
    return isElement(content)
      ? `element ${content.name}`
      : quote(start > 0 ? `…${content.slice(start)}` : content, 100);
  };
  return `${path}: expected ${describe(expected)}, but found ${describe(actual)}`;
}

function attributeDifference(a: XmlElement, b: XmlElement, path: string, isIgnored: IsIgnored): string | undefined {
  const expected = attributesOf(a, isIgnored);
  const actual = attributesOf(b, isIgnored);
  const name = [...expected.keys(), ...actual.keys()].find((key) => expected.get(key) !== actual.get(key));
  return name === undefined ? undefined : describeDifference(`${path}/@${name}`, expected.get(name), actual.get(name));
}

function attributesOf(element: XmlElement, isIgnored: IsIgnored): Map<QName, string> {
  const values = new Map<QName, string>();
  for (const attribute of element.attributes) {
    if (isIgnored(attribute)) continue;
    const { namespace, localName, value } = attribute;
    const isType = namespace === XSI_NAMESPACE && localName === 'type';
    values.set(qname(namespace, localName), isType ? (element.resolveQName(value) ?? value) : value);
  }
  return values;
}

function pairChildren(a: XmlElement, b: XmlElement, path: string, isIgnored: IsIgnored): Pair[] {
  const expected = contentOf(a, isIgnored);
  const actual = contentOf(b, isIgnored);
  const counts = new Map<string, number>();
  return (expected.length >= actual.length ? expected : actual).map((longer, index) => {
    const node = expected[index] ?? longer;
    let step = '';
    if (isElement(node)) {
      const count = (counts.get(node.localName) ?? 0) + 1;
      counts.set(node.localName, count);
      step = count === 1 ? `/${node.localName}` : `/${node.localName}[${count}]`;
    }
    return { expected: expected[index], actual: actual[index], path: path + step };
  });
}

function contentOf(element: XmlElement, isIgnored: IsIgnored): Content[] {
  const keepsText = !hasElementContent(element);
  const content: Content[] = [];
  for (const node of element.children) {
    if (isElement(node) && !isIgnored(node)) content.push(node);
    if (typeof node !== 'string' || node === '' || !keepsText) continue;
    content.push(typeof content.at(-1) === 'string' ? `${content.pop()}${node}` : node);
  }
  return content;
}
