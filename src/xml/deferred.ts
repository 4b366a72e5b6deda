import type { XmlElement, XmlNode } from './element.js';
import { XmlReader } from './reader.js';

/**
 * On a 'start': gives the element as `readElement` would, but only checks its content now. Its children are built
 * from the text when they are first asked for, which for most of a large document may be never.
 */
export function readDeferred(reader: XmlReader, parent: XmlElement): XmlElement {
  const { scanner, tagOffset } = reader;
  // Without its declaration, the same text would be read as XML 1.0.
  if (scanner.isXml11) return reader.readElement();
  const element = reader.startedElement();
  reader.skipElement();
  const text = scanner.xml.slice(tagOffset, scanner.position);
  const { limits, source } = scanner;
  const { scope } = parent;
  const firstLine = element.line;

  const settle = (children: XmlNode[]): XmlNode[] => {
    Object.defineProperty(element, 'children', { value: children, writable: true });
    return children;
  };
  const build = (): XmlNode[] => {
    const again = new XmlReader(text, { limits, source, scope, firstLine });
    again.nextElement();
    const whole = again.readElement();
    for (const child of whole.elements()) child.parent = element;
    element.scope = whole.scope;
    return settle(whole.children);
  };
  return Object.defineProperty(element, 'children', { get: build, set: settle });
}
