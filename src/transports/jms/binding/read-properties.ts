import { actionOf, type ContentType, parseContentType } from '../../../soap/content-type.js';
import type { JmsSettings } from '../endpoint.js';
import { type Breach, encodingBreach, messageBreach, requestBreach } from './breaches.js';
import { PROPERTY, type Properties, textOf, unquote } from './properties.js';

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
    const contentTypeProperty = this.#contentTypeNames.find((name) => textOf(properties, name) !== undefined);
    const contentType = contentTypeProperty && textOf(properties, contentTypeProperty);
    const parsed = contentType === undefined ? undefined : parseLeniently(contentType);
    const actionName = this.#actionNames.find((name) => properties[name] !== undefined);
    const encoding = textOf(properties, PROPERTY.contentEncoding)?.toLowerCase() ?? 'identity';
    const isFault = properties[PROPERTY.isFault];

    return {
      strict,
      contentType,
      contentTypeProperty,
      charset: parsed?.parameters.charset,
      gzip: encoding === 'gzip' || encoding === 'x-gzip',
      action: unquote(actionName && textOf(properties, actionName)) ?? unquote(parsed && actionOf(parsed)),
      hasActionProperty: properties[PROPERTY.soapAction] !== undefined,
      // Drafts of the binding had 1 and 0, and some protocols carry only strings.
      isFault: isFault === undefined ? undefined : ['true', '1'].includes(String(isFault).toLowerCase()),
      requestUri: textOf(properties, PROPERTY.requestUri),
      targetService:
        textOf(properties, PROPERTY.targetService) ??
        (targetServiceProperty && textOf(properties, targetServiceProperty)),
      breach: (strict ? this.#findBreach(properties, parsed) : undefined) ?? encodingBreach(encoding),
    };
  }

  #findBreach(properties: Properties, contentType: ContentType | undefined): Breach | undefined {
    return this.#isRequest
      ? requestBreach(properties, contentType, this.#settings.targetService)
      : messageBreach(properties, contentType);
  }
}

/** A type that cannot be parsed counts as an unknown one, which a strict reader refuses and a lenient one passes on. */
function parseLeniently(contentType: string): ContentType {
  try {
    return parseContentType(contentType);
  } catch {
    return parseContentType('application/octet-stream');
  }
}
