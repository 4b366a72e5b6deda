import { XmlElement, type XmlNode } from '../../xml/element.js';

/** The W3C recommendation, or the member submission before it. */
export type AddressingVersion = '1.0' | '2004/08';

export const ADDRESSING_VERSIONS: readonly AddressingVersion[] = ['1.0', '2004/08'];

export const NAMESPACES: Readonly<Record<AddressingVersion, string>> = {
  '1.0': 'http://www.w3.org/2005/08/addressing',
  '2004/08': 'http://schemas.xmlsoap.org/ws/2004/08/addressing',
};

/** The address that stands for the transport's own way back. */
export const ANONYMOUS: Readonly<Record<AddressingVersion, string>> = {
  '1.0': `${NAMESPACES['1.0']}/anonymous`,
  '2004/08': `${NAMESPACES['2004/08']}/role/anonymous`,
};

/** The address at which messages are discarded. The member submission has none, and this is CXF's. */
export const NONE: Readonly<Record<AddressingVersion, string>> = {
  '1.0': `${NAMESPACES['1.0']}/none`,
  '2004/08': `${NAMESPACES['2004/08']}/role/none`,
};

export function addressingVersionOf(namespace: string): AddressingVersion | undefined {
  return ADDRESSING_VERSIONS.find((version) => NAMESPACES[version] === namespace);
}

export function wsaName(version: AddressingVersion, localName: string): string {
  return `{${NAMESPACES[version]}}${localName}`;
}

export function wsaElement(
  version: AddressingVersion,
  localName: string,
  content?: string | readonly XmlNode[],
): XmlElement {
  const element = new XmlElement(wsaName(version, localName), content);
  element.prefix = 'wsa';
  return element;
}
