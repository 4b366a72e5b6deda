import { replaceEach, TextBuilder } from '../common/long-text.js';
import { quote } from '../common/options.js';
import { SoapJmsError } from '../errors.js';
import { DEFAULT_LIMITS, type Limits, limitExceeded } from '../limits.js';
import {
  codeOfReference,
  describeCharacter,
  findForbidden,
  isPlain,
  isReferable,
  isSpace,
  predefinedEntity,
} from './characters.js';
import { passDoctype } from './doctype.js';
import type { XmlComment, XmlInstruction } from './element.js';
import { knownName, learnName, NO_NAME, splitName, type WrittenName } from './name-table.js';
import { endOfName, isNcName } from './names.js';
import type { PlainForm } from './plain-forms.js';
import type { Scope } from './scope.js';

export interface XmlReaderOptions {
  limits?: Limits | undefined;
  /** Names the document in errors, and makes its elements record their lines. */
  source?: string | undefined;
  /** 'allow' passes over a DOCTYPE and expands its internal entities. Nothing external is ever read. */
  doctype?: 'refuse' | 'allow' | undefined;
  /** 'allow' tolerates blank lines before the XML declaration, as files and string literals often have them. */
  leadingSpace?: 'refuse' | 'allow' | undefined;
  /** The empty string is then a document with no element. */
  allowEmpty?: boolean | undefined;
  /** For text cut out of a larger document: the namespaces in scope there, and the line on which it began. */
  scope?: Scope | undefined;
  firstLine?: number | undefined;
}

export const LESS = 0x3c;
export const GREATER = 0x3e;
export const SLASH = 0x2f;
export const BANG = 0x21;
export const QUESTION = 0x3f;
const EQUALS = 0x3d;
/** Learning a name costs more than reading it, and a document with more new ones than this does not repeat them. */
const MAX_NEW_NAMES = 1000;

const S = '[ \\t\\r\\n]';
const DECLARATION_START = new RegExp(`\\uFEFF?(${S}*)<\\?xml(?=${S}|\\?)`, 'y');
const VERSION = new RegExp(`${S}+version${S}*=${S}*(["'])(1\\.[0-9]+)\\1`, 'y');
const DECLARATION_END = new RegExp(
  `(?:${S}+encoding${S}*=${S}*(["'])[A-Za-z][\\w.-]*\\1)?(?:${S}+standalone${S}*=${S}*(["'])(?:yes|no)\\2)?${S}*\\?>`,
  'y',
);
const BAD_DECLARATION = 'the XML declaration is malformed. Write it as <?xml version="1.0" encoding="UTF-8"?>';
const HTML = /^\s*(?:<\?xml[^>]*>\s*)?(?:<!--[^>]*>\s*)*<(?:!doctype\s+html|html[\s>])/i;

export const HTML_PROBLEM =
  'this is an HTML page, not XML. A proxy, a login form or an error page may have answered: check the address';

/** The lexical half of the reader: a position in a document, and the tokens that can be read there. */
export class XmlScanner {
  /** The document with its line ends normalised. Offsets refer to this. */
  xml: string;
  position = 0;
  isXml11 = false;
  nodes = 0;
  readonly limits: Limits;
  readonly source: string | undefined;
  /** Tells which name is likely to come next. */
  lastName = NO_NAME;
  #newNames = 0;
  /** No `&` lies between the text last read and this offset; nor does `]]>` before the next. */
  #ampersand = -1;
  #sectionEnd = -1;
  readonly #firstLine: number;
  #line = 1;
  #lineStart = 0;
  #lineEnd = -1;

  constructor(xml: string, options: XmlReaderOptions) {
    this.xml = xml;
    this.limits = options.limits ?? DEFAULT_LIMITS;
    this.source = options.source;
    this.#firstLine = options.firstLine ?? 1;
    const hasDeclaration = this.#readVersion(options.leadingSpace === 'allow');
    if (this.isXml11 || !isPlain(xml)) this.#normalise();
    if (hasDeclaration) {
      DECLARATION_END.lastIndex = this.position;
      if (!DECLARATION_END.test(this.xml)) throw this.error(BAD_DECLARATION);
      this.position = DECLARATION_END.lastIndex;
    }
  }

  /** Returns to an offset already passed. */
  rewind(position: number): void {
    this.position = position;
    this.#ampersand = -1;
    this.#sectionEnd = -1;
  }

  /** Gives the code of the character it stops at, which is NaN at the end. */
  skipSpace(): number {
    const { xml } = this;
    for (let at = this.position; at < xml.length; at++) {
      const code = xml.charCodeAt(at);
      if (!isSpace(code)) {
        this.position = at;
        return code;
      }
    }
    this.position = xml.length;
    return Number.NaN;
  }

  /** The code of the character at `offset`, which is NaN past the end. */
  codeAt(offset: number): number {
    return offset < this.xml.length ? this.xml.charCodeAt(offset) : Number.NaN;
  }

