import { replaceEach } from '../common/long-text.js';
import { asBuffer } from '../common/text.js';
import { type Limits, limitExceeded } from '../limits.js';
import { spellOutForbidden } from '../xml/characters.js';
import { XmlElement, type XmlNode } from '../xml/element.js';
import { escapeAttribute, escapeText } from '../xml/escape.js';
import { isXmlInput, toElement } from '../xml/input.js';
import { type QName, splitQName, XSI_NAMESPACE } from '../xml/names.js';
import { isStandardCode, type SoapFault } from './fault.js';
import { type SoapVersion, XML_FAULT_NAMESPACE } from './version.js';

const SOAP_11_CODES: ReadonlyMap<string, string> = new Map([
  ['Sender', 'Client'],
  ['Receiver', 'Server'],
  ['DataEncodingUnknown', 'Client'],
]);

/** The fault element, for an envelope whose prefix is `soap`. */
export function writeFault(fault: SoapFault<unknown>, version: SoapVersion, limits: Limits): string {
  if (version === '1.2') return writeFault12(fault, limits);
  if (version === '1.1') return writeFault11(fault, limits);
  const content = textElement('x:faultstring', fault.reason) + writeDetail('x:detail', fault, limits);
  return `<x:XMLFault xmlns:x="${XML_FAULT_NAMESPACE}">${content}</x:XMLFault>`;
}

/** The declaration that `name` needs, if any, and the prefixed form to write under it. */
export function prefixed(name: QName): { declaration: string; text: string } {
  const { namespace, localName } = splitQName(name);
  const text = escapeAttribute(replaceEach(spellOutForbidden(localName), /[:\s]/g, () => '_'));
  return namespace === ''
    ? { declaration: '', text }
    : { declaration: ` xmlns:ns1="${escapeAttribute(namespace)}"`, text: `ns1:${text}` };
}

function writeFault11(fault: SoapFault<unknown>, limits: Limits): string {
  return (
    `<soap:Fault>${writeCode11(fault)}${textElement('faultstring', fault.reason, fault.lang)}` +
    `${textElement('faultactor', fault.role ?? fault.node)}${writeDetail('detail', fault, limits)}</soap:Fault>`
  );
}

/** SOAP 1.1 has no subcodes: the first takes the code's place, or those in no namespace refine it after dots. */
function writeCode11({ code, subcodes }: SoapFault<unknown>): string {
  const [first] = subcodes;
  if (first?.startsWith('{')) return nameElement('faultcode', first);
  if (!isStandardCode(code)) return nameElement('faultcode', code);
  const refinements = subcodes.filter((subcode) => !subcode.startsWith('{')).map((subcode) => prefixed(subcode).text);
  return `<faultcode>soap:${[SOAP_11_CODES.get(code) ?? code, ...refinements].join('.')}</faultcode>`;
}

function writeFault12(fault: SoapFault<unknown>, limits: Limits): string {
  // SOAP 1.2 allows only its own codes at the top.
  const [code, ...subcodes] = [...(isStandardCode(fault.code) ? [] : ['Receiver']), fault.code, ...fault.subcodes];
  const nested = subcodes.reduceRight(
    (inner, subcode) => `<soap:Subcode>${nameElement('soap:Value', subcode)}${inner}</soap:Subcode>`,
    '',
  );
  return (
    `<soap:Fault><soap:Code><soap:Value>soap:${code}</soap:Value>${nested}</soap:Code>` +
    `<soap:Reason>${textElement('soap:Text', fault.reason, fault.lang ?? 'en')}</soap:Reason>` +
    `${textElement('soap:Node', fault.node)}${textElement('soap:Role', fault.role)}` +
    `${writeDetail('soap:Detail', fault, limits)}</soap:Fault>`
  );
}

function nameElement(tag: string, name: QName): string {
  const { declaration, text } = prefixed(name);
  return `<${tag}${declaration}>${text}</${tag}>`;
}

function textElement(tag: string, text: string | undefined, lang?: string): string {
  if (text === undefined) return '';
  const attribute = lang === undefined ? '' : ` xml:lang="${escapeAttribute(lang)}"`;
  return `<${tag}${attribute}>${escapeText(spellOutForbidden(text))}</${tag}>`;
}

function writeDetail(tag: string, { detail, isReceived }: SoapFault<unknown>, limits: Limits): string {
  if (detail === undefined || detail === null) return '';
  if (typeof detail === 'string' && (isReceived || !detail.trimStart().startsWith('<')))
    return textElement(tag, detail);
  const nodes = [detail]
    .flat()
    .flatMap((entry) => (isXmlInput(entry) ? toElement(entry, limits) : nodesOf(entry, 0, limits)));
  let xml = '';
  for (const node of nodes) {
    xml += typeof node === 'string' ? escapeText(node) : String(node);
    // Each entry declares its namespaces again, so what was small when it came may not be now.
    if (xml.length > limits.messageSize) throw limitExceeded('messageSize', limits, "The size of a fault's detail");
  }
  return `<${tag}>${xml}</${tag}>`;
}

/** A plain value that no contract describes: keys become elements, and arrays repeat them. */
function nodesOf(value: unknown, depth: number, limits: Limits): XmlNode[] {
  if (depth > limits.depth) throw limitExceeded('depth', limits, "The nesting of a fault's detail");
  if (value instanceof XmlElement) return [value.clone()];
  if (value instanceof Uint8Array) return [asBuffer(value).toString('base64')];
  if (value instanceof Date) return [value.toISOString()];
  if (typeof value !== 'object' || value === null) return [String(value)];
  return Object.entries(value).flatMap(([name, inner]) =>
    [inner].flat().flatMap((item) => {
      if (item === null) return new XmlElement(name).setAttribute(`{${XSI_NAMESPACE}}nil`, 'true');
      return item === undefined ? [] : new XmlElement(name, nodesOf(item, depth + 1, limits));
    }),
  );
}
