import { quote } from '../common/options.js';
import type { ElementDeclaration } from '../schema/model.js';
import { ENCODING } from '../schema/namespaces.js';
import { type ReadOptions, readValue } from '../schema/read.js';
import { setValue, type Values } from '../schema/records.js';
import { substitution } from '../schema/substitution.js';
import type { XmlElement } from '../xml/element.js';
import { qname, splitQName } from '../xml/names.js';
import type { XmlReader } from '../xml/reader.js';
import type { MessageLayout } from './layout.js';
import { invalidValue, type LinkedPart } from './parts.js';

const SOAP_12_RPC = 'http://www.w3.org/2003/05/soap-rpc';

/** Reads the body parts of one direction of an operation. `what` names it in errors. */
export class BodyReader {
  readonly #layout: MessageLayout;
  readonly #parts: readonly LinkedPart[];
  readonly #what: string;

  constructor(layout: MessageLayout, parts: readonly LinkedPart[], what: string) {
    this.#layout = layout;
    this.#parts = parts;
    this.#what = what;
  }

  /** The content of a body whose one part is `part`. */
  readOnly(part: LinkedPart, reader: XmlReader, options: ReadOptions): unknown {
    let first: string | undefined;
    while (reader.nextElement()) {
      if (carries(reader, part)) {
        const value = readPart(reader, part, options);
        if (options.validate) while (reader.nextElement()) this.#passOver(reader, options);
        return value;
      }
      first ??= nameAt(reader);
      this.#passOver(reader, options);
    }
    throw this.#missing(part.element.name, first);
  }

  /** The parts by name. */
  readAll(reader: XmlReader, options: ReadOptions): Values {
    const { wrapper } = this.#layout;
    if (wrapper !== undefined && !this.#enterWrapper(wrapper, reader, options)) return {};
    const values: Values = {};
    const unread = [...this.#parts];
    let stranger: string | undefined;
    while (reader.nextElement()) {
      const [part] = unread.splice(this.#indexOf(reader, unread), 1);
      if (part !== undefined) setValue(values, part, readPart(reader, part, options));
      else {
        if (reader.namespace !== SOAP_12_RPC) stranger ??= nameAt(reader);
        this.#passOver(reader, options);
      }
    }
    // A body with none of its parts is another message altogether. SOAP encoding may leave any part out.
    const wrongMessage = (wrapper === undefined || stranger !== undefined) && unread.length === this.#parts.length;
    if (unread[0] !== undefined && (wrongMessage || (options.validate && !this.#layout.encoded))) {
      throw this.#missing(unread[0].element.name, stranger);
    }
    if (wrapper !== undefined && options.validate) while (reader.nextElement()) this.#passOver(reader, options);
    return values;
  }

  /** False for the empty body that some services give when there is nothing to return. */
  #enterWrapper(wrapper: string, reader: XmlReader, options: ReadOptions): boolean {
    while (reader.nextElement()) {
      if (reader.attribute(ENCODING['1.1'], 'root') === '0') {
        reader.skipElement();
        continue;
      }
      // SOAP gives the name of an RPC reply no meaning, so only a literal message under validation is held to it.
      const exact = options.validate && !this.#layout.encoded;
      if (exact && nameAt(reader) !== wrapper) throw this.#missing(wrapper, nameAt(reader));
      if (this.#layout.style === 'document' && reader.localName !== splitQName(wrapper).localName) {
        throw this.#missing(wrapper, nameAt(reader));
      }
      return true;
    }
    if (this.#parts.length > 0 || options.validate) throw this.#missing(wrapper, undefined);
    return false;
  }

  /** Which of the `unread` parts the reader is on; past their end for none. */
  #indexOf(reader: XmlReader, unread: readonly LinkedPart[]): number {
    const index = unread.findIndex((part) => carries(reader, part));
    if (index >= 0) return index;
    if (this.#layout.style !== 'rpc' || reader.namespace === SOAP_12_RPC) return unread.length;
    const named = unread.findIndex(({ name }) => name === reader.localName);
    if (named >= 0) return named;
    // In SOAP encoding the first accessor, a reply's return value, may have any name.
    const anyName = this.#layout.encoded && unread.length === this.#parts.length;
    return anyName ? 0 : unread.length;
  }

  #passOver(reader: XmlReader, options: ReadOptions): void {
    const isEncodingDetail =
      this.#layout.encoded && (reader.namespace === SOAP_12_RPC || reader.attribute('', 'id') !== undefined);
    if (options.validate && !isEncodingDetail) {
      throw invalidValue(
        `The ${this.#what} has the element ${quote(nameAt(reader))}, which the contract does not allow there.`,
      );
    }
    reader.skipElement();
  }

  #missing(expected: string, found: string | undefined): Error {
    const instead = found === undefined ? '' : `, and has ${quote(found)} instead`;
    return invalidValue(`The ${this.#what} lacks the element ${quote(expected)}${instead}.`);
  }
}

/** Peers disagree on the namespace of an element that is named after its part. */
export function carries(found: XmlReader | XmlElement, { element, layout }: LinkedPart): boolean {
  const named =
    found.localName === element.localName && (found.namespace === element.namespace || layout.type !== undefined);
  return named || substituteAt(found, element) !== undefined;
}

export function substituteAt(found: XmlReader | XmlElement, head: ElementDeclaration): ElementDeclaration | undefined {
  if (head.substitutes.length === 0) return undefined;
  return head.substitutes.find(
    ({ localName, namespace }) => found.localName === localName && found.namespace === namespace,
  );
}

function readPart(reader: XmlReader, { element }: LinkedPart, options: ReadOptions): unknown {
  const member = substituteAt(reader, element);
  return member ? substitution(member, readValue(reader, member, options)) : readValue(reader, element, options);
}

export function nameAt(reader: XmlReader): string {
  return qname(reader.namespace, reader.localName);
}
