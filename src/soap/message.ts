import { checkChoice, checkOptions, checkType } from '../common/options.js';
import { SoapJmsError } from '../errors.js';
import { checkSize, DEFAULT_LIMITS, type Limits, resolveLimits } from '../limits.js';
import { XmlElement } from '../xml/element.js';
import { toElement, toXmlText, type XmlInput } from '../xml/input.js';
import { type QName, qname } from '../xml/names.js';
import { XmlReader } from '../xml/reader.js';
import { type Attachment, findAttachment } from './attachment.js';
import { SoapDocument } from './document.js';
import type { SoapFault } from './fault.js';
import { FAULT_NAMES, readFault } from './fault-reader.js';
import { writeFault } from './fault-writer.js';
import { type EncodedContent, pack, unpack, type WireContent } from './packaging.js';
import { HEADER_RULES, isAimedAt } from './roles.js';
import { SOAP_VERSIONS, type SoapVersion, versionOfNamespace } from './version.js';

export type { EncodedContent, WireContent };

export interface ParseMessageOptions {
  limits?: Partial<Limits> | undefined;
  /** The content is plain XML, with no envelope. */
  plain?: boolean | undefined;
}

interface ReadOptions extends ParseMessageOptions {
  limits: Limits;
  /** The content came compressed, so `limits.inflatedSize` bounds it in place of `limits.messageSize`. */
  inflated?: boolean | undefined;
}

export interface HeaderOptions {
  mustUnderstand?: boolean | undefined;
  /** The `actor` of SOAP 1.1 or the `role` of 1.2. */
  role?: string | undefined;
}

/** A SOAP 1.1, SOAP 1.2 or plain XML message. Its elements are live: changing them changes the message. */
export class SoapMessage {
  attachments: Attachment[] = [];
  /** Package as MTOM/XOP. True for a message that arrived so. */
  mtom = false;
  /** The SOAP 1.2 action that the content type of a received message named. */
  action: string | undefined;
  readonly #document: SoapDocument;

  private constructor(document: SoapDocument) {
    this.#document = document;
  }

  /** Reads as far as the body's first child. A root that is no SOAP envelope throws the VersionMismatch fault. */
  static parse(content: WireContent, options: ParseMessageOptions = {}): SoapMessage {
    checkOptions(options, ['limits', 'plain'], 'SoapMessage.parse()');
    checkType(options.plain, 'plain', 'boolean');
    if (typeof content?.body !== 'string' && !(content?.body instanceof Uint8Array)) {
      const problem = 'SoapMessage.parse() takes { body, contentType }, with text or bytes as the body.';
      throw new SoapJmsError('INVALID_MESSAGE', `${problem} For XML alone, use SoapMessage.from().`);
    }
    return SoapMessage.read(content, { limits: resolveLimits(options.limits), plain: options.plain });
  }

  /** @internal `parse` for content and options that need no checking. */
  static read(content: WireContent, { limits, plain = false, inflated }: ReadOptions): SoapMessage {
    checkSize(content.body, inflated ? 'inflatedSize' : 'messageSize', limits);
    const { xml, attachments, mtom, action } = unpack(content, limits);
    const reader = new XmlReader(xml, { limits });
    if (!plain) reader.nextElement();
    const message = new SoapMessage(SoapDocument.open(xml, reader, plain));
    message.attachments = attachments;
    message.mtom = mtom;
    message.action = action;
    return message;
  }

  /** Wraps a bare payload. An envelope is kept as it is, with its own version. `undefined` gives an empty body. */
  static from(input: XmlInput | undefined, version: SoapVersion = '1.1', ownLimits?: Partial<Limits>): SoapMessage {
    checkChoice(version, 'The SOAP version', SOAP_VERSIONS);
    const limits = resolveLimits(ownLimits);
    if (input === undefined) return SoapMessage.fromTrusted(version, '', undefined, '', limits);
    if (input instanceof XmlElement && !isEnvelope(input)) {
      return SoapMessage.fromTrusted(version, input.toString(), input.name, '', limits);
    }
    const xml = toXmlText(input);
    const reader = new XmlReader(xml, { limits, leadingSpace: 'allow' });
    reader.nextElement();
    if (isEnvelope(reader)) {
      const message = new SoapMessage(SoapDocument.open(xml, reader, false));
      message.check();
      return message;
    }
    const name = qname(reader.namespace, reader.localName);
    return SoapMessage.fromTrusted(version, readPayloadText(reader), name, '', limits);
  }

  /** @internal From text known to be well-formed, which is not read again on its way out. */
  static fromTrusted(
    version: SoapVersion,
    bodyXml: string,
    payloadName: QName | undefined,
    headerXml = '',
    limits = DEFAULT_LIMITS,
  ): SoapMessage {
    return new SoapMessage(SoapDocument.assemble(version, bodyXml, payloadName, headerXml, limits));
  }

  /** The header blocks of a fault that was received belong to another exchange, and are not passed on. */
  static fromFault(fault: SoapFault<unknown>, version: SoapVersion, ownLimits?: Partial<Limits>): SoapMessage {
    const limits = resolveLimits(ownLimits);
    const headerXml = fault.isReceived ? '' : fault.headers.map((header) => toElement(header, limits)).join('');
    return SoapMessage.fromTrusted(
      version,
      writeFault(fault, version, limits),
      FAULT_NAMES[version],
      headerXml,
      limits,
    );
  }

