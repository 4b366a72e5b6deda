import { SoapJmsError } from '../errors.js';
import type { Part, ValueShape } from '../schema/model.js';
import { ENCODING } from '../schema/namespaces.js';
import { type ReadOptions, readElementValue } from '../schema/read.js';
import { getValue, setValue, type Values } from '../schema/records.js';
import { References } from '../schema/references.js';
import type { SchemaSet } from '../schema/schema-set.js';
import { substituteIn, substitution } from '../schema/substitution.js';
import { type WriteOptions, writeValue } from '../schema/write.js';
import { type Attachment, newContentId } from '../soap/attachment.js';
import { SoapMessage } from '../soap/message.js';
import { ENVELOPE_NAMESPACES, type SoapVersion, versionOfNamespace } from '../soap/version.js';
import type { XmlElement } from '../xml/element.js';
import { escapeAttribute } from '../xml/escape.js';
import { type QName, splitQName } from '../xml/names.js';
import { BodyReader, carries, substituteAt } from './body-reader.js';
import type { MessageLayout } from './layout.js';
import { linkMimePart, type MimePart, readMimePart, writeMimePart } from './mime-parts.js';
import { checkParts, invalidValue, type LinkedPart, linkPart } from './parts.js';
import type { CodecOptions, MessageCodec, MessageValues } from './port.js';
import { attempt } from './syntax.js';

export interface CodecSource {
  readonly operation: string;
  readonly direction: 'request' | 'reply';
  readonly version: SoapVersion;
  readonly schemas: SchemaSet;
  readonly addressingAction: string;
  readLayout(): MessageLayout;
}

/** A layout linked to the schema, with all that does not change from call to call. */
interface Linked {
  readonly body: readonly LinkedPart[];
  readonly headers: readonly LinkedPart[];
  readonly attachments: readonly MimePart[];
  /** The parts that `MessageValues.body` holds. */
  readonly parts: readonly LinkedPart[];
  /** Set when the value is this part's content, not an object of parts. */
  readonly only: LinkedPart | undefined;
  readonly payloadName: QName | undefined;
  /** The part that comes first in the body, if other elements may stand in for its own. */
  readonly replaceable: LinkedPart | undefined;
  readonly encoded: WriteOptions['encoded'];
  readonly tags: readonly [open: string, close: string];
  readonly reader: BodyReader;
}

export function encodingOf(encoded: boolean, version: SoapVersion): WriteOptions['encoded'] {
  return encoded && version !== 'none' ? version : undefined;
}

export class Codec implements MessageCodec {
  readonly addressingAction: string;
  readonly #source: CodecSource;
  #layout: MessageLayout | undefined;
  #linked: Linked | undefined;

  constructor(source: CodecSource) {
    this.#source = source;
    this.addressingAction = source.addressingAction;
  }

  get layout(): MessageLayout {
    this.#layout ??= this.#source.readLayout();
    return this.#layout;
  }

  get shape(): ValueShape {
    const { only, parts } = this.#link();
    return only?.element ?? parts;
  }

  get headerParts(): readonly Part[] {
    return this.#link().headers;
  }

  write(values: MessageValues, options: CodecOptions, given?: readonly Attachment[]): SoapMessage {
    const linked = this.#link();
    const { version } = this.#source;
    const attachments = given === undefined ? [] : [...given];
    const writing: WriteOptions = {
      limits: options.limits,
      encoded: linked.encoded,
      mtom: options.mtom,
      attach(data, contentType) {
        const contentId = newContentId();
        attachments.push({ contentId, contentType, data });
        return contentId;
      },
    };
    const body = linked.only
      ? writeValue(linked.only.element, values.body, writing)
      : this.#writeParts(linked, values.body, writing, attachments);
    const headers = values.headers && this.#writeHeaders(linked, values.headers, writing);
    const message = SoapMessage.fromTrusted(version, body, payloadNameOf(linked, values.body), headers, options.limits);
    if (attachments.length > 0) message.attachments = attachments;
    if (options.mtom) message.mtom = true;
    return message;
  }

  read(message: SoapMessage, { validate }: CodecOptions): MessageValues {
    const linked = this.#link();
    const { only, reader } = linked;
    const references = linked.encoded && new References(message.body);
    const reading: ReadOptions = { validate, limits: message.limits, attachments: message, references };
    const body = only
      ? message.readBody((xml) => reader.readOnly(only, xml, reading))
      : this.#readParts(linked, message, reading);
    return { body, headers: linked.headers.length === 0 ? undefined : readHeaders(linked.headers, message, reading) };
  }

