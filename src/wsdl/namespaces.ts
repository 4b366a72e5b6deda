import { XML_FAULT_NAMESPACE } from '../soap/version.js';

export { WSDL, XS as XSD } from '../schema/namespaces.js';

export const WSDL_2 = 'http://www.w3.org/ns/wsdl';
export const WSDL_SOAP_11 = 'http://schemas.xmlsoap.org/wsdl/soap/';
export const WSDL_SOAP_12 = 'http://schemas.xmlsoap.org/wsdl/soap12/';
export const WSDL_MIME = 'http://schemas.xmlsoap.org/wsdl/mime/';
export const WSDL_HTTP = 'http://schemas.xmlsoap.org/wsdl/http/';

export const CXF_XML_FORMAT = XML_FAULT_NAMESPACE;
export const CXF_JMS = 'http://cxf.apache.org/transports/jms';
export const TIBCO_JMS = 'http://www.tibco.com/namespaces/ws/2004/soap/binding/JMS';
export const TIBCO_JNDI = 'http://www.tibco.com/namespaces/ws/2004/soap/apis/jndi';
export const SOAP_JMS = 'http://www.w3.org/2010/soapjms/';
export const SOAP_JMS_2008 = 'http://www.w3.org/2008/07/soap/bindings/JMS/';
export const SOAP_HTTP = 'http://schemas.xmlsoap.org/soap/http';

/** Namespaces of the extension elements that bind a message to SOAP or to plain XML. */
export const MESSAGE_FORMATS: readonly string[] = [WSDL_SOAP_11, WSDL_SOAP_12, CXF_XML_FORMAT];

/** Namespaces of the extension elements, and values of `transport`, that mean JMS. */
export const JMS_NAMESPACES: readonly string[] = [SOAP_JMS, SOAP_JMS_2008, CXF_JMS, TIBCO_JMS, TIBCO_JNDI];
