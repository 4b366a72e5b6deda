import { replaceEach } from '../common/long-text.js';
import { SoapJmsError } from '../errors.js';
import { consistsOf, describeCharacter, findForbidden, isPlain } from './characters.js';

/** All that XML can hold from the space upwards, but for `"`, `&`, `<`, `>` and surrogates. */
const SAFE = " !#-%'-;=?-\\uD7FF\\uE000-\\uFFFD";
const SHORT = 64;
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
  if (text.length < SHORT) return isSafeShortText(text) ? text : escapeShortText(text);
  // In a long text, searching for each markup character is faster than testing every character against them all.
  const isSafe = isPlain(text) && !text.includes('&') && !text.includes('<') && !text.includes('>');
  return isSafe ? text : escapeAnyText(text);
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

function escapeAnyText(text: string): string {
  return replaceEach(checkCharacters(text), /[&<>\r]/g, reference);
}

/** On a few characters a loop is several times as fast as a replacement. */
function escapeShortText(text: string): string {
  let escaped = '';
  let done = 0;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code < 0x20 || code >= 0xd800) return escapeAnyText(text);
    if (code !== 0x26 && code !== 0x3c && code !== 0x3e) continue;
    escaped += text.slice(done, at) + reference(text.charAt(at));
    done = at + 1;
  }
  return escaped + text.slice(done);
}

function reference(character: string): string {
  return REFERENCES[character] ?? character;
}