  /** Whether `name` stands at `offset` with something after it, which may be more of a longer name. */
  hasNameAt(name: WrittenName, offset: number): boolean {
    const { xml } = this;
    const { codes } = name;
    if (offset + codes.length >= xml.length) return false;
    for (let index = 0; index < codes.length; index++) {
      if (xml.charCodeAt(offset + index) !== codes[index]) return false;
    }
    return true;
  }

  /** In a tree a node takes some forty times its shortest text, so a message's size alone does not bound memory. */
  countNode(): void {
    if (++this.nodes > this.limits.nodes)
      throw this.overLimit('nodes', 'The number of elements, attributes and other nodes');
  }

  readName(): WrittenName {
    const start = this.position;
    const likely = this.lastName.follower;
    const isLikely =
      likely !== undefined &&
      this.hasNameAt(likely, start) &&
      endsName(this.xml.charCodeAt(start + likely.codes.length));
    const name = isLikely && likely.codes.length <= this.limits.nameLength ? likely : this.#lookUpName(start);
    this.lastName = name;
    this.position = start + name.codes.length;
    return name;
  }

  /** The text from the position up to `end`, with references resolved. */
  readCharacters(end: number): string {
    const start = this.position;
    const raw = this.xml.slice(start, end);
    this.position = end;
    if (end > this.#sectionEnd) {
      this.#sectionEnd = this.#find(']]>', start);
      if (end > this.#sectionEnd) throw this.error('"]]>" may not stand in text. Write "]]&gt;"', this.#sectionEnd);
    }
    if (end <= this.#ampersand) return raw;
    this.#ampersand = this.#find('&', start);
    return end <= this.#ampersand ? raw : this.#resolveReferences(raw, start);
  }

  /** Near a limit this and `match` give nothing, which leaves the error to the ordinary steps. */
  patternOf(form: PlainForm, prefix: string): RegExp | undefined {
    return prefix.length + form.longestName < this.limits.nameLength ? form.patternFor(prefix) : undefined;
  }

  /** What `pattern` finds at the position, without moving. */
  match(form: PlainForm, pattern: RegExp): RegExpExecArray | undefined {
    if (this.nodes + form.nodes > this.limits.nodes) return undefined;
    pattern.lastIndex = this.position;
    return pattern.exec(this.xml) ?? undefined;
  }

  /** Moves past a match, which has `otherNodes` besides those of its groups. */
  pass(texts: RegExpExecArray, otherNodes: number): void {
    this.position += texts[0].length;
    this.nodes += otherNodes;
    for (let group = 1; group < texts.length; group++) if (texts[group] !== undefined) this.nodes++;
  }

  /** Reads `="value"`. */
  readAttributeValue(name: WrittenName): string {
    if (this.skipSpace() !== EQUALS) throw this.error(`the attribute ${name.text} has no value`);
    this.position++;
    const mark = this.skipSpace();
    if (mark !== 0x22 && mark !== 0x27) throw this.error(`the value of ${name.text} must be in quotes`);
    const start = this.position + 1;
    const end = this.xml.indexOf(mark === 0x22 ? '"' : "'", start);
    if (end === -1) throw this.error(`the value of ${name.text} has no closing quote`);
    const raw = this.xml.slice(start, end);
    this.position = end + 1;
    if (!/[<&\t\n]/.test(raw)) return raw;
    if (raw.includes('<')) {
      throw this.error('"<" may not stand in an attribute value. Write "&lt;"', start + raw.indexOf('<'));
    }
    return this.#resolveReferences(
      replaceEach(raw, /[\t\n]/g, () => ' '),
      start,
    );
  }

  readComment(): XmlComment {
    const text = this.#readBetween('<!--', '--', 'comment');
    if (this.codeAt(this.position) !== GREATER) throw this.error('"--" may not stand in a comment', this.position - 2);
    this.position++;
    return { kind: 'comment', text };
  }

  readCdata(): string {
    this.countNode();
    return this.#readBetween('<![CDATA[', ']]>', 'CDATA section');
  }

  readInstruction(): XmlInstruction {
    const start = this.position;
    const content = this.#readBetween('<?', '?>', 'processing instruction');
    const length = content.search(/[ \t\n?]|$/);
    const target = content.slice(0, length);
    if (!isNcName(target)) throw this.error('a processing instruction must begin with a name', start);
    if (target.toLowerCase() === 'xml') {
      throw this.error('an XML declaration may stand only at the very start, and in lower case', start);
    }
    return { kind: 'instruction', target, text: content.slice(length).replace(/^[ \t\n]+/, '') };
  }

  skipDoctype(): void {
    if (this.#looksLikeHtml()) throw this.error(HTML_PROBLEM);
    const passed = passDoctype(this.xml, this.position, (problem, at) => this.error(problem, at));
    this.xml = passed.xml;
    this.position = passed.end;
  }

  /** Counts on from the last answer, so asking for every element in turn stays linear. */
  lineAt(offset: number): number {
    if (offset < this.#lineStart || this.#lineEnd === -1) {
      this.#line = this.#firstLine;
      this.#lineStart = 0;
      this.#lineEnd = this.#find('\n', 0);
    }
    while (this.#lineEnd < offset && this.#lineEnd < this.xml.length) {
      this.#line++;
      this.#lineStart = this.#lineEnd + 1;
      this.#lineEnd = this.#find('\n', this.#lineStart);
    }
    return this.#line;
  }

  error(problem: string, at = this.position): SoapJmsError {
    const cause = this.#looksLikeHtml() ? HTML_PROBLEM : problem;
    return new SoapJmsError('INVALID_XML', `Invalid XML ${this.#place(at)}: ${cause}.`);
  }

  overLimit(limit: keyof Limits, what: string): SoapJmsError {
    return limitExceeded(limit, this.limits, `${what} ${this.#place(this.position)}`);
  }

  #place(offset: number): string {
    const line = this.lineAt(offset);
    const where = `at line ${line}, column ${offset - this.#lineStart + 1}`;
    return this.source === undefined ? where : `in ${this.source} ${where}`;
  }

  #looksLikeHtml(): boolean {
    return HTML.test(this.xml.slice(0, 1024));
  }

