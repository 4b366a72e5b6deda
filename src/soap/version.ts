/** 'none' is plain XML, with no envelope. */
export type SoapVersion = '1.1' | '1.2' | 'none';
export type EnvelopeVersion = Exclude<SoapVersion, 'none'>;

export const SOAP_VERSIONS: readonly SoapVersion[] = ['1.1', '1.2', 'none'];

export const SOAP_11_NAMESPACE = 'http://schemas.xmlsoap.org/soap/envelope/';
export const SOAP_12_NAMESPACE = 'http://www.w3.org/2003/05/soap-envelope';
/** Of the XMLFault element, with which CXF's plain XML binding reports failures. */
export const XML_FAULT_NAMESPACE = 'http://cxf.apache.org/bindings/xformat';

export const ENVELOPE_NAMESPACES: Readonly<Record<EnvelopeVersion, string>> = {
  '1.1': SOAP_11_NAMESPACE,
  '1.2': SOAP_12_NAMESPACE,
};

export const MEDIA_TYPES: Readonly<Record<SoapVersion, string>> = {
  '1.1': 'text/xml',
  '1.2': 'application/soap+xml',
  none: 'text/xml',
};

export function versionOfNamespace(namespace: string): EnvelopeVersion | undefined {
  if (namespace === SOAP_11_NAMESPACE) return '1.1';
  return namespace === SOAP_12_NAMESPACE ? '1.2' : undefined;
}
