import { checkChoice, checkOptions, invalidOption } from '../../common/options.js';
import { SoapJmsError } from '../../errors.js';
import { XmlElement } from '../../xml/element.js';
import { toElement, type XmlInput } from '../../xml/input.js';
import type { QName } from '../../xml/names.js';
import {
  ADDRESSING_VERSIONS,
  type AddressingVersion,
  ANONYMOUS,
  addressingVersionOf,
  NONE,
  wsaElement,
  wsaName,
} from './versions.js';

export interface EndpointReferenceOptions {
  address: string;
  /** `1.0` by default. */
  version?: AddressingVersion | undefined;
  /** Each becomes a header block of every message that is sent to the reference. */
  referenceParameters?: readonly XmlInput[] | undefined;
  /** The member submission's second kind of parameter. Version 1.0 writes them as parameters. */
  referenceProperties?: readonly XmlInput[] | undefined;
  /** The content of `Metadata`; in the member submission, `PortType` and `ServiceName`. */
  metadata?: readonly XmlInput[] | undefined;
  /** Further elements, in other namespaces. */
  extensions?: readonly XmlInput[] | undefined;
}

const LISTS = ['referenceParameters', 'referenceProperties', 'metadata', 'extensions'] as const;

/** An address with the headers that messages to it must carry. */
export class EndpointReference {
  readonly address: string;
  readonly version: AddressingVersion;
  readonly referenceParameters: readonly XmlElement[];
  readonly referenceProperties: readonly XmlElement[];
  readonly metadata: readonly XmlElement[];
  readonly extensions: readonly XmlElement[];

  constructor(options: EndpointReferenceOptions) {
    checkOptions(options, ['address', 'version', ...LISTS], 'EndpointReference');
    if (typeof options.address !== 'string' || options.address.trim() === '')
      throw invalidOption("An endpoint reference's address", 'a URI', options.address);
    this.address = options.address.trim();
    this.version = checkChoice(options.version ?? '1.0', 'version', ADDRESSING_VERSIONS);
    this.referenceParameters = copies(options, 'referenceParameters');
    this.referenceProperties = copies(options, 'referenceProperties');
    this.metadata = copies(options, 'metadata');
    this.extensions = copies(options, 'extensions');
  }

  /** Reads an element of any name that has an `Address` of either version. */
  static parse(input: XmlInput): EndpointReference {
    const element = toElement(input);
    const children = element.elements();
    const [address, another] = children.filter(
      (child) => child.localName === 'Address' && addressingVersionOf(child.namespace),
    );
    const version = address && addressingVersionOf(address.namespace);
    if (address === undefined || version === undefined || another !== undefined || address.text.trim() === '') {
      const problem = `<${element.localName}> is no endpoint reference: it needs exactly one WS-Addressing <Address> that holds a URI.`;
      throw new SoapJmsError('INVALID_VALUE', problem);
    }
    const inside = (name: string): XmlElement[] =>
      element.elements(wsaName(version, name)).flatMap((each) => each.elements());
    const named = (name: string): XmlElement[] => element.elements(wsaName(version, name));
    return new EndpointReference({
      address: address.text,
      version,
      referenceParameters: inside('ReferenceParameters'),
      referenceProperties: inside('ReferenceProperties'),
      metadata: [...inside('Metadata'), ...named('PortType'), ...named('ServiceName')],
      extensions: children.filter((child) => child.namespace !== address.namespace),
    });
  }

  /** It stands for the transport's own way back. */
  get isAnonymous(): boolean {
    return this.address === ANONYMOUS['1.0'] || this.address === ANONYMOUS['2004/08'];
  }

  /** Messages to it are discarded. */
  get isNone(): boolean {
    return this.address === NONE['1.0'] || this.address === NONE['2004/08'];
  }

  /** As `EndpointReference` in its own version, unless told otherwise. */
  toElement(name?: QName, version = this.version): XmlElement {
    checkChoice(version, 'version', ADDRESSING_VERSIONS);
    const root = name === undefined ? wsaElement(version, 'EndpointReference') : new XmlElement(name);
    if (addressingVersionOf(root.namespace) === version) root.prefix = 'wsa';
    const clones = (list: readonly XmlElement[]): XmlElement[] => list.map((each) => each.clone());
    const group = (localName: string, list: readonly XmlElement[]): XmlElement[] =>
      list.length > 0 ? [wsaElement(version, localName, clones(list))] : [];
    const { referenceProperties: properties, referenceParameters: parameters, metadata } = this;
    const content =
      version === '1.0'
        ? [group('ReferenceParameters', [...properties, ...parameters]), group('Metadata', metadata)]
        : [group('ReferenceProperties', properties), group('ReferenceParameters', parameters), clones(metadata)];
    const special = [ANONYMOUS, NONE].find((addresses) => Object.values(addresses).includes(this.address));
    const address = wsaElement(version, 'Address', special?.[version] ?? this.address);
    return root.replaceChildren([address, ...content.flat(), ...clones(this.extensions)]);
  }

  toString(): string {
    return this.toElement().toString();
  }

  toJSON(): string {
    return this.toString();
  }
}

function copies(options: EndpointReferenceOptions, name: (typeof LISTS)[number]): XmlElement[] {
  const list = options[name] ?? [];
  if (!Array.isArray(list)) throw invalidOption(name, 'a list of XML elements', list);
  return list.map((each) => (each instanceof XmlElement ? each.clone() : toElement(each)));
}

/** True for a reference that messages are really sent to. */
export function isDecoupled(
  reference: EndpointReference | undefined,
): reference is EndpointReference & { isAnonymous: false } {
  return reference !== undefined && !reference.isAnonymous && !reference.isNone;
}
