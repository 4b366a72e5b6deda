import type { XmlElement } from '../xml/element.js';
import type { QName } from '../xml/names.js';
import { type EnvelopeVersion, SOAP_11_NAMESPACE, SOAP_12_NAMESPACE } from './version.js';

const ACTOR_NEXT = 'http://schemas.xmlsoap.org/soap/actor/next';
const ROLE_NEXT = `${SOAP_12_NAMESPACE}/role/next`;
const ROLE_ULTIMATE_RECEIVER = `${SOAP_12_NAMESPACE}/role/ultimateReceiver`;
const ROLE_NONE = `${SOAP_12_NAMESPACE}/role/none`;

interface HeaderRules {
  readonly mustUnderstand: QName;
  readonly role: QName;
  /** The roles that every receiver plays. */
  readonly played: readonly string[];
}

export const HEADER_RULES: Readonly<Record<EnvelopeVersion, HeaderRules>> = {
  '1.1': {
    mustUnderstand: `{${SOAP_11_NAMESPACE}}mustUnderstand`,
    role: `{${SOAP_11_NAMESPACE}}actor`,
    played: ['', ACTOR_NEXT],
  },
  '1.2': {
    mustUnderstand: `{${SOAP_12_NAMESPACE}}mustUnderstand`,
    role: `{${SOAP_12_NAMESPACE}}role`,
    played: ['', ROLE_NEXT, ROLE_ULTIMATE_RECEIVER],
  },
};

/** Whether a header block is meant for an ultimate receiver that also plays `roles`. */
export function isAimedAt(header: XmlElement, version: EnvelopeVersion, roles: readonly string[]): boolean {
  const rules = HEADER_RULES[version];
  const role = header.attribute(rules.role)?.trim() ?? '';
  return rules.played.includes(role) || (role !== ROLE_NONE && roles.includes(role));
}
