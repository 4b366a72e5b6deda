import { quote } from '../../../common/options.js';
import { actionOf, type ContentType, parseContentType } from '../../../soap/content-type.js';
import type { JmsSettings } from '../endpoint.js';
import { checkRequestUri } from '../uri.js';
import { BINDING_VERSION, type Breach, PROPERTY, type Properties } from './properties.js';

/** What a message's properties say about its SOAP content, under the binding's names or a peer's. */
export interface BindingProperties {
  /** The message is held to the specification. */
  readonly strict: boolean;
  readonly contentType: string | undefined;
  /** The property that the content type came in; a peer without the binding looks for the reply's there. */
  readonly contentTypeProperty: string | undefined;
  readonly charset: string | undefined;
  readonly gzip: boolean;
  readonly action: string | undefined;
  readonly hasActionProperty: boolean;
  readonly isFault: boolean | undefined;
  readonly requestUri: string | undefined;
  readonly targetService: string | undefined;
  readonly breach: Breach | undefined;
}

const SOAP_MEDIA_TYPES = ['text/xml', 'application/soap+xml', 'multipart/related'];
// CXF writes a hyphen in a property's name as _$_.
const PEER_CONTENT_TYPE_PROPERTIES = ['Content-Type', 'Content_Type', 'Content_$_Type', 'ContentType', 'contentType'];
const PEER_ACTION_PROPERTIES = ['SOAPAction', 'SoapAction'];

/** Reads and checks the properties of requests or of replies. */
export class PropertyReader {
  readonly #settings: JmsSettings;
  readonly #isRequest: boolean;
  readonly #plainXml: boolean;
  readonly #contentTypeNames: readonly string[];
  readonly #actionNames: readonly string[];
  /** Drivers share one frozen object between messages with the same properties. */
  readonly #known = new WeakMap<Properties, BindingProperties>();

  constructor(settings: JmsSettings, reads: 'requests' | 'replies', plainXml: boolean) {
    this.#settings = settings;
    this.#isRequest = reads === 'requests';
    this.#plainXml = plainXml;
    this.#contentTypeNames = [
      PROPERTY.contentType,
      settings.contentTypeProperty ?? [],
      PEER_CONTENT_TYPE_PROPERTIES,
    ].flat();
    this.#actionNames = [PROPERTY.soapAction, settings.actionProperty ?? [], PEER_ACTION_PROPERTIES].flat();
  }

  read(properties: Properties): BindingProperties {
    let binding = this.#known.get(properties);
    if (binding === undefined) {
      binding = this.#read(properties);
      if (Object.isFrozen(properties)) this.#known.set(properties, binding);
    }
    return binding;
  }

  #read(properties: Properties): BindingProperties {
    const { conformance, targetServiceProperty } = this.#settings;
    const claimsBinding = properties[PROPERTY.bindingVersion] !== undefined;
    const strict = !this.#plainXml && (conformance === 'auto' ? claimsBinding : conformance === 'strict');
    const contentTypeProperty = this.#contentTypeNames.find((name) => text(properties, name) !== undefined);
    const contentType = contentTypeProperty && text(properties, contentTypeProperty);
    const parsed = contentType === undefined ? undefined : parseLeniently(contentType);
    const typeAction = unquote(parsed && actionOf(parsed));
    const actionName = this.#actionNames.find((name) => properties[name] !== undefined);
    const encoding = text(properties, PROPERTY.contentEncoding)?.toLowerCase() ?? 'identity';
    const isFault = properties[PROPERTY.isFault];

    return {
      strict,
      contentType,
      contentTypeProperty,
      charset: parsed?.parameters.charset,
      gzip: encoding === 'gzip' || encoding === 'x-gzip',
      action: unquote(actionName && text(properties, actionName)) ?? typeAction,
      hasActionProperty: properties[PROPERTY.soapAction] !== undefined,
      // Drafts of the binding had 1 and 0, and some protocols carry only strings.
      isFault: isFault === undefined ? undefined : ['true', '1'].includes(String(isFault).toLowerCase()),
      requestUri: text(properties, PROPERTY.requestUri),
      targetService:
        text(properties, PROPERTY.targetService) ?? (targetServiceProperty && text(properties, targetServiceProperty)),
      breach: (strict ? this.#findBreach(properties, parsed, typeAction) : undefined) ?? encodingBreach(encoding),
    };
  }

  #findBreach(
    properties: Properties,
    contentType: ContentType | undefined,
    typeAction: string | undefined,
  ): Breach | undefined {
    const breach = versionBreach(properties) ?? contentTypeBreach(properties, contentType);
    const requestUri = text(properties, PROPERTY.requestUri);
    if (breach) return breach;
    if (requestUri === undefined)
      return { subcode: 'missingRequestURI', reason: `The message has no ${PROPERTY.requestUri}.` };
    if (!this.#isRequest) return undefined;
    return (
      requestUriBreach(requestUri) ??
      actionBreach(properties, contentType, typeAction) ??
      this.#targetBreach(properties)
    );
  }

  #targetBreach(properties: Properties): Breach | undefined {
    const { targetService } = this.#settings;
    if (targetService === undefined || text(properties, PROPERTY.targetService) !== undefined) return undefined;
    return {
      subcode: 'missingTargetService',
      reason: `The message has no ${PROPERTY.targetService}. Add targetService=${targetService} to the address.`,
    };
  }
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
  if (contentType === undefined || text(properties, PROPERTY.contentType) === undefined) {
    return { subcode: 'missingContentType', reason: `The message has no ${PROPERTY.contentType}.` };
  }
  if (SOAP_MEDIA_TYPES.includes(contentType.mediaType)) return undefined;
  return {
    subcode: 'contentTypeMismatch',
    reason: `${PROPERTY.contentType} is ${quote(contentType.mediaType)}, and must be one of ${SOAP_MEDIA_TYPES.join(', ')}.`,
  };
}

function encodingBreach(encoding: string): Breach | undefined {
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

function actionBreach(
  properties: Properties,
  contentType: ContentType | undefined,
  typeAction: string | undefined,
): Breach | undefined {
  if (typeAction === undefined || contentType?.mediaType === 'text/xml') return undefined;
  if (properties[PROPERTY.soapAction] === undefined) return missingAction('The content type names an action');
  const action = unquote(text(properties, PROPERTY.soapAction)) ?? '';
  if (action === typeAction) return undefined;
  return {
    subcode: 'mismatchedSoapAction',
    reason: `${PROPERTY.soapAction} is ${quote(action)}, but the content type's action is ${quote(typeAction)}.`,
  };
}

export function missingAction(because: string): Breach {
  return { subcode: 'missingSoapAction', reason: `${because}, but the message has no ${PROPERTY.soapAction}.` };
}

/** A type that cannot be parsed counts as an unknown one, which a strict reader refuses and a lenient one passes on. */
function parseLeniently(contentType: string): ContentType {
  try {
    return parseContentType(contentType);
  } catch {
    return parseContentType('application/octet-stream');
  }
}

function text(properties: Properties, name: string): string | undefined {
  const value = properties[name];
  return value === undefined ? undefined : String(value).trim() || undefined;
}

/** SOAP 1.1 peers quote the action, and CXF leaves backslashes on one that it cut out of a multipart type. */
function unquote(action: string | undefined): string | undefined {
  return action?.replace(/^\\?"|\\?"{1,2}$/g, '') || undefined;
}
