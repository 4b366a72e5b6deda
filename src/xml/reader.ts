import { quote } from '../common/options.js';
import type { SoapJmsError } from '../errors.js';
import { isBlank } from './characters.js';
import { type XmlAttribute, type XmlComment, XmlElement, type XmlInstruction } from './element.js';
import { fullName, NO_NAME, type WrittenName } from './name-table.js';
import { endOfName, type QName } from './names.js';
import type { LeafRun, RowForm } from './plain-forms.js';
import { BANG, GREATER, LESS, QUESTION, SLASH, type XmlReaderOptions, XmlScanner } from './scanner.js';
import { DOCUMENT_SCOPE, type Scope } from './scope.js';
import {
  NO_ATTRIBUTES,
  passKnownDeclarations,
  readAttributes,
  rememberDeclarations,
  undeclaredPrefix,
} from './start-tag.js';

export type { XmlReaderOptions };
export type XmlEvent = 'start' | 'end' | 'text' | 'eof';

/** Called on each 'start' inside a tree that is being read. It may read that element itself, consuming its 'end'. */
export type ChildReader = (reader: XmlReader, parent: XmlElement) => XmlElement | undefined;

/** An element that is open. Kept and used again for the next one at the same depth. */
interface Frame {
  name: WrittenName;
  namespace: string;
  scope: Scope;
  readonly outer: Frame | undefined;
  inner: Frame | undefined;
}

/** A strict, namespace-aware pull reader. */
export class XmlReader {
  /** Of the element that just started or ended. */
  namespace = '';
  localName = '';
  prefix = '';
  /** Of the element that last started, without its namespace declarations. */
  attributes: readonly XmlAttribute[] = NO_ATTRIBUTES;
  /** Of the last 'text' event. Text broken by comments or CDATA sections comes as several events. */
  text = '';
  /** The number of open elements: 1 after the root's 'start', 0 after its 'end'. */
  depth = 0;
  /** Whether the last `nextElement()` passed over anything but white space. */
  skippedText = false;
  /** @internal */
  readonly scanner: XmlScanner;
  /** @internal Where the last tag began. */
  tagOffset = 0;

  #open: Frame;
  /** Outlives an element's 'end', so that its content can still be resolved. */
  #scope: Scope;
  #isEmptyTag = false;
  #hasRoot = false;
  #allowsDoctype: boolean;

  constructor(xml: string, options: XmlReaderOptions = {}) {
    const { scope = DOCUMENT_SCOPE } = options;
    this.scanner = new XmlScanner(xml, options);
    this.#open = { name: NO_NAME, namespace: scope.resolve('') ?? '', scope, outer: undefined, inner: undefined };
    this.#scope = scope;
    this.#allowsDoctype = options.doctype === 'allow';
    this.#hasRoot = options.allowEmpty === true && xml === '';
  }

  /** The line on which the last tag began. */
  get line(): number {
    return this.scanner.lineAt(this.tagOffset);
  }

  /** `<a/>` gives 'start' and then 'end'. Comments and processing instructions are checked and passed over. */
  next(): XmlEvent {
    for (;;) {
      const event = this.#step();
      if (typeof event === 'string') return event;
    }
  }

