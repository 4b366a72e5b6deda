import { createRequire } from 'node:module';
import type { XMLParser } from 'fast-xml-parser';
import { replaceEach } from '../common/long-text.js';
import { messageOf, SoapJmsError } from '../errors.js';
import { codeOfReference, predefinedEntity } from './characters.js';
import type { XmlElement } from './element.js';
import { escapeAttribute, escapeText } from './escape.js';
import { XSI_NAMESPACE } from './names.js';
import { walk } from './walk.js';
import { hasElementContent } from './writer.js';

export type XmlValue = string | null | XmlObject | XmlValue[];
export interface XmlObject {
  [name: string]: XmlValue;
}

/** Goes before every name, as fast-xml-parser refuses or renames `constructor`, `__proto__` and their kin. */
const GUARD = 'x';
const NIL = `{${XSI_NAMESPACE}}nil`;
const NIL_MARK = 'nil';
const TEXT_KEY = '$value';

let parser: XMLParser | undefined;

export function toPlainObject(element: XmlElement): XmlObject {
  const xml = writeGuarded(element);
  parser ??= createParser();
  try {
    return restore(parser.parse(xml)) as XmlObject;
  } catch (cause) {
    const message = `<${element.localName}> cannot be made a plain object (${messageOf(cause)}). Read it as a tree.`;
    throw new SoapJmsError('INVALID_XML', message, { cause });
  }
}

function createParser(): XMLParser {
  const library: typeof import('fast-xml-parser') = createRequire(import.meta.url)('fast-xml-parser');
  return new library.XMLParser({
    ignoreAttributes: false,
    attributeNamePrefix: '@',
    textNodeName: TEXT_KEY,
    // Numbers would lose digits and leading zeros.
    parseTagValue: false,
    trimValues: false,
    processEntities: false,
    maxNestedTags: Number.MAX_SAFE_INTEGER,
  });
}

/** The element without namespaces, comments and layout. */
function writeGuarded(root: XmlElement): string {
  let xml = '';
  const keepsText: boolean[] = [];
  walk(root, {
    enter(element) {
      xml += `<${GUARD}${element.localName}`;
      if (/^(?:true|1)$/.test(element.attribute(NIL) ?? '')) xml += ` ${NIL_MARK}="true"`;
      for (const { prefix, localName, value } of element.attributes) {
        xml += ` ${GUARD}${prefix}${prefix && ':'}${localName}="${escapeAttribute(value)}"`;
      }
      xml += '>';
      keepsText.push(!hasElementContent(element));
    },
    leaf(node) {
      if (typeof node === 'string' && keepsText.at(-1)) xml += escapeText(node);
    },
    leave(element) {
      keepsText.pop();
      xml += `</${GUARD}${element.localName}>`;
    },
  });
  return xml;
}

function restore(value: XmlValue): XmlValue {
  if (typeof value === 'string') {
    return replaceEach(value, /&[#\w]+;/g, (reference) => {
      const name = reference.slice(1, -1);
      return predefinedEntity(name) ?? String.fromCodePoint(codeOfReference(name));
    });
  }
  if (Array.isArray(value)) return value.map(restore);
  if (value === null || `@${NIL_MARK}` in value) return null;
  return Object.fromEntries(
    Object.entries(value).map(([key, inner]) => [key === TEXT_KEY ? key : key.replace(GUARD, ''), restore(inner)]),
  );
}
