import { quote } from '../../common/options.js';
import { refusal } from '../../runtime/service-faults.js';
import { SoapFault } from '../../soap/fault.js';
import type { SoapMessage } from '../../soap/message.js';
import type { SoapVersion } from '../../soap/version.js';
import { XmlElement, type XmlNode } from '../../xml/element.js';
import type { QName } from '../../xml/names.js';
import { normalise, type Ranges } from './ranges.js';
import type { ReliableVersion } from './settings.js';

const HEADERS = ['Sequence', 'SequenceAcknowledgement', 'AckRequested', 'SequenceFault'];
const FAULTS = [
  'SequenceTerminated',
  'UnknownSequence',
  'InvalidAcknowledgement',
  'MessageNumberRollover',
  'LastMessageNumberExceeded',
  'CreateSequenceRefused',
  'SequenceClosed',
  'WSRMRequired',
] as const;

/** The standard cannot say that a request has run and will get no reply. Other peers pass over this header. */
const UNANSWERED = '{urn:soapjms:reliable-messaging}Unanswered';

export type FaultName = (typeof FAULTS)[number];

/** A message's place in a sequence. */
export interface Place {
  readonly id: string;
  readonly number: number;
  /** Only version 2005/02 says so. */
  readonly isLast?: boolean | undefined;
}

export interface Acknowledgement {
  readonly id: string;
  readonly ranges: Ranges;
}

/** Reads and writes the XML of one version. Malformed XML is a Sender fault. */
export class Protocol {
  readonly version: ReliableVersion;
  readonly namespace: string;
  readonly headerNames: readonly QName[];

  constructor(version: ReliableVersion, namespace: string) {
    this.version = version;
    this.namespace = namespace;
    this.headerNames = HEADERS.map((name) => this.name(name));
  }

  name(localName: string): QName {
    return `{${this.namespace}}${localName}`;
  }

  action(name: string): string {
    return `${this.namespace}/${name}`;
  }

  /** `CreateSequence` for its action; nothing for an application's. */
  nameOfAction(action: string | undefined): string | undefined {
    return action?.startsWith(`${this.namespace}/`) ? action.slice(this.namespace.length + 1) : undefined;
  }

  element(localName: string, content?: string | readonly (XmlNode | undefined | false)[]): XmlElement {
    const nodes = typeof content === 'string' ? content : content?.filter((node): node is XmlNode => Boolean(node));
    const element = new XmlElement(this.name(localName), nodes);
    element.prefix = 'wsrm';
    return element;
  }

  /** An element that starts with a sequence's identifier. */
  about(localName: string, id: string, ...rest: (XmlElement | undefined | false)[]): XmlElement {
    return this.element(localName, [this.element('Identifier', id), ...rest]);
  }

  child(parent: XmlElement | undefined, localName: string): XmlElement | undefined {
    return parent?.element(this.name(localName));
  }

  identifier(parent: XmlElement): string {
    const id = this.child(parent, 'Identifier')?.text.trim();
    if (id) return id;
    throw malformed(`<${parent.localName}> has no Identifier.`);
  }

  addPlace(message: SoapMessage, { id, number, isLast }: Place): void {
    const last = isLast && this.version === '2005/02' && this.element('LastMessage');
    message.addHeader(this.about('Sequence', id, this.element('MessageNumber', String(number)), last), {
      mustUnderstand: true,
    });
  }

  hasPlace(message: SoapMessage): boolean {
    return this.#headers(message, 'Sequence').length > 0;
  }

  placeOf(message: SoapMessage): Place | undefined {
    const [header, another] = this.#headers(message, 'Sequence');
    if (header === undefined) return undefined;
    if (another) throw malformed('The message has more than one Sequence header.');
    const number = readNumber(this.child(header, 'MessageNumber')?.text, 'MessageNumber', 1);
    return { id: this.identifier(header), number, isLast: this.child(header, 'LastMessage') !== undefined };
  }