  /** Moves to the next child's 'start' (true) or to the parent's 'end' (false), passing over text. */
  nextElement(): boolean {
    this.skippedText = false;
    for (;;) {
      if (!this.#isEmptyTag) this.scanner.skipSpace();
      const event = this.#step();
      if (event === 'start') return true;
      if (event === 'end' || event === 'eof') return false;
      if (event === 'text' && !isBlank(this.text)) this.skippedText = true;
    }
  }

  /** On a 'start', or before the root: the name of the first element inside, without moving. */
  peekElement(): QName | undefined {
    if (this.#isEmptyTag) return undefined;
    const { attributes, depth, tagOffset, scanner } = this;
    const { position, nodes, lastName } = scanner;
    const open = this.#open;
    const found = this.nextElement() ? fullName(this.#open.name, this.namespace) : undefined;
    // The prolog is not read again, as expanding its entities changes the text.
    scanner.rewind(depth === 0 && found !== undefined ? this.tagOffset : position);
    scanner.nodes = nodes;
    scanner.lastName = lastName;
    this.#open = open;
    this.#show(open);
    this.#isEmptyTag = false;
    this.#hasRoot = depth > 0 || found === undefined;
    this.attributes = attributes;
    this.depth = depth;
    this.tagOffset = tagOffset;
    return found;
  }

  attribute(namespace: string, localName: string): string | undefined {
    if (this.attributes === NO_ATTRIBUTES) return undefined;
    for (const attribute of this.attributes) {
      if (attribute.localName === localName && attribute.namespace === namespace) return attribute.value;
    }
    return undefined;
  }

  /** The default namespace is that of the prefix ''. Still answers for an element right after its 'end'. */
  resolvePrefix(prefix: string): string | undefined {
    const namespace = this.#scope.resolve(prefix);
    return prefix === '' ? namespace : namespace || undefined;
  }

  /** On a 'start': the element's text, consuming its 'end'. */
  readText(): string {
    if (this.#isEmptyTag) {
      this.#close();
      return '';
    }
    const { scanner } = this;
    const end = scanner.xml.indexOf('<', scanner.position);
    if (end === -1 || scanner.codeAt(end + 1) !== SLASH) return this.#readBrokenText();
    const text = scanner.readCharacters(end);
    this.#readEndTag();
    return text;
  }

  /** Between children: consumes those of `run` that come next in their plainest form. See `PlainForm`. */
  readLeaves(run: LeafRun): readonly (string | undefined)[] | undefined {
    const { name, namespace, scope } = this.#open;
    const isLikeParent = namespace === run.namespace;
    if (!isLikeParent && (run.namespace !== '' || scope.resolve('') !== '')) return undefined;
    if (this.#isEmptyTag || this.depth >= this.scanner.limits.depth) return undefined;
    this.#scope = scope;
    const pattern = this.scanner.patternOf(run, isLikeParent ? name.prefix : '');
    if (pattern === undefined) return undefined;
    this.scanner.skipSpace();
    const texts = this.scanner.match(run, pattern);
    if (texts !== undefined) this.scanner.pass(texts, 0);
    return texts;
  }

  /** Between children: consumes the rows that come next in their plainest form, for as long as `take` accepts them. */
  readRows(form: RowForm, take: (texts: readonly (string | undefined)[]) => boolean): void {
    const { scanner } = this;
    const { scope } = this.#open;
    const { namespace, attributes, isQualified } = form.shape;
    // That of the parent or of the child before is the likeliest.
    const prefix = namespace === '' ? '' : this.prefix;
    if (scope.resolve(prefix) !== namespace || (!isQualified && scope.resolve('') !== '')) return;
    const { limits } = scanner;
    if (this.#isEmptyTag || this.depth + 1 >= limits.depth || attributes.length > limits.attributes) return;
    const pattern = scanner.patternOf(form, prefix);
    if (pattern === undefined) return;
    for (let texts = scanner.match(form, pattern); texts && take(texts); texts = scanner.match(form, pattern)) {
      scanner.pass(texts, 1);
    }
  }

  /** On a 'start': the element with all inside it, consuming its 'end'. It keeps the namespaces in scope. */
  readElement(readChild?: ChildReader): XmlElement {
    const root = this.startedElement();
    for (let parent: XmlElement | undefined = root; parent !== undefined; ) {
      const event = this.#step();
      if (event === 'start') {
        const finished: XmlElement | undefined = readChild?.(this, parent);
        const child: XmlElement = finished ?? this.startedElement();
        child.parent = parent;
        parent.children.push(child);
        if (finished === undefined) parent = child;
      } else if (event === 'text') {
        addText(parent, this.text);
      } else if (typeof event === 'object') {
        parent.children.push(event);
      } else {
        // An array that has grown keeps spare room, which adds up over a large tree.
        if (parent.children.length > 1) parent.children = parent.children.slice();
        parent = parent.parent;
      }
    }
    return root;
  }

  /** On a 'start': the element with its attributes and no children, without moving. */
  startedElement(): XmlElement {
    const element = XmlElement.parsed(this, this.#scope, this.attributes === NO_ATTRIBUTES ? [] : [...this.attributes]);
    element.ownsScope = this.#scope !== this.#open.outer?.scope;
    if (this.scanner.source !== undefined) {
      element.source = this.scanner.source;
      element.line = this.line;
    }
    return element;
  }

  /** On a 'start': checks and passes over the element, consuming its 'end'. */
  skipElement(): void {
    this.skipToDepth(this.depth - 1);
  }

  /** Checks and passes over everything until only `depth` elements are open. */
  skipToDepth(depth: number): void {
    while (this.depth > depth && this.depth > 0) this.nextElement();
  }

  /** Checks whatever is still unread. */
  finish(): void {
    do this.nextElement();
    while (this.depth > 0 || this.scanner.position < this.scanner.xml.length);
  }

  #step(): XmlEvent | XmlComment | XmlInstruction {
    if (this.#isEmptyTag) return this.#close();
    if (this.depth === 0) return this.#stepOutsideRoot();
    const { scanner } = this;
    if (scanner.codeAt(scanner.position) !== LESS) return this.#readCharacters();
    const code = scanner.codeAt(scanner.position + 1);
    if (code === SLASH) return this.#readEndTag();
    if (code !== BANG && code !== QUESTION) return this.#readStartTag();
    if (!scanner.xml.startsWith('<![CDATA[', scanner.position)) return this.#readAside();
    this.#scope = this.#open.scope;
    this.text = scanner.readCdata();
    return 'text';
  }

  #stepOutsideRoot(): XmlEvent | XmlComment | XmlInstruction {
    const { scanner } = this;
    if (Number.isNaN(scanner.skipSpace())) {
      if (this.#hasRoot) return 'eof';
      throw scanner.error('the document is empty: it has no element');
    }
    if (scanner.codeAt(scanner.position) !== LESS) {
      const found = quote(scanner.xml.slice(scanner.position, scanner.position + 21), 20);
      throw scanner.error(this.#hasRoot ? `${found} follows the root element` : `expected "<", but found ${found}`);
    }
    const code = scanner.codeAt(scanner.position + 1);
    if (code === BANG && !this.#hasRoot && scanner.xml.startsWith('<!DOCTYPE', scanner.position)) {
      if (!this.#allowsDoctype) throw scanner.error('a DOCTYPE is not allowed here. Remove it');
      this.#allowsDoctype = false;
      scanner.skipDoctype();
      return this.#stepOutsideRoot();
    }
    if (code === BANG || code === QUESTION) return this.#readAside();
    if (code === SLASH) throw scanner.error('this end tag closes nothing');
    if (this.#hasRoot) throw scanner.error('a document has one root element, and this is a second');
    this.#hasRoot = true;
    return this.#readStartTag();
  }

  #readAside(): XmlComment | XmlInstruction {
    const { scanner } = this;
    scanner.countNode();
    if (scanner.codeAt(scanner.position + 1) === QUESTION) return scanner.readInstruction();
    if (scanner.xml.startsWith('<!--', scanner.position)) return scanner.readComment();
    throw scanner.error('"<!" may only begin a comment, or a CDATA section inside an element');
  }

  #readCharacters(): 'text' {
    const { scanner } = this;
    const end = scanner.xml.indexOf('<', scanner.position);
    if (end === -1) {
      const problem = `the document ends before </${this.#open.name.text}>. It may have been cut short`;
      throw scanner.error(problem, scanner.xml.length);
    }
    this.#scope = this.#open.scope;
    this.text = scanner.readCharacters(end);
    return 'text';
  }

  #readBrokenText(): string {
    const { name } = this.#open;
    let text = '';
    for (let event = this.next(); event !== 'end' && event !== 'eof'; event = this.next()) {
      if (event === 'start') {
        throw this.scanner.error(`<${name.text}> should hold only text, not <${this.#open.name.text}>`, this.tagOffset);
      }
      text += this.text;
    }
    return text;
  }

  #readStartTag(): 'start' {
    const { scanner } = this;
    const outer = this.#open;
    if (this.depth >= scanner.limits.depth) throw scanner.overLimit('depth', 'The nesting of elements');
    scanner.countNode();
    this.tagOffset = scanner.position++;
    const name = scanner.readName();
    let { scope } = outer;
    if (scanner.codeAt(scanner.position) === GREATER) {
      scanner.position++;
      this.attributes = NO_ATTRIBUTES;
    } else {
      scope = this.#readRestOfTag(name, scope);
    }
    const isLikeParent = scope === outer.scope && name.prefix === outer.name.prefix;
    const namespace = isLikeParent ? outer.namespace : this.#namespaceOf(name, scope, outer.inner);
    outer.inner ??= { name, namespace, scope, outer, inner: undefined };
    const frame = outer.inner;
    frame.name = name;
    frame.namespace = namespace;
    frame.scope = scope;
    this.#open = frame;
    this.#show(frame);
    this.depth++;
    return 'start';
  }

  #readRestOfTag(name: WrittenName, outer: Scope): Scope {
    const { scanner } = this;
    const start = scanner.position;
    this.attributes = NO_ATTRIBUTES;
    let scope = passKnownDeclarations(scanner, name, outer);
    if (scope === undefined) {
      const attributes: XmlAttribute[] = [];
      scope = readAttributes(scanner, outer, attributes);
      if (attributes.length > 0) this.attributes = attributes;
      else if (scope !== outer) rememberDeclarations(scanner, name, start, scope);
    }
    if (scanner.codeAt(scanner.position++) === SLASH) {
      if (scanner.codeAt(scanner.position) !== GREATER) throw scanner.error('expected ">" after "/"');
      scanner.position++;
      this.#isEmptyTag = true;
    }
    return scope;
  }

  #namespaceOf(name: WrittenName, scope: Scope, previous: Frame | undefined): string {
    if (previous?.scope === scope && previous.name.prefix === name.prefix) return previous.namespace;
    const namespace = scope.resolve(name.prefix) ?? '';
    if (namespace === '' && name.prefix !== '') throw this.scanner.error(undeclaredPrefix(name.prefix), this.tagOffset);
    return namespace;
  }

  #readEndTag(): 'end' {
    const { scanner } = this;
    const { name } = this.#open;
    this.tagOffset = scanner.position;
    if (!scanner.hasNameAt(name, scanner.position + 2)) throw this.#wrongEndTag();
    scanner.position += name.codes.length + 2;
    if (scanner.skipSpace() !== GREATER) throw this.#wrongEndTag();
    scanner.position++;
    return this.#close();
  }

  #wrongEndTag(): SoapJmsError {
    const { xml } = this.scanner;
    const end = endOfName(xml, this.tagOffset + 2);
    const found = end >= xml.length ? 'the end of the document' : quote(xml.slice(this.tagOffset, end + 1), 80);
    return this.scanner.error(`expected </${this.#open.name.text}>, but found ${found}`, this.tagOffset);
  }

  #close(): 'end' {
    const frame = this.#open;
    this.#show(frame);
    this.#open = frame.outer ?? frame;
    this.#isEmptyTag = false;
    this.depth--;
    return 'end';
  }

  #show(frame: Frame): void {
    this.namespace = frame.namespace;
    this.localName = frame.name.localName;
    this.prefix = frame.name.prefix;
    this.#scope = frame.scope;
  }
}

function addText(parent: XmlElement, text: string): void {
  if (text === '') return;
  const { children } = parent;
  const last = children.at(-1);
  if (last === undefined) parent.children = [text];
  else if (typeof last === 'string') children[children.length - 1] = last + text;
  else children.push(text);
}
