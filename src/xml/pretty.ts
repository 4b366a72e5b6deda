import { toElement, type XmlInput } from './input.js';
import { writeXml } from './writer.js';

/** Indents elements that hold only other elements. Text, mixed content and `xml:space="preserve"` stay as they are. */
export function prettyXml(input: XmlInput): string {
  return writeXml(toElement(input), '  ');
}
