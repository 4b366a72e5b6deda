// biome-ignore-all lint/suspicious/noControlCharactersInRegex: these are the characters that XML forbids.

const FORBIDDEN = /[\0-\x08\x0B\x0C\x0E-\x1F\uD800-\uDFFF\uFFFE\uFFFF]/u;
const EVERY_FORBIDDEN = new RegExp(FORBIDDEN, 'gu');
const RESTRICTED_IN_1_1 = /[\x7F-\x84\x86-\x9F]/;
const NOT_BLANK = /[^ \t\r\n]/;

export function isSpace(code: number): boolean {
  return code <= 0x20 && (code === 0x20 || code === 0x0a || code === 0x09 || code === 0x0d);
}

/** Whether `text` holds only what XML counts as white space. */
export function isBlank(text: string): boolean {
  return !NOT_BLANK.test(text);
}

/** True when `text` surely has no forbidden character and no carriage return. */
export const isPlain = consistsOf('\\t\\n -\\uD7FF\\uE000-\\uFFFD');

/** A test for texts made only of a character class. Taking eight characters a step makes it three times as fast. */
export function consistsOf(characters: string): (text: string) => boolean {
  const one = `[${characters}]`;
  const run = new RegExp(`(?:${one.repeat(8)})*${one}*`, 'y');
  return (text) => {
    run.lastIndex = 0;
    return run.test(text) && run.lastIndex === text.length;
  };
}

/** The index of the first character that may not stand in a document, or -1. */
export function findForbidden(text: string, xml11 = false): number {
  const index = text.search(FORBIDDEN);
  return index === -1 && xml11 ? text.search(RESTRICTED_IN_1_1) : index;
}

/** Whether a character reference may name this code point. */
export function isReferable(code: number, xml11: boolean): boolean {
  if (code < 0x20) return xml11 ? code > 0 : isSpace(code);
  return code <= 0xd7ff || (code >= 0xe000 && code <= 0xfffd) || (code >= 0x10000 && code <= 0x10ffff);
}

export function describeCharacter(text: string, index: number): string {
  return `U+${text.charCodeAt(index).toString(16).toUpperCase().padStart(4, '0')}`;
}

/** The code point of `#38` or `#x26`; NaN for anything else. */
export function codeOfReference(name: string): number {
  return /^#(?:[0-9]+|x[0-9a-fA-F]+)$/.test(name) ? Number(`0${name.slice(1)}`) : Number.NaN;
}

export function predefinedEntity(name: string): string | undefined {
  switch (name) {
    case 'amp':
      return '&';
    case 'lt':
      return '<';
    case 'gt':
      return '>';
    case 'quot':
      return '"';
    case 'apos':
      return "'";
    default:
      return undefined;
  }
}

/** For text that must go out whatever it holds, such as a fault's reason: spells out what XML cannot hold. */
export function spellOutForbidden(text: string): string {
  return text.replace(EVERY_FORBIDDEN, (character) => `[${describeCharacter(character, 0)}]`);
}
