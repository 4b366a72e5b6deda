import { checkChoice, checkOptions, checkType, describeValue } from '../common/options.js';
import { SoapJmsError } from '../errors.js';
import { type Limits, resolveLimits } from '../limits.js';
import { decodeXml } from './decode.js';
import type { XmlElement } from './element.js';
import { type ChildReader, XmlReader } from './reader.js';

export interface ParseXmlOptions {
  limits?: Partial<Limits> | undefined;
  /** Names the document in errors, and makes its elements record `source` and `line`. */
  source?: string | undefined;
  /** 'allow' passes over a DOCTYPE and expands its internal entities. Nothing external is ever read. */
  doctype?: 'refuse' | 'allow' | undefined;
}

/** The root element of a document. Bytes are decoded by their BOM or declaration. */
export function parseXml(input: string | Uint8Array, options: ParseXmlOptions = {}): XmlElement {
  checkOptions(options, ['limits', 'source', 'doctype'], 'parseXml()');
  const { source, doctype = 'refuse' } = options;
  checkType(source, 'source', 'string');
  checkChoice(doctype, 'doctype', ['refuse', 'allow']);
  if (typeof input !== 'string' && !(input instanceof Uint8Array)) {
    throw new SoapJmsError('INVALID_XML', `parseXml() takes a string or bytes, not ${describeValue(input)}.`);
  }
  const xml = typeof input === 'string' ? input : decodeXml(input, { source });
  const limits = resolveLimits(options.limits);
  return readDocument(new XmlReader(xml, { limits, source, doctype, leadingSpace: 'allow' }));
}

/** Reads the root element and checks what follows it. */
export function readDocument(reader: XmlReader, readChild?: ChildReader): XmlElement {
  reader.nextElement();
  const root = reader.readElement(readChild);
  reader.finish();
  return root;
}
