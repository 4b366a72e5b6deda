import { MASK } from '../common/secrets.js';
import type { Limits } from '../limits.js';
import { XmlReader } from '../xml/reader.js';

export type NameTest = (namespace: string, localName: string) => boolean;

const ATTRIBUTE = /(\s([^\s=]+)\s*=\s*)(?:"[^"]*"|'[^']*')/g;

/**
 * The start of `given` as it was written but for line ends, with the named elements and attributes hidden.
 * It ends where the XML stops being well-formed, as nothing after that can be told from a secret.
 */
export function maskXml(
  given: string,
  isMasked: NameTest,
  maxSize: number,
  limits: Limits,
): { body: string; truncated: boolean } {
  let xml = given;
  let body = '';
  let copied = 0;
  let safe = 0;
  try {
    const reader = new XmlReader(given, { limits });
    // The reader's offsets are into its own text, in which CRLF has become LF.
    xml = reader.scanner.xml;
    while (safe < xml.length && body.length + safe - copied <= maxSize) {
      const event = reader.next();
      const { tagOffset, scanner } = reader;
      const replacement = event === 'start' ? mask(reader, xml, isMasked) : undefined;
      if (replacement !== undefined) {
        body += xml.slice(copied, tagOffset) + replacement;
        copied = scanner.position;
      }
      safe = event === 'eof' ? xml.length : scanner.position;
    }
  } catch {
    // What was read up to here is logged.
  }
  body += xml.slice(copied, Math.min(safe, copied + maxSize + 1));
  const kept = firstBytes(body, maxSize);
  return { body: kept, truncated: kept.length < body.length || safe < xml.length };
}

/** As many whole characters as fit in `size` bytes of UTF-8. */
function firstBytes(text: string, size: number): string {
  if (Buffer.byteLength(text) <= size) return text;
  return text.slice(0, new TextEncoder().encodeInto(text, new Uint8Array(size)).read);
}

/** What to log in place of the element that starts here, or of its start tag; nothing when it hides nothing. */
function mask(reader: XmlReader, xml: string, isMasked: NameTest): string | undefined {
  const { namespace, localName, prefix, attributes } = reader;
  const wholly = isMasked(namespace, localName);
  if (!wholly && !attributes.some((each) => isMasked(each.namespace, each.localName))) return undefined;
  let index = 0;
  const startTag = xml
    .slice(reader.tagOffset, reader.scanner.position)
    .replace(ATTRIBUTE, (whole, lead: string, name: string) => {
      if (name === 'xmlns' || name.startsWith('xmlns:')) return whole;
      const attribute = attributes[index++];
      return wholly || attribute === undefined || isMasked(attribute.namespace, attribute.localName)
        ? `${lead}"${MASK}"`
        : whole;
    });
  if (!wholly || startTag.endsWith('/>')) return startTag;
  reader.skipElement();
  return `${startTag}${MASK}</${prefix === '' ? '' : `${prefix}:`}${localName}>`;
}