  get version(): SoapVersion {
    return this.#document.version;
  }

  /** @internal */
  get limits(): Limits {
    return this.#document.limits;
  }

  /** For plain XML, the same as `body`. */
  get envelope(): XmlElement {
    return this.#document.envelope;
  }

  /** For plain XML, an element that holds the payload and is not sent. */
  get body(): XmlElement {
    return this.#document.body;
  }

  /** The first element in the body. Setting it replaces the body's whole content. */
  get payload(): XmlElement | undefined {
    return this.body.element();
  }

  set payload(input: XmlInput | undefined) {
    const { body } = this;
    const element = input === undefined ? undefined : toElement(input, this.limits);
    if (element === undefined) body.replaceChildren([]);
    else body.replaceChildren([element.parent === undefined || element.parent === body ? element : element.clone()]);
  }

  /** Builds no tree. */
  get payloadName(): QName | undefined {
    return this.#document.payloadName;
  }

  /** Builds no tree. */
  get isFault(): boolean {
    return this.payloadName === FAULT_NAMES[this.version];
  }

  get fault(): SoapFault | undefined {
    const element = this.isFault ? this.payload : undefined;
    return element && readFault(element, this.headers);
  }

  /** All header blocks, whichever role they are for. Take one out with its `remove()`. */
  get headers(): readonly XmlElement[] {
    return this.#document.headers(true);
  }

  /** @internal The header blocks for a caller that changes none, so that the message keeps its text. */
  inspectHeaders(): readonly XmlElement[] {
    return this.#document.headers(false);
  }

  header(name: QName): XmlElement | undefined {
    return this.findHeaders(name)[0];
  }

  /** With `roles`, only the blocks aimed at an ultimate receiver that also plays those; without, all of that name. */
  findHeaders(name: QName, options?: { roles?: readonly string[] | undefined }): XmlElement[] {
    if (options !== undefined) checkOptions(options, ['roles'], 'findHeaders()');
    const { version } = this;
    if (version === 'none') return [];
    const roles = options?.roles;
    const found = this.inspectHeaders().filter(
      (header) => header.name === name && (roles === undefined || isAimedAt(header, version, roles)),
    );
    if (found.length > 0) this.#document.headers(true);
    return found;
  }

  /** Adds a copy of `input` as the last header block, and returns that copy. */
  addHeader(input: XmlInput, options: HeaderOptions = {}): XmlElement {
    checkOptions(options, ['mustUnderstand', 'role'], 'addHeader()');
    const { mustUnderstand, role } = options;
    checkType(mustUnderstand, 'mustUnderstand', 'boolean');
    checkType(role, 'role', 'string');
    if (this.version === 'none') {
      throw new SoapJmsError('UNSUPPORTED', 'A plain XML message has no place for headers. Use SOAP 1.1 or 1.2.');
    }
    const block = input instanceof XmlElement ? input.clone() : toElement(input, this.limits);
    const rules = HEADER_RULES[this.version];
    if (mustUnderstand) block.setAttribute(rules.mustUnderstand, this.version === '1.1' ? '1' : 'true');
    else if (mustUnderstand === false) block.removeAttribute(rules.mustUnderstand);
    if (role !== undefined) block.setAttribute(rules.role, role);
    this.#document.addHeader(block);
    return block;
  }

  /** By `cid:` URL, as in `xop:Include`, or by content id or Content-Location. */
  attachment(reference: string): Attachment | undefined {
    return findAttachment(this.attachments, reference);
  }

  /** @internal The reader's next `nextElement()` gives the first body element. The rest is checked afterwards. */
  readBody<T>(read: (reader: XmlReader) => T): T {
    return this.#document.readBody(read);
  }

  /** Checks that whatever is still unread is well-formed. */
  check(): void {
    this.#document.check();
  }

  /** The body is a string, to be sent as UTF-8, unless it is a MIME package. SOAP 1.2 puts `action` in the type. */
  encode(action?: string): EncodedContent {
    return pack(this.version, { xml: this.toString(), attachments: this.attachments, mtom: this.mtom, action });
  }

  toString(): string {
    return this.#document.toString();
  }

  [Symbol.for('nodejs.util.inspect.custom')](): string {
    const parts = this.attachments.map(
      (part) => `\n+ <${part.contentId}> ${part.contentType}, ${part.data.length} bytes`,
    );
    return `SoapMessage ${this}${parts.join('')}`;
  }
}

function isEnvelope({ namespace, localName }: XmlElement | XmlReader): boolean {
  return localName === 'Envelope' && versionOfNamespace(namespace) !== undefined;
}

/** The root element as it was written, without what surrounds it. */
function readPayloadText(reader: XmlReader): string {
  const { scanner, tagOffset } = reader;
  // The envelope is XML 1.0, in which the same text may mean something else.
  const rewritten = scanner.isXml11 ? reader.readElement().toString() : undefined;
  reader.skipToDepth(0);
  const text = rewritten ?? scanner.xml.slice(tagOffset, scanner.position);
  reader.finish();
  return text;
}
