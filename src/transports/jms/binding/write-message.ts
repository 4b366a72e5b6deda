import { gzip } from '../../../common/gzip.js';
import { describeValue, quote } from '../../../common/options.js';
import type { PropertyValue } from '../../../drivers/message.js';
import { checkPropertyName } from '../../../drivers/names.js';
import { SoapJmsError } from '../../../errors.js';
import { checkSize, type Limits } from '../../../limits.js';
import type { TransportHeaders } from '../../../runtime/details.js';
import type { TransportEnvironment, WireMessage } from '../../../runtime/transport.js';
import { isMultipart, toBytes, toText } from '../../../runtime/wire.js';
import { actionOf, formatContentType, parseContentType } from '../../../soap/content-type.js';
import type { JmsSettings } from '../endpoint.js';
import { BINDING_VERSION, PROPERTY, type Properties } from './properties.js';

/** How one message is to be written. */
export interface Labels {
  readonly messageType: 'bytes' | 'text';
  readonly gzip: boolean;
  readonly action: string | undefined;
  readonly requestUri: string;
  readonly targetService: string | undefined;
  /** A further name under which a peer without the binding reads the content type. */
  readonly contentTypeProperty: string | undefined;
  readonly custom: Readonly<TransportHeaders> | undefined;
}

/** What a peer without the binding looks for on a request. */
type PeerNames = Pick<JmsSettings, 'peerProperties'> &
  Partial<Pick<JmsSettings, 'actionProperty' | 'targetServiceProperty'>>;

interface Remembered {
  readonly labels: Labels;
  readonly contentType: string;
  readonly isFault: boolean;
  readonly properties: Properties;
}

const REMEMBERED = 16;
const RESERVED: readonly string[] = Object.values(PROPERTY);

/** Turns a SOAP message into the body and properties of a JMS message that conforms to the binding. */
export class MessageWriter {
  readonly #limits: Limits;
  readonly #plainXml: boolean;
  readonly #peer: PeerNames;
  /** Most messages repeat the properties of an earlier one, and drivers keep the encoding of a frozen object. */
  readonly #recent: Remembered[] = [];

  constructor({ limits, plainXml }: TransportEnvironment, peer: PeerNames = { peerProperties: {} }) {
    this.#peer = peer;
    this.#limits = limits;
    this.#plainXml = plainXml;
  }

  write(wire: WireMessage, wanted: Labels): { body: string | Uint8Array; properties: Properties } {
    // The binding defines no content encoding for a MIME package.
    const labels = wanted.gzip && isMultipart(wire.contentType) ? { ...wanted, gzip: false } : wanted;
    // Attachments and gzip are binary, which a TextMessage cannot hold.
    const asText = labels.messageType === 'text' && !labels.gzip && !isMultipart(wire.contentType);
    const content = asText ? { ...wire, body: toText(wire) } : toBytes(wire);
    if (labels.gzip) checkSize(content.body, 'inflatedSize', this.#limits);
    const body = labels.gzip ? gzip(content.body as Uint8Array) : content.body;
    checkSize(body, 'messageSize', this.#limits);
    const properties = this.#propertiesFor(labels, content.contentType ?? 'text/xml', wire.isFault ?? false);
    return { body, properties: labels.custom ? withCustom(properties, labels.custom) : properties };
  }

  #propertiesFor(labels: Labels, contentType: string, isFault: boolean): Properties {
    for (const known of this.#recent) {
      if (known.contentType === contentType && known.isFault === isFault && sameProperties(known.labels, labels)) {
        return known.properties;
      }
    }
    const properties = Object.freeze(this.#build(labels, contentType, isFault));
    if (
      this.#recent.push({ labels: { ...labels, custom: undefined }, contentType, isFault, properties }) > REMEMBERED
    ) {
      this.#recent.shift();
    }
    return properties;
  }

  #build(labels: Labels, givenType: string, isFault: boolean): Properties {
    const contentType = withActionFirst(givenType);
    const { targetService, contentTypeProperty } = labels;
    // The two must agree, on replies too: CXF refuses one whose action is only in its content type.
    const action = labels.action ?? actionOf(parseContentType(contentType));
    const { actionProperty, targetServiceProperty, peerProperties } = this.#peer;
    const properties: Record<string, PropertyValue> = Object.assign(Object.create(null), peerProperties);
    // Plain XML is not SOAP, so it makes no claim to the binding.
    if (!this.#plainXml) {
      properties[PROPERTY.bindingVersion] = BINDING_VERSION;
      properties[PROPERTY.requestUri] = labels.requestUri;
    }
    properties[PROPERTY.contentType] = contentType;
    if (isFault) properties[PROPERTY.isFault] = true;
    if (labels.gzip) properties[PROPERTY.contentEncoding] = 'gzip';
    if (action !== undefined) properties[PROPERTY.soapAction] = action;
    if (targetService !== undefined) properties[PROPERTY.targetService] = targetService;
    if (contentTypeProperty !== undefined) properties[contentTypeProperty] = contentType;
    if (actionProperty !== undefined && action !== undefined) properties[actionProperty] ??= action;
    if (targetServiceProperty !== undefined && targetService !== undefined)
      properties[targetServiceProperty] = targetService;
    return properties;
  }
}

/** CXF takes the first `action=` that it finds, and garbles one that lies inside an MTOM package's `start-info`. */
function withActionFirst(contentType: string): string {
  const parsed = parseContentType(contentType);
  const { mediaType, parameters } = parsed;
  if (!(parameters['start-info'] ?? parameters.type)?.includes('action=')) return contentType;
  return formatContentType(mediaType, { action: actionOf(parsed), ...parameters });
}

function sameProperties(a: Labels, b: Labels): boolean {
  return (
    a.action === b.action &&
    a.requestUri === b.requestUri &&
    a.targetService === b.targetService &&
    a.gzip === b.gzip &&
    a.contentTypeProperty === b.contentTypeProperty
  );
}

function withCustom(ours: Properties, custom: Readonly<TransportHeaders>): Properties {
  const properties: Record<string, PropertyValue> = Object.assign(Object.create(null), ours);
  for (const [name, value] of Object.entries(custom)) {
    if (value === undefined) continue;
    checkPropertyName(name);
    const problem = RESERVED.includes(name)
      ? 'belongs to the binding: set it through its own option'
      : valueProblem(value);
    if (problem)
      throw new SoapJmsError('INVALID_OPTION', `The JMS property ${quote(name)} ${problem}.`, { undelivered: true });
    properties[name] = value;
  }
  return properties;
}

function valueProblem(value: unknown): string | undefined {
  if (typeof value === 'bigint') return BigInt.asIntN(64, value) === value ? undefined : 'does not fit a 64-bit long';
  if (['string', 'number', 'boolean'].includes(typeof value)) return undefined;
  return `must be a string, number, bigint or boolean, not ${describeValue(value)}`;
}
