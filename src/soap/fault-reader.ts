import { isBlank } from '../xml/characters.js';
import type { XmlElement } from '../xml/element.js';
import { type QName, XML_NAMESPACE } from '../xml/names.js';
import { type FaultDetail, SoapFault } from './fault.js';
import { SOAP_11_NAMESPACE, SOAP_12_NAMESPACE, type SoapVersion, XML_FAULT_NAMESPACE } from './version.js';

export const FAULT_NAMES: Readonly<Record<SoapVersion, QName>> = {
  '1.1': `{${SOAP_11_NAMESPACE}}Fault`,
  '1.2': `{${SOAP_12_NAMESPACE}}Fault`,
  none: `{${XML_FAULT_NAMESPACE}}XMLFault`,
};

/** Takes the parts of either version, in any namespace: a badly formed fault still says what went wrong. */
export function readFault(fault: XmlElement, headers: readonly XmlElement[]): SoapFault {
  const codes: string[] = [];
  for (let code = child(fault, 'Code'); code !== undefined; code = child(code, 'Subcode')) {
    codes.push(readCode(child(code, 'Value')));
  }
  const [code, ...subcodes] = codes;
  const reasons = child(fault, 'Reason');
  const reason = child(reasons, 'Text') ?? reasons ?? child(fault, 'faultstring');
  return SoapFault.received({
    code: code || readCode(child(fault, 'faultcode')) || 'Receiver',
    subcodes: subcodes.filter((subcode) => subcode !== ''),
    reason: reason?.text ?? '',
    lang: reason?.attribute(`{${XML_NAMESPACE}}lang`),
    role: (child(fault, 'Role') ?? child(fault, 'faultactor'))?.text.trim(),
    node: child(fault, 'Node')?.text.trim(),
    detail: readDetail(child(fault, 'Detail') ?? child(fault, 'detail')),
    headers,
  });
}

function child(parent: XmlElement | undefined, localName: string): XmlElement | undefined {
  return parent?.elements().find((element) => element.localName === localName);
}

function readCode(element: XmlElement | undefined): string {
  const text = element?.text.trim() ?? '';
  if (text === '') return '';
  // Peers that write "soap:Server" under another envelope prefix still mean the standard code.
  return element?.resolveQName(text) ?? text.replace(/^(?:soap|env)[\w-]*:/i, '');
}

function readDetail(detail: XmlElement | undefined): FaultDetail | undefined {
  if (detail === undefined) return undefined;
  const entries = detail.elements();
  if (entries.length > 0) return entries.length === 1 ? entries[0] : entries;
  return isBlank(detail.text) ? undefined : detail.text;
}