  #link(): Linked {
    this.#linked ??= link(this.layout, this.#source);
    return this.#linked;
  }

  #writeParts(linked: Linked, given: unknown, writing: WriteOptions, attachments: Attachment[]): string {
    const { operation } = this.#source;
    const values = checkParts(given, linked.parts, operation);
    let xml = linked.tags[0];
    for (const part of linked.body) {
      const value = getValue(values, part);
      if (value !== undefined || !linked.encoded)
        xml += writeValue(part.element, value, writing, `${operation}.${part.name}`);
    }
    for (const part of linked.attachments) {
      attachments.push(writeMimePart(part, getValue(values, part), writing, `${operation}.${part.name}`));
    }
    return xml + linked.tags[1];
  }

  #writeHeaders({ headers }: Linked, given: object, writing: WriteOptions): string {
    if (headers.length < this.layout.headers.length) {
      for (const part of this.layout.headers) if (Object.hasOwn(given, part.name)) linkPart(part, this.#source.schemas);
    }
    const values = checkParts(given, headers, `The header of the ${describe(this.#source)}`);
    let xml = '';
    for (const part of headers) {
      const { name, element, layout } = part;
      const value = getValue(values, part);
      const encoded = encodingOf(layout.encoded, this.#source.version);
      if (value !== undefined) xml += writeValue(element, value, { ...writing, encoded }, `headers.${name}`);
    }
    return xml;
  }

  #readParts(linked: Linked, message: SoapMessage, reading: ReadOptions): Values {
    const values = message.readBody((xml) => linked.reader.readAll(xml, reading));
    for (const part of linked.attachments) {
      const value = readMimePart(part, message, reading);
      if (value !== undefined) setValue(values, part, value);
      else if (reading.validate)
        throw invalidValue(`The ${describe(this.#source)} lacks the attachment "${part.name}".`);
    }
    return values;
  }
}

function describe({ direction, operation }: CodecSource): string {
  return `${direction} of ${operation}`;
}

function link(layout: MessageLayout, source: CodecSource): Linked {
  const { schemas, version } = source;
  const body = layout.body.map((part) => linkPart(part, schemas));
  const attachments = layout.attachments.map((part) => linkMimePart(part, schemas));
  // A header that the schema lacks fails only the call that gives a value for it.
  const headers = layout.headers.map((part) => attempt(() => linkPart(part, schemas)));
  const parts = [...body, ...attachments];
  const encoded = encodingOf(layout.encoded, version);
  return {
    body,
    attachments,
    parts,
    encoded,
    headers: headers.filter((part): part is LinkedPart => !(part instanceof SoapJmsError)),
    only: layout.wrapper === undefined && parts.length === 1 ? body[0] : undefined,
    payloadName: layout.wrapper ?? body[0]?.element.name,
    replaceable: layout.wrapper === undefined && body[0]?.element.substitutes.length ? body[0] : undefined,
    tags: layout.wrapper === undefined ? ['', ''] : wrapperTags(layout.wrapper, encoded),
    reader: new BodyReader(layout, body, describe(source)),
  };
}

function payloadNameOf({ payloadName, replaceable, only }: Linked, body: unknown): QName | undefined {
  if (replaceable === undefined) return payloadName;
  const value = only ? body : getValue((body ?? {}) as Values, replaceable);
  return substituteIn(replaceable.element, value)?.name ?? payloadName;
}

function wrapperTags(wrapper: QName, encoded: WriteOptions['encoded']): Linked['tags'] {
  const { namespace, localName } = splitQName(wrapper);
  const tag = namespace === '' ? localName : `op:${localName}`;
  const declaration = namespace === '' ? '' : ` xmlns:op="${escapeAttribute(namespace)}"`;
  const style = encoded ? ` xmlns:env="${ENVELOPE_NAMESPACES[encoded]}" env:encodingStyle="${ENCODING[encoded]}"` : '';
  return [`<${tag}${declaration}${style}>`, `</${tag}>`];
}

function readHeaders(parts: readonly LinkedPart[], message: SoapMessage, reading: ReadOptions): Values {
  const values: Values = {};
  for (const part of parts) {
    const { element, layout } = part;
    const block = message.inspectHeaders().find((header) => carries(header, part));
    if (block === undefined) continue;
    const references = layout.encoded ? (reading.references ?? new References(message.body)) : undefined;
    const content = reading.validate ? withoutEnvelopeAttributes(block) : block;
    const member = substituteAt(block, element);
    const value = readElementValue(content, member ?? element, { ...reading, references });
    setValue(values, part, member ? substitution(member, value) : value);
  }
  return values;
}

/** SOAP allows `mustUnderstand` and its kin on any header block, whatever the block's schema says. */
function withoutEnvelopeAttributes(block: XmlElement): XmlElement {
  const copy = block.clone();
  for (const { namespace, localName } of block.attributes) {
    if (versionOfNamespace(namespace) !== undefined) copy.removeAttribute(`{${namespace}}${localName}`);
  }
  return copy;
}
