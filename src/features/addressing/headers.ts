import { maskSecrets } from '../../common/secrets.js';
import type { SoapMessage } from '../../soap/message.js';
import { isAimedAt } from '../../soap/roles.js';
import type { XmlElement } from '../../xml/element.js';
import type { QName } from '../../xml/names.js';
import { EndpointReference } from './endpoint-reference.js';
import { HeaderFaults } from './faults.js';
import type { AddressingProperties, Relationship } from './properties.js';
import { type AddressingVersion, addressingVersionOf, NAMESPACES, wsaElement, wsaName } from './versions.js';

const HEADERS = ['Action', 'To', 'MessageID', 'RelatesTo', 'From', 'ReplyTo', 'FaultTo'];
const REPLY_TYPES = [`${NAMESPACES['1.0']}/reply`, wsaName('2004/08', 'Reply')];
/** The blocks that we added to outgoing messages. */
const written = new WeakSet<XmlElement>();

export function headerNames(versions: readonly AddressingVersion[]): QName[] {
  return versions.flatMap((version) => [...HEADERS, 'FaultDetail'].map((name) => wsaName(version, name)));
}

export function newMessageId(): string {
  return `urn:uuid:${crypto.randomUUID()}`;
}

/** An address as a peer or a store may see it: one that holds a secret loses its login and its parameters. */
export function publicAddress(address: string): string {
  const trimmed = address.trim();
  return maskSecrets(trimmed) === trimmed ? trimmed : trimmed.replace(/\?.*/s, '').replace(/\/\/.*@/s, '//');
}

/** The id of the message that this one answers. */
export function repliesTo(properties: AddressingProperties | undefined): string | undefined {
  return properties?.relatesTo?.find(({ type }) => type === undefined)?.messageId;
}

/** The addressing headers of one message, in the first of the given versions that it uses. */
export class ReceivedHeaders {
  readonly version: AddressingVersion;
  readonly faults: HeaderFaults;
  readonly #blocks: readonly XmlElement[];

  private constructor(message: SoapMessage, version: AddressingVersion, blocks: readonly XmlElement[]) {
    this.version = version;
    this.faults = new HeaderFaults(version, message.version);
    this.#blocks = blocks;
  }

  static of(message: SoapMessage, versions: readonly AddressingVersion[]): ReceivedHeaders | undefined {
    const soap = message.version;
    if (soap === 'none') return undefined;
    for (const version of versions) {
      const blocks = message.inspectHeaders().filter((block) => isHeader(block, version) && isAimedAt(block, soap, []));
      if (blocks.length > 0) return new ReceivedHeaders(message, version, blocks);
    }
    return undefined;
  }

  /** Never throws, so that even a fault about the headers can name its request. */
  get messageId(): string | undefined {
    return this.#named('MessageID')[0]?.text.trim() || undefined;
  }

  /** The text of a header that the author of an outgoing envelope wrote. */
  ownText(name: string): string | undefined {
    return this.#named(name)
      .find((block) => !written.has(block))
      ?.text.trim();
  }

  /** Throws the standard fault for a header that is repeated or malformed. A missing action is given as ''. */
  read(): AddressingProperties {
    return {
      version: this.version,
      action: this.#uri('Action') ?? '',
      to: this.#uri('To'),
      messageId: this.#uri('MessageID'),
      relatesTo: this.#named('RelatesTo').map((block) => this.#relationship(block)),
      from: this.#reference('From'),
      replyTo: this.#reference('ReplyTo'),
      faultTo: this.#reference('FaultTo'),
    };
  }

