import { quote } from '../../../common/options.js';
import { actionOf, type ContentType } from '../../../soap/content-type.js';
import { SoapFault } from '../../../soap/fault.js';
import { SOAP_JMS } from '../../../wsdl/namespaces.js';
import { BINDING_VERSION, PROPERTY, type Properties, textOf, unquote } from './properties.js';
import { checkRequestUri } from './request-uri.js';

type Subcode =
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

const SOAP_MEDIA_TYPES = ['text/xml', 'application/soap+xml', 'multipart/related'];

export function bindingFault({ subcode, reason }: Breach): SoapFault {
  return new SoapFault({ code: 'Sender', subcodes: [`{${SOAP_JMS}}${subcode}`], reason });
}

/** The first rule that a request or a reply breaks, of those that hold for both. */
export function messageBreach(properties: Properties, contentType: ContentType | undefined): Breach | undefined {
  const breach = versionBreach(properties) ?? contentTypeBreach(properties, contentType);
  if (breach || textOf(properties, PROPERTY.requestUri) !== undefined) return breach;
  return { subcode: 'missingRequestURI', reason: `The message has no ${PROPERTY.requestUri}.` };
}

/** The first rule that a request breaks. `targetService` is the service's own. */
export function requestBreach(
  properties: Properties,
  contentType: ContentType | undefined,
  targetService: string | undefined,
): Breach | undefined {
  return (
    messageBreach(properties, contentType) ??
    requestUriBreach(textOf(properties, PROPERTY.requestUri) ?? '') ??
    actionBreach(properties, contentType) ??
    targetBreach(properties, targetService)
  );
}

function versionBreach(properties: Properties): Breach | undefined {
  const version = properties[PROPERTY.bindingVersion];
  if (version === BINDING_VERSION) return undefined;
  const found = version === undefined ? 'absent' : quote(String(version));
  return {
    subcode: 'unrecognizedBindingVersion',
    reason: `${PROPERTY.bindingVersion} must be "${BINDING_VERSION}", and is ${found}.`,
  };
}

function contentTypeBreach(properties: Properties, contentType: ContentType | undefined): Breach | undefined {
  if (contentType === undefined || textOf(properties, PROPERTY.contentType) === undefined) {
    return { subcode: 'missingContentType', reason: `The message has no ${PROPERTY.contentType}.` };
  }
  if (SOAP_MEDIA_TYPES.includes(contentType.mediaType)) return undefined;
  return {
    subcode: 'contentTypeMismatch',
    reason: `${PROPERTY.contentType} is ${quote(contentType.mediaType)}, and must be one of ${SOAP_MEDIA_TYPES.join(', ')}.`,
  };
}

export function encodingBreach(encoding: string): Breach | undefined {
  if (['identity', 'gzip', 'x-gzip'].includes(encoding)) return undefined;
  return {
    subcode: 'contentEncodingNotSupported',
    reason: `The content encoding ${quote(encoding)} is not supported. Use gzip, or none.`,
  };
}

/** The URI itself stays out of the reason: a careless sender may have left a password in it. */
function requestUriBreach(requestUri: string): Breach | undefined {
  const verdict = checkRequestUri(requestUri);
  if (verdict === 'valid') return undefined;
  return verdict === 'malformed'
    ? { subcode: 'malformedRequestURI', reason: `${PROPERTY.requestUri} is not a valid jms: URI.` }
    : {
        subcode: 'targetServiceNotAllowedInRequestURI',
        reason: `${PROPERTY.requestUri} must not have a targetService.`,
      };
}

function actionBreach(properties: Properties, contentType: ContentType | undefined): Breach | undefined {
  const typeAction = unquote(contentType && actionOf(contentType));
  if (typeAction === undefined || contentType?.mediaType === 'text/xml') return undefined;
  if (properties[PROPERTY.soapAction] === undefined) return missingAction('The content type names an action');
  const action = unquote(textOf(properties, PROPERTY.soapAction)) ?? '';
  if (action === typeAction) return undefined;
  return {
    subcode: 'mismatchedSoapAction',
    reason: `${PROPERTY.soapAction} is ${quote(action)}, but the content type's action is ${quote(typeAction)}.`,
  };
}

export function missingAction(because: string): Breach {
  return { subcode: 'missingSoapAction', reason: `${because}, but the message has no ${PROPERTY.soapAction}.` };
}

function targetBreach(properties: Properties, targetService: string | undefined): Breach | undefined {
  if (targetService === undefined || textOf(properties, PROPERTY.targetService) !== undefined) return undefined;
  return {
    subcode: 'missingTargetService',
    reason: `The message has no ${PROPERTY.targetService}. Add targetService=${targetService} to the address.`,
  };
}
