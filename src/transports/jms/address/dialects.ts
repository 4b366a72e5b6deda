/** The kind of peer that an address or contract was written for. `cxf` is CXF's WSDL extension from before the W3C binding. */
export type JmsDialect = 'w3c' | 'spring' | 'axis2' | 'ibm' | 'tibco' | 'cxf';

export interface DialectDefaults {
  readonly messageType: 'bytes' | 'text';
  readonly correlation: 'correlation-id' | 'message-id';
  readonly contentTypeProperty?: string;
  readonly actionProperty?: string;
  readonly targetServiceProperty?: string;
  /** What else the peer expects on a request. */
  readonly properties?: (address: string) => Record<string, string>;
}

/** Only IBM's services answer with the request's message id when it has a correlation id. */
export const DIALECTS: Readonly<Record<JmsDialect, DialectDefaults>> = {
  w3c: { messageType: 'bytes', correlation: 'correlation-id' },
  spring: { messageType: 'bytes', correlation: 'correlation-id' },
  cxf: { messageType: 'text', correlation: 'correlation-id', actionProperty: 'SOAPAction' },
  axis2: {
    messageType: 'text',
    correlation: 'correlation-id',
    contentTypeProperty: 'Content-Type',
    actionProperty: 'SOAPAction',
  },
  ibm: {
    messageType: 'bytes',
    correlation: 'message-id',
    contentTypeProperty: 'contentType',
    actionProperty: 'soapAction',
    targetServiceProperty: 'targetService',
    properties: (address) => ({ transportVersion: '1', endpointURL: address }),
  },
  tibco: {
    messageType: 'text',
    correlation: 'correlation-id',
    contentTypeProperty: 'Content_Type',
    actionProperty: 'SoapAction',
    properties: () => ({ Mime_Version: '1.0' }),
  },
};
