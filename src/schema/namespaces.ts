import { unicodePattern } from '../common/unicode-pattern.js';
import { XML_NAMESPACE, XSI_NAMESPACE } from '../xml/names.js';

export const XS = 'http://www.w3.org/2001/XMLSchema';
export const XSI = XSI_NAMESPACE;
export const XML = XML_NAMESPACE;
export const WSDL = 'http://schemas.xmlsoap.org/wsdl/';
export const XOP = 'http://www.w3.org/2004/08/xop/include';
export const XMIME = 'http://www.w3.org/2005/05/xmlmime';
export const SWA = 'http://ws-i.org/profiles/basic/1.1/xsd';
export const APACHE_SOAP = 'http://xml.apache.org/xml-soap';

/** Starts a key of `$attributes` that declares a prefix. */
export const DECLARATION = 'xmlns:';
/** What may be the prefix of a name, inside a value whose type is not known. */
export const prefixInValue = unicodePattern(
  String.raw`(?<![\p{L}\p{N}_.-])[\p{L}_][\p{L}\p{N}_.-]*(?=:[\p{L}_*])`,
  'g',
);

export const ENCODING = {
  '1.1': 'http://schemas.xmlsoap.org/soap/encoding/',
  '1.2': 'http://www.w3.org/2003/05/soap-encoding',
} as const;

/** Old toolkits still use the namespaces of XML Schema's drafts. */
export function isSchemaNamespace(namespace: string): boolean {
  return (
    namespace === XS ||
    namespace === 'http://www.w3.org/2000/10/XMLSchema' ||
    namespace === 'http://www.w3.org/1999/XMLSchema'
  );
}

export function isInstanceNamespace(namespace: string): boolean {
  return (
    namespace === XSI ||
    namespace === 'http://www.w3.org/2000/10/XMLSchema-instance' ||
    namespace === 'http://www.w3.org/1999/XMLSchema-instance'
  );
}

export function isEncodingNamespace(namespace: string): boolean {
  return namespace === ENCODING['1.1'] || namespace === ENCODING['1.2'];
}