  #named(name: string): XmlElement[] {
    return this.#blocks.filter((block) => block.localName === name);
  }

  #single(name: string): XmlElement | undefined {
    const [block, another] = this.#named(name);
    if (another) throw this.faults.invalid(name, 'InvalidCardinality', `The message has more than one ${name} header.`);
    return block;
  }

  #uri(name: string): string | undefined {
    return this.#single(name)?.text.trim() || undefined;
  }

  #relationship(block: XmlElement): Relationship {
    const given = block.attribute('RelationshipType')?.trim();
    const type = given !== undefined && this.version === '2004/08' ? (block.resolveQName(given) ?? given) : given;
    return { messageId: block.text.trim(), type: type === undefined || REPLY_TYPES.includes(type) ? undefined : type };
  }

  #reference(name: string): EndpointReference | undefined {
    const block = this.#single(name);
    if (block === undefined) return undefined;
    if (!block.element(wsaName(this.version, 'Address'))?.text.trim())
      throw this.faults.invalid(name, 'MissingAddressInEPR', `The ${name} header has no Address.`);
    const reference = readPeerReference(block);
    if (reference) return reference;
    throw this.faults.invalid(
      name,
      'InvalidEPR',
      `The ${name} header needs one Address, and no parameter that is an addressing header.`,
    );
  }
}

/** Nothing for a malformed reference, or one whose parameters would put addressing headers into our messages. */
export function readPeerReference(element: XmlElement): EndpointReference | undefined {
  try {
    const reference = EndpointReference.parse(element);
    return parametersOf(reference).some((block) => addressingVersionOf(block.namespace)) ? undefined : reference;
  } catch {
    return undefined;
  }
}

function parametersOf(reference: EndpointReference | undefined): XmlElement[] {
  return reference ? [...reference.referenceProperties, ...reference.referenceParameters] : [];
}

function isHeader(block: XmlElement, version: AddressingVersion): boolean {
  return block.namespace === NAMESPACES[version] && HEADERS.includes(block.localName);
}

/** The blocks that say `properties`, and the parameters of the reference that the message goes to. */
export function headerBlocks(properties: AddressingProperties, target: EndpointReference | undefined): XmlElement[] {
  const { version, relatesTo = [] } = properties;
  const uri = (name: string, value: string | undefined): XmlElement[] =>
    value === undefined ? [] : [wsaElement(version, name, value)];
  const reference = (name: string, value: EndpointReference | undefined): XmlElement[] =>
    value ? [value.toElement(wsaName(version, name), version)] : [];
  const parameters = parametersOf(target).map((block) => block.clone());
  if (version === '1.0')
    for (const block of parameters) block.setAttribute(wsaName('1.0', 'IsReferenceParameter'), 'true');
  return [
    uri('Action', properties.action),
    uri('MessageID', properties.messageId),
    uri('To', properties.to),
    relatesTo.map((relationship) => relationshipBlock(relationship, version)),
    reference('From', properties.from),
    reference('ReplyTo', properties.replyTo),
    reference('FaultTo', properties.faultTo),
    parameters,
  ].flat();
}

function relationshipBlock({ messageId, type }: Relationship, version: AddressingVersion): XmlElement {
  const block = wsaElement(version, 'RelatesTo', messageId);
  if (type === undefined) return block;
  // The member submission names a type by a QName, where version 1.0 has a URI.
  const [, namespace, localName] = /^\{(.+)\}(.+)$/.exec(type) ?? [];
  if (namespace === undefined) return block.setAttribute('RelationshipType', type);
  return block.declare('type', namespace).setAttribute('RelationshipType', `type:${localName}`);
}

/** Adds `blocks`, and takes out those that an earlier sending of the same message added. */
export function replaceHeaders(message: SoapMessage, blocks: readonly XmlElement[], mustUnderstand: boolean): void {
  const before = message.inspectHeaders();
  for (const block of before) if (written.has(block)) block.remove();
  // An envelope that was written with headers of its own keeps them.
  const own = new Set(
    before.filter((block) => !written.has(block) && addressingVersionOf(block.namespace)).map((block) => block.name),
  );
  for (const block of blocks) {
    if (own.has(block.name)) continue;
    const mandatory = mustUnderstand && addressingVersionOf(block.namespace) !== undefined;
    written.add(message.addHeader(block, mandatory ? { mustUnderstand } : {}));
  }
}

/** For a reply that was made from its request. */
export function removeHeaders(message: SoapMessage, version: AddressingVersion): void {
  if (message.inspectHeaders().some((block) => isHeader(block, version)))
    for (const block of message.headers) if (isHeader(block, version)) block.remove();
}
