import { replaceEach } from '../common/long-text.js';
import { SoapJmsError } from '../errors.js';
import { consistsOf, describeCharacter, findForbidden, isPlain } from './characters.js';

/** All that XML can hold from the space upwards, but for `"`, `&`, `<`, `>` and surrogates. */
const SAFE = " !#-%'-;=?-\\uD7FF\\uE000-\\uFFFD";
const isSafeShortText = consistsOf(`\\t\\n"${SAFE}`);
const isSafeAttribute = consistsOf(SAFE);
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
  return isSafeText(text) ? text : replaceEach(checkCharacters(text), /[&<>\r]/g, reference);
}

/** `text` as an attribute value in double quotes that reads back exactly, tabs and line breaks included. */
export function escapeAttribute(text: string): string {
  return isSafeAttribute(text) ? text : replaceEach(checkCharacters(text), /[&<>"\t\n\r]/g, reference);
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

/** In a long text, searching for each markup character is faster than testing every character against them all. */
function isSafeText(text: string): boolean {
  if (text.length < 64) return isSafeShortText(text);
  return isPlain(text) && !text.includes('&') && !text.includes('<') && !text.includes('>');
}

function reference(character: string): string {
  return REFERENCES[character] ?? character;
}
