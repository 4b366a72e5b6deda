const ALIASES: readonly (readonly [RegExp, string])[] = [
  [/^(?:utf8|unicode11utf8|cp65001)$/, 'utf-8'],
  [/^(?:utf16|ucs2|iso10646ucs2|unicode)$/, 'utf-16'],
  [/^(?:utf16le|unicodelittle(?:unmarked)?)$/, 'utf-16le'],
  [/^(?:utf16be|unicodebig(?:unmarked)?)$/, 'utf-16be'],
  [/^(?:utf32|ucs4|iso10646ucs4)$/, 'utf-32'],
  [/^utf32([lb]e)$/, 'utf-32$1'],
  [/^(?:usascii|ascii|iso646us|ansix3\.41968)$/, 'us-ascii'],
  [/^(?:latin1|l1|cp819|ibm819|isoir100|csisolatin1|iso88591:1987)$/, 'iso-8859-1'],
  [/^latin9$/, 'iso-8859-15'],
  [/^(?:iso)?8859(\d+)$/, 'iso-8859-$1'],
  [/^(?:xcp|cp|ms|windows)(125\d|874)$/, 'windows-$1'],
  [/^(?:cp|ms)932$/, 'shift_jis'],
  [/^(?:cp|ms)936$/, 'gbk'],
  [/^(?:cp|ms)949$/, 'euc-kr'],
  [/^(?:cp|ms)950$/, 'big5'],
  [/^euc(jp|kr)$/, 'euc-$1'],
];

/** One lower-case name for each charset, whether it is spelt the IANA, Java or Windows way. */
export function canonicalCharset(name: string): string {
  if (name === 'UTF-8' || name === 'utf-8') return 'utf-8';
  const lower = name.trim().toLowerCase();
  const bare = lower.replace(/[-_ ']/g, '');
  const alias = ALIASES.find(([pattern]) => pattern.test(bare));
  if (alias !== undefined) return bare.replace(alias[0], alias[1]);
  try {
    return new TextDecoder(lower).encoding;
  } catch {
    return lower;
  }
}

/** Whether two names mean the same charset. UTF-16 and UTF-32 agree with either of their byte orders. */
export function sameCharset(first: string, second: string): boolean {
  const a = canonicalCharset(first);
  const b = canonicalCharset(second);
  return a === b || a === b.replace(/[lb]e$/, '') || b === a.replace(/[lb]e$/, '');
}

export function charsetOfBom(bytes: Uint8Array): string | undefined {
  const first = bytes[0];
  if (first === 0xef) return bytes[1] === 0xbb && bytes[2] === 0xbf ? 'utf-8' : undefined;
  if (first === 0xfe) return bytes[1] === 0xff ? 'utf-16be' : undefined;
  if (first === 0xff && bytes[1] === 0xfe) return bytes[2] === 0 && bytes[3] === 0 ? 'utf-32le' : 'utf-16le';
  return first === 0 && bytes[1] === 0 && bytes[2] === 0xfe && bytes[3] === 0xff ? 'utf-32be' : undefined;
}

/** Recognises UTF-16 and UTF-32 without a BOM by the zero bytes of a first character in the Latin-1 range. */
export function sniffWideCharset(bytes: Uint8Array): string | undefined {
  if (bytes[0] === 0) {
    if (bytes[1]) return 'utf-16be';
    return bytes[2] === 0 && bytes[3] ? 'utf-32be' : undefined;
  }
  if (bytes[1] !== 0) return undefined;
  return bytes[2] === 0 && bytes[3] === 0 ? 'utf-32le' : 'utf-16le';
}
