/** `{namespace}local`, or just `local` for a name in no namespace. */
export type QName = string;

export const XML_NAMESPACE = 'http://www.w3.org/XML/1998/namespace';
export const XMLNS_NAMESPACE = 'http://www.w3.org/2000/xmlns/';
export const XSI_NAMESPACE = 'http://www.w3.org/2001/XMLSchema-instance';

const START =
  'A-Z_a-z\\xC0-\\xD6\\xD8-\\xF6\\xF8-\\u02FF\\u0370-\\u037D\\u037F-\\u1FFF\\u200C-\\u200D\\u2070-\\u218F' +
  '\\u2C00-\\u2FEF\\u3001-\\uD7FF\\uF900-\\uFDCF\\uFDF0-\\uFFFD\\u{10000}-\\u{EFFFF}';
const REST = `\\u0300-\\u036F${START}\\-.0-9\\xB7\\u203F-\\u2040`;
// Repeating a class that has surrogate pairs takes stack for each character, so these search for the name's end.
const NAME_START = new RegExp(`[:${START}]`, 'uy');
const NAME_END = new RegExp(`[^${REST}:]`, 'gu');

export function qname(namespace: string, localName: string): QName {
  return namespace === '' ? localName : `{${namespace}}${localName}`;
}

export function splitQName(name: QName): { namespace: string; localName: string } {
  const end = name.startsWith('{') ? name.lastIndexOf('}') : -1;
  return end === -1
    ? { namespace: '', localName: name }
    : { namespace: name.slice(1, end), localName: name.slice(end + 1) };
}

/** Whether `text` is an XML name without a colon. */
export function isNcName(text: string): boolean {
  return text !== '' && endOfName(text, 0) === text.length && !text.includes(':');
}

/** Where the XML name that begins at `start` ends; `start` itself when none begins there. */
export function endOfName(text: string, start: number): number {
  NAME_START.lastIndex = start;
  if (!NAME_START.test(text)) return start;
  NAME_END.lastIndex = NAME_START.lastIndex;
  return NAME_END.exec(text)?.index ?? text.length;
}

/** Why `prefix` ('' for the default namespace) cannot stand for `namespace`, if it cannot. */
export function bindingProblem(prefix: string, namespace: string): string | undefined {
  if (prefix === 'xmlns' || namespace === XMLNS_NAMESPACE) return 'the prefix xmlns and its namespace are reserved';
  if ((prefix === 'xml') === (namespace === XML_NAMESPACE)) return undefined;
  return `the prefix xml and ${XML_NAMESPACE} belong only to each other`;
}
