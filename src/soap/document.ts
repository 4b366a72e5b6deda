import type { Limits } from '../limits.js';
import { declareUtf8 } from '../xml/decode.js';
import { XmlElement } from '../xml/element.js';
import type { QName } from '../xml/names.js';
import { XmlReader } from '../xml/reader.js';
import { type EnvelopeHead, invalidEnvelope, readHead, readTail, wrap } from './envelope.js';
import type { SoapVersion } from './version.js';

const NO_HEADERS: readonly XmlElement[] = Object.freeze([]);

/**
 * The XML of a message, read only as far as someone asks. It is text at first; the header becomes a tree on its own,
 * the body later or never. A part that has been handed out as a tree is written from that tree.
 */
export class SoapDocument {
  readonly version: SoapVersion;
  readonly limits: Limits;
  readonly #text: string;
  readonly #payloadName: QName | undefined;
  #head: EnvelopeHead | undefined;
  /** Stands on the Body's start, until the first reading of the body takes it. */
  #reader: XmlReader | undefined;
  /** The whole message. For plain XML this is a holder around the payload. */
  #tree: XmlElement | undefined;
  #isChecked = true;
  #mayHaveHeaders = true;
  #isHeaderShared = false;

  private constructor(version: SoapVersion, text: string, payloadName: QName | undefined, limits: Limits) {
    this.version = version;
    this.#text = text;
    this.#payloadName = payloadName;
    this.limits = limits;
  }

  /** From parts known to be well-formed. */
  static assemble(
    version: SoapVersion,
    bodyXml: string,
    payloadName: QName | undefined,
    headerXml: string,
    limits: Limits,
  ): SoapDocument {
    const document = new SoapDocument(version, wrap(version, bodyXml, headerXml), payloadName, limits);
    document.#mayHaveHeaders = headerXml !== '';
    return document;
  }

  /** `reader` is over `text`, and stands on the root's 'start' unless `plain`, when it has read nothing. */
  static open(text: string, reader: XmlReader, plain: boolean): SoapDocument {
    const head = plain ? undefined : readHead(reader);
    const { limits } = reader.scanner;
    const document = new SoapDocument(head?.version ?? 'none', declareUtf8(text), reader.peekElement(), limits);
    document.#head = head;
    document.#reader = reader;
    document.#isChecked = false;
    return document;
  }

  get payloadName(): QName | undefined {
    return this.#tree === undefined ? this.#payloadName : this.body.element()?.name;
  }

  get envelope(): XmlElement {
    this.#tree ??= this.#buildTree();
    return this.#tree;
  }

  get body(): XmlElement {
    const body = this.version === 'none' ? this.envelope : partOf(this.envelope, 'Body');
    if (body === undefined) throw invalidEnvelope('its Body has been removed');
    return body;
  }

  /** The header blocks. `share` says that they go to someone who may change them. */
  headers(share: boolean): readonly XmlElement[] {
    if (this.version === 'none' || (!this.#mayHaveHeaders && this.#tree === undefined)) return NO_HEADERS;
    const blocks = partOf(this.#readHead().envelope, 'Header')?.elements();
    if (blocks === undefined || blocks.length === 0) return NO_HEADERS;
    this.#isHeaderShared ||= share;
    return blocks;
  }

  addHeader(block: XmlElement): void {
    const { envelope } = this.#readHead();
    let header = partOf(envelope, 'Header');
    if (header === undefined) {
      header = XmlElement.parsed({ ...envelope, localName: 'Header' }, envelope.scope, []);
      envelope.prepend(header);
    }
    header.append(block);
    this.#mayHaveHeaders = true;
    this.#isHeaderShared = true;
  }

  readBody<T>(read: (reader: XmlReader) => T): T {
    const reader = this.#tree === undefined ? this.#takeReader() : this.#openAtBody(this.toString());
    const result = read(reader);
    readTail(reader, this.version);
    this.#isChecked = true;
    return result;
  }

  check(): void {
    if (!this.#isChecked) this.readBody(() => undefined);
  }

  toString(): string {
    if (this.#tree !== undefined)
      return (this.version === 'none' ? this.#tree.element() : this.#tree)?.toString() ?? '';
    if (this.#head === undefined || !this.#isHeaderShared) return this.#text;
    const { xml, envelope, envelopeOffset, bodyOffset } = this.#head;
    const closed = envelope.toString();
    const open = closed.endsWith('/>') ? `${closed.slice(0, -2)}>` : closed.slice(0, closed.lastIndexOf('</'));
    return declareUtf8(xml.slice(0, envelopeOffset)) + open + xml.slice(bodyOffset);
  }

  #readHead(): EnvelopeHead {
    if (this.#head === undefined) {
      this.#reader = new XmlReader(this.#text, { limits: this.limits });
      this.#reader.nextElement();
      this.#head = readHead(this.#reader);
    }
    return this.#head;
  }

  #takeReader(): XmlReader {
    const reader = this.#reader ?? this.#openAtBody(this.#text);
    this.#reader = undefined;
    return reader;
  }

  #openAtBody(text: string): XmlReader {
    const reader = new XmlReader(text, { limits: this.limits, allowEmpty: this.version === 'none' });
    if (this.version !== 'none' && reader.nextElement()) readHead(reader);
    return reader;
  }

  #buildTree(): XmlElement {
    const envelope = this.version === 'none' ? undefined : this.#readHead().envelope;
    const reader = this.#takeReader();
    const content = envelope !== undefined || reader.nextElement() ? [reader.readElement()] : [];
    readTail(reader, this.version, content);
    this.#isChecked = true;
    const tree = envelope ?? new XmlElement('Body');
    for (const element of content) tree.append(element);
    return tree;
  }
}

function partOf(envelope: XmlElement, localName: 'Header' | 'Body'): XmlElement | undefined {
  if (envelope.children.length === 0) return undefined;
  return envelope.elements().find((part) => part.localName === localName && part.namespace === envelope.namespace);
}