  #find(text: string, from: number): number {
    const index = this.xml.indexOf(text, from);
    return index === -1 ? this.xml.length : index;
  }

  /** Reads a declaration as far as its version, which decides what the characters after it mean. */
  #readVersion(allowLeadingSpace: boolean): boolean {
    if (this.codeAt(0) === LESS && this.codeAt(1) !== QUESTION) return false;
    if (this.codeAt(0) === 0xfeff) this.position = 1;
    DECLARATION_START.lastIndex = 0;
    const start = DECLARATION_START.exec(this.xml);
    if (start === null || (start[1] !== '' && !allowLeadingSpace)) return false;
    VERSION.lastIndex = start[0].length;
    const version = VERSION.exec(this.xml);
    if (version === null) throw this.error(BAD_DECLARATION, start[0].length);
    this.isXml11 = version[2] !== '1.0';
    this.position = VERSION.lastIndex;
    return true;
  }

  #normalise(): void {
    const lineEnd = this.isXml11 ? /\r[\n\x85]?|[\x85\u2028]/g : /\r\n?/g;
    this.position = this.xml.slice(0, this.position).replace(lineEnd, '\n').length;
    this.xml = replaceEach(this.xml, lineEnd, () => '\n');
    const index = findForbidden(this.xml, this.isXml11);
    if (index !== -1) throw this.error(`XML cannot hold the character ${describeCharacter(this.xml, index)}`, index);
  }

  #lookUpName(start: number): WrittenName {
    const end = endOfName(this.xml, start);
    if (end === start) {
      throw this.error(
        start >= this.xml.length
          ? 'the document ends in the middle of a tag'
          : `a name cannot begin with ${quote(this.xml.charAt(start))}. If this is text, write "<" as "&lt;"`,
      );
    }
    if (end - start > this.limits.nameLength) throw this.overLimit('nameLength', 'The length of a name');
    const text = this.xml.slice(start, end);
    let name = knownName(text);
    if (name === undefined) {
      name = splitName(text);
      if (name === undefined) throw this.error(`the name ${text} must be either "name" or "prefix:name"`);
      if (++this.#newNames > MAX_NEW_NAMES) return name;
      name = learnName(name);
    }
    this.lastName.follower = name;
    return name;
  }

  #readBetween(opening: string, closing: string, what: string): string {
    const start = this.position + opening.length;
    const end = this.xml.indexOf(closing, start);
    if (end === -1) throw this.error(`this ${what} is never closed`);
    this.position = end + closing.length;
    return this.xml.slice(start, end);
  }

  #resolveReferences(raw: string, offset: number): string {
    const text = new TextBuilder();
    let done = 0;
    for (let at = raw.indexOf('&'); at !== -1; at = raw.indexOf('&', done)) {
      const end = raw.indexOf(';', at);
      const name = end === -1 ? '' : raw.slice(at + 1, end);
      text.add(raw.slice(done, at));
      text.add(predefinedEntity(name) ?? this.#resolveCharacter(name, offset + at));
      done = end + 1;
    }
    return text.toString() + raw.slice(done);
  }

  #resolveCharacter(name: string, at: number): string {
    const code = codeOfReference(name);
    if (isReferable(code, this.isXml11)) return String.fromCodePoint(code);
    const reference = quote(`&${name};`, 40);
    if (!Number.isNaN(code)) throw this.error(`${reference} names a character that XML cannot hold`, at);
    if (isNcName(name)) throw this.error(`the entity ${reference} is not defined. Write the character itself`, at);
    throw this.error('"&" must be written as "&amp;"', at);
  }
}

function endsName(code: number): boolean {
  return code === GREATER || code <= 0x20 || code === EQUALS || code === SLASH;
}
