import { quote } from '../common/options.js';
import { type Limits, limitExceeded } from '../limits.js';
import type { XmlElement } from '../xml/element.js';
import { qname } from '../xml/names.js';
import { XmlReader } from '../xml/reader.js';
import type { SchemaType } from './model.js';
import { ENCODING } from './namespaces.js';
import { Problem } from './problem.js';

interface Referent {
  readonly type: SchemaType;
  readonly value: unknown;
  /** Characters that the value would take with every reference in it written out. */
  readonly size: number;
}

const ID_1_2 = qname(ENCODING['1.2'], 'id');

/** The values of one SOAP-encoded message that others point to. Each is read once and then shared. */
export class References {
  readonly #targets = new Map<string, XmlElement>();
  readonly #read = new Map<string, Referent>();
  readonly #reading = new Set<string>();
  #size = 0;

  constructor(body: XmlElement) {
    const pending = body.elements();
    for (const element of pending) {
      const id = element.attribute('id') ?? element.attribute(ID_1_2);
      if (id !== undefined && !this.#targets.has(id)) this.#targets.set(id, element);
      for (const child of element.elements()) pending.push(child);
    }
  }

  /** The value with the given id. `read` gets a reader on its element's start. */
  follow(id: string, type: SchemaType, limits: Limits, read: (reader: XmlReader) => unknown): unknown {
    const known = this.#read.get(id);
    if (known?.type === type) {
      this.#charge(known.size, limits);
      return known.value;
    }
    const target = this.#targets.get(id);
    if (target === undefined) throw new Problem(`refers to ${quote(id)}, but no element of the message has that id.`);
    if (this.#reading.has(id)) throw new Problem(`refers to ${quote(id)}, which holds it. Values cannot be circular.`);
    const sizeBefore = this.#size;
    const xml = target.toString();
    this.#charge(xml.length, limits);
    const reader = new XmlReader(xml, { limits });
    reader.nextElement();
    this.#reading.add(id);
    try {
      const value = read(reader);
      this.#read.set(id, { type, value, size: this.#size - sizeBefore });
      return value;
    } finally {
      this.#reading.delete(id);
    }
  }

  /** References to references let a small message stand for a huge value, as a compression bomb does. */
  #charge(size: number, limits: Limits): void {
    this.#size += size;
    if (this.#size > limits.inflatedSize) {
      throw limitExceeded('inflatedSize', limits, 'The message with its references written out');
    }
  }
}
