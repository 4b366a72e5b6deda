import { describeValue } from '../common/options.js';
import { SoapJmsError } from '../errors.js';
import type { Limits } from '../limits.js';
import { decodeXml } from './decode.js';
import { XmlElement } from './element.js';
import { readDocument } from './parse.js';
import { XmlReader } from './reader.js';

/** A builder of the xmlbuilder2 package. It stands for its whole document, whichever node it points at. */
export interface XmlBuilder {
  readonly node: unknown;
  end(options: { format: 'xml'; headless: true }): unknown;
}

export type XmlInput = string | Uint8Array | XmlElement | XmlBuilder;

export function isXmlInput(value: unknown): value is XmlInput {
  return typeof value === 'string' || value instanceof XmlElement || value instanceof Uint8Array || isBuilder(value);
}

/** An element is returned as it is; anything else is parsed. */
export function toElement(input: XmlInput, limits?: Limits): XmlElement {
  if (input instanceof XmlElement) return input;
  return readDocument(new XmlReader(toXmlText(input), { limits, leadingSpace: 'allow' }));
}

/** The characters of `input`, not yet checked for well-formedness. */
export function toXmlText(input: XmlInput): string {
  if (typeof input === 'string') return input;
  if (input instanceof XmlElement) return input.toString();
  if (input instanceof Uint8Array) return decodeXml(input);
  if (isBuilder(input)) return String(input.end({ format: 'xml', headless: true }));
  throw new SoapJmsError(
    'INVALID_XML',
    `XML must be a string, bytes, an XmlElement or an xmlbuilder2 builder, not ${describeValue(input)}.`,
  );
}

function isBuilder(value: unknown): value is XmlBuilder {
  return (
    typeof value === 'object' && value !== null && 'node' in value && 'end' in value && typeof value.end === 'function'
  );
}
