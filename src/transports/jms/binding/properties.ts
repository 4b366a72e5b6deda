import type { PropertyValue } from '../../../drivers/message.js';
import { SoapFault } from '../../../soap/fault.js';

const SOAP_JMS_NAMESPACE = 'http://www.w3.org/2010/soapjms/';
export type Properties = Readonly<Record<string, PropertyValue>>;

export const BINDING_VERSION = '1.0';

/** The message properties of the W3C binding. */
export const PROPERTY = {
  bindingVersion: 'SOAPJMS_bindingVersion',
  contentType: 'SOAPJMS_contentType',
  contentEncoding: 'SOAPJMS_contentEncoding',
  soapAction: 'SOAPJMS_soapAction',
  isFault: 'SOAPJMS_isFault',
  requestUri: 'SOAPJMS_requestURI',
  targetService: 'SOAPJMS_targetService',
} as const;

export const GROUP_PROPERTY = 'JMSXGroupID';

export type Subcode =
  | 'contentEncodingNotSupported'
  | 'contentTypeMismatch'
  | 'malformedRequestURI'
  | 'mismatchedSoapAction'
  | 'missingContentType'
  | 'missingRequestURI'
  | 'missingSoapAction'
  | 'missingTargetService'
  | 'targetServiceNotAllowedInRequestURI'
  | 'unrecognizedBindingVersion'
  | 'unsupportedJMSMessageFormat';

/** A rule of the binding that a message breaks. */
export interface Breach {
  readonly subcode: Subcode;
  readonly reason: string;
}

export function bindingFault({ subcode, reason }: Breach): SoapFault {
  return new SoapFault({ code: 'Sender', subcodes: [`{${SOAP_JMS_NAMESPACE}}${subcode}`], reason });
}
