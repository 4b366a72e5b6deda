// biome-ignore-all lint/suspicious/noControlCharactersInRegex: these are the characters that XML forbids.
import { SoapJmsError } from '../errors.js';
import { describeCharacter, findForbidden } from './characters.js';

const TEXT_NEEDS_CARE = /[\0-\x08\x0B-\x1F&<>\uD800-\uDFFF\uFFFE\uFFFF]/;
const ATTRIBUTE_NEEDS_CARE = /[\0-\x1F"&<>\uD800-\uDFFF\uFFFE\uFFFF]/;
const REFERENCES: Readonly<Record<string, string>> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  '\t': '&#9;',
  '\n': '&#10;',
  '\r': '&#13;',
};

/** `text` as element content that reads back exactly, carriage returns included. */
export function escapeText(text: string): string {
  return TEXT_NEEDS_CARE.test(text) ? checkCharacters(text).replace(/[&<>\r]/g, reference) : text;
}

/** `text` as an attribute value in double quotes that reads back exactly, tabs and line breaks included. */
export function escapeAttribute(text: string): string {
  return ATTRIBUTE_NEEDS_CARE.test(text) ? checkCharacters(text).replace(/[&<>"\t\n\r]/g, reference) : text;
}

export function checkCharacters(text: string): string {
  const index = findForbidden(text);
  if (index === -1) return text;
  throw new SoapJmsError(
    'INVALID_XML',
    `XML cannot hold the character ${describeCharacter(text, index)}, found at index ${index} of a text. ` +
      'Remove it, or send the data as base64.',
  );
}

/** For text that must go out whatever it holds, such as a fault's reason: spells out what XML cannot hold. */
export function spellOutForbidden(text: string): string {
  return text.replace(/[\0-\x08\x0B\x0C\x0E-\x1F\uD800-\uDFFF\uFFFE\uFFFF]/gu, (c) => `[${describeCharacter(c, 0)}]`);
}

function reference(character: string): string {
  return REFERENCES[character] ?? character;
}