  addAcknowledgement(message: SoapMessage, { id, ranges }: Acknowledgement, isFinal = false): void {
    const nothing = this.version === '1.1' ? [this.element('None')] : this.#rangeElements([[0, 0]]);
    const final = isFinal && this.version === '1.1' && this.element('Final');
    message.addHeader(
      this.about('SequenceAcknowledgement', id, ...(ranges.length > 0 ? this.#rangeElements(ranges) : nothing), final),
    );
  }

  acknowledgementsOf(message: SoapMessage): Acknowledgement[] {
    return this.#headers(message, 'SequenceAcknowledgement').map((header) => this.#readRanges(header));
  }

  addUnanswered(message: SoapMessage, { id, ranges }: Acknowledgement): void {
    message.addHeader(new XmlElement(UNANSWERED, [this.element('Identifier', id), ...this.#rangeElements(ranges)]));
  }

  /** The requests of the sequence `id` that have run, and will get no reply. */
  unansweredIn(message: SoapMessage, id: string): Ranges {
    const header = message.inspectHeaders().find(({ name }) => name === UNANSWERED);
    const unanswered = header && this.#readRanges(header);
    return unanswered?.id === id ? unanswered.ranges : [];
  }

  /** The sequences whose acknowledgement the message asks for. */
  requestedBy(message: SoapMessage): string[] {
    return this.#headers(message, 'AckRequested').map((header) => this.identifier(header));
  }

  /** Takes this protocol's headers out of a message that is about to be kept or passed on. */
  strip(message: SoapMessage): void {
    for (const block of message.headers) if (block.namespace === this.namespace) block.remove();
  }

  /** SOAP 1.1 has no subcodes, so there a fault about a header is named in a header. */
  fault(name: FaultName, reason: string, soap: SoapVersion, id?: string): SoapFault {
    const detail = id === undefined ? undefined : this.element('Identifier', id);
    if (soap === '1.2' || name === 'CreateSequenceRefused')
      return refusal(new SoapFault({ code: 'Sender', subcodes: [this.name(name)], reason, detail }));
    const code = this.element('FaultCode', `wsrm:${name}`).declare('wsrm', this.namespace);
    const header = this.element('SequenceFault', [
      code,
      detail && this.version === '1.1' ? this.element('Detail', [detail]) : detail,
    ]);
    return refusal(new SoapFault({ code: 'Sender', reason, headers: [header] }));
  }

  faultOf(message: SoapMessage): FaultName | undefined {
    const { fault } = message;
    if (fault === undefined) return undefined;
    const code = this.child(this.#headers(message, 'SequenceFault')[0], 'FaultCode');
    const named = code?.resolveQName(code.text);
    return FAULTS.find((name) => fault.hasCode(this.name(name)) || named === this.name(name));
  }

  #rangeElements(ranges: Ranges): XmlElement[] {
    return ranges.map(([lower, upper]) =>
      this.element('AcknowledgementRange').setAttribute('Lower', String(lower)).setAttribute('Upper', String(upper)),
    );
  }

  #readRanges(header: XmlElement): Acknowledgement {
    const ranges: Ranges = header
      .elements(this.name('AcknowledgementRange'))
      .map((range) => [
        readNumber(range.attribute('Lower'), 'Lower', 0),
        readNumber(range.attribute('Upper'), 'Upper', 0),
      ]);
    return {
      id: this.identifier(header),
      ranges: normalise(ranges.filter(([lower, upper]) => upper > 0 && lower <= upper)),
    };
  }

  #headers(message: SoapMessage, localName: string): XmlElement[] {
    return message
      .inspectHeaders()
      .filter((block) => block.localName === localName && block.namespace === this.namespace);
  }
}

export const PROTOCOLS: Readonly<Record<ReliableVersion, Protocol>> = {
  '1.1': new Protocol('1.1', 'http://docs.oasis-open.org/ws-rx/wsrm/200702'),
  '2005/02': new Protocol('2005/02', 'http://schemas.xmlsoap.org/ws/2005/02/rm'),
};

/** The protocol of one version, or of both. */
export function protocolsOf(version: ReliableVersion | undefined): Protocol[] {
  return version ? [PROTOCOLS[version]] : Object.values(PROTOCOLS);
}

export function malformed(reason: string): SoapFault {
  return refusal(new SoapFault({ code: 'Sender', reason }));
}

/** A number beyond 2^53 comes out inexact, and is still beyond every limit. */
function readNumber(text: string | undefined, name: string, min: number): number {
  const digits = text?.trim() ?? '';
  if (/^\+?\d{1,20}$/.test(digits) && Number(digits) >= min) return Number(digits);
  throw malformed(`${name} must be a whole number of at least ${min}, not ${quote(digits, 40)}.`);
}
