import { canonicalCharset, charsetOfBom, sniffWideCharset } from '../common/charset.js';
import { asBuffer, type DecodeOptions, decodeText } from '../common/text.js';

const DECLARED = /^(\uFEFF?\s*<\?xml\s[^>]*?encoding\s*=\s*["'])([^"'>]*)/;
const DECLARATION_SIZE = 1024;

/** Decodes by BOM, then `charset`, then the XML declaration, then as UTF-8. */
export function decodeXml(bytes: Uint8Array, options: Omit<DecodeOptions, 'fallback'> = {}): string {
  if (options.charset || sniffWideCharset(bytes) !== undefined) return decodeText(bytes, options);
  const declared = declaredEncoding(bytes);
  // A declaration that could be read byte by byte is not in UTF-16, whatever it says; .NET programs write these.
  const isWide = declared !== undefined && /^utf-(?:16|32)/.test(canonicalCharset(declared));
  return decodeText(bytes, { charset: isWide ? undefined : declared, source: options.source });
}

/** The encoding that a document itself shows, by BOM, byte pattern or declaration; undefined when it shows none. */
export function ownEncoding(bytes: Uint8Array): string | undefined {
  return charsetOfBom(bytes) ?? sniffWideCharset(bytes) ?? declaredEncoding(bytes);
}

/** `xml` made fit to be sent as UTF-8: no BOM, nothing before its declaration, and no other encoding declared. */
export function declareUtf8(xml: string): string {
  if (xml.charCodeAt(0) === 0x3c && xml.charCodeAt(1) !== 0x3f) return xml;
  const trimmed = xml.trimStart();
  const declared = DECLARED.exec(trimmed)?.[2];
  return declared === undefined || /^utf-8$/i.test(declared) ? trimmed : trimmed.replace(DECLARED, '$1UTF-8');
}

function declaredEncoding(bytes: Uint8Array): string | undefined {
  if (bytes[0] === 0x3c && bytes[1] !== 0x3f) return undefined;
  return DECLARED.exec(asBuffer(bytes).toString('latin1', 0, DECLARATION_SIZE))?.[2];
}
