import { TextBuilder } from '../common/long-text.js';
import { quote } from '../common/options.js';
import { SoapJmsError } from '../errors.js';
import { bindingsToDeclare } from './bindings.js';
import { isBlank } from './characters.js';
import type { XmlAttribute, XmlComment, XmlElement, XmlInstruction } from './element.js';
import { checkCharacters, escapeAttribute, escapeText } from './escape.js';
import { isNcName, XML_NAMESPACE, XSI_NAMESPACE } from './names.js';
import { DOCUMENT_SCOPE } from './scope.js';
import { isElement, type Visitor, walk } from './walk.js';

interface OpenTag {
  readonly name: string;
  /** What the tag's declarations hid. */
  readonly hidden: readonly (readonly [string, string | undefined])[] | undefined;
  readonly isIndented: boolean;
}

const XML_SPACE = `{${XML_NAMESPACE}}space`;
/** Elements that have moved each declare their namespaces again, so a small tree can stand for a huge text. */
const MOST_DECLARED = 64 * 1024 * 1024;

/** With `indent`, children go on lines of their own wherever that changes no text. */
export function writeXml(root: XmlElement, indent?: string): string {
  const writer = new Writer(indent);
  walk(root, writer);
  return writer.xml.toString();
}

/** Whether `element` holds other elements with only white space between them, which is then layout and not data. */
export function hasElementContent(element: XmlElement): boolean {
  const { children } = element;
  return (
    children.some(isElement) &&
    children.every((node) => typeof node !== 'string' || isBlank(node)) &&
    element.attribute(XML_SPACE) !== 'preserve'
  );
}

class Writer implements Visitor {
  readonly xml = new TextBuilder();
  readonly #indent: string | undefined;
  /** The namespaces in force at the end of `xml`. */
  readonly #bound = new Map<string, string | undefined>(DOCUMENT_SCOPE.declared);
  readonly #open: OpenTag[] = [];
  #hidden: [string, string | undefined][] | undefined;
  #madePrefixes = 0;
  #declaredSize = 0;

  constructor(indent: string | undefined) {
    this.#indent = indent;
  }

  enter(element: XmlElement): void {
    const parent = this.#open.at(-1);
    if (parent?.isIndented) this.#breakLine();
    const prefix = element.namespace === '' ? '' : element.prefix;
    const name = prefix === '' ? element.localName : `${prefix}:${element.localName}`;
    this.xml.add(`<${name}`);
    this.#hidden = undefined;
    if (parent !== undefined && element.declared === undefined && element.scope === element.parent?.scope) {
      this.#bind(prefix, element.namespace);
    } else {
      const bindings = bindingsToDeclare(element, parent === undefined);
      for (const [bound, namespace] of bindings.set(prefix, element.namespace)) this.#bind(bound, namespace);
    }
    for (const attribute of element.attributes) {
      const attributeName = this.#nameOf(attribute);
      this.xml.add(` ${attributeName}="${escapeAttribute(attribute.value)}"`);
    }
    this.xml.add(element.children.length === 0 ? '/>' : '>');
    const isIndented = this.#indent !== undefined && parent?.isIndented !== false && hasElementContent(element);
    this.#open.push({ name, hidden: this.#hidden, isIndented });
  }

  leaf(node: string | XmlComment | XmlInstruction): void {
    const isIndented = this.#open.at(-1)?.isIndented;
    if (typeof node === 'string') {
      if (!isIndented) this.xml.add(escapeText(node));
    } else {
      if (isIndented) this.#breakLine();
      this.xml.add(writeAside(node));
    }
  }

  leave(element: XmlElement): void {
    const tag = this.#open.pop();
    if (tag === undefined) return;
    if (tag.isIndented) this.#breakLine();
    if (element.children.length > 0) this.xml.add(`</${tag.name}>`);
    if (tag.hidden !== undefined) for (const [prefix, namespace] of tag.hidden) this.#bound.set(prefix, namespace);
  }

  #breakLine(): void {
    this.xml.add(`\n${this.#indent?.repeat(this.#open.length)}`);
  }

  #bind(prefix: string, namespace: string): void {
    const previous = this.#bound.get(prefix);
    // XML 1.0 cannot take a prefix back, as a 1.1 document may have done.
    if (previous === namespace || (namespace === '' && prefix !== '')) return;
    this.#declaredSize += prefix.length + namespace.length;
    if (this.#declaredSize > MOST_DECLARED) throw tooManyDeclarations();
    this.#hidden ??= [];
    this.#hidden.push([prefix, previous]);
    this.#bound.set(prefix, namespace);
    this.xml.add(` xmlns${prefix && ':'}${prefix}="${escapeAttribute(namespace)}"`);
  }

  #nameOf({ namespace, localName, prefix }: XmlAttribute): string {
    if (namespace === '') return localName;
    const isUsable = prefix !== '' && (this.#bound.get(prefix) ?? namespace) === namespace;
    const chosen = isUsable ? prefix : this.#prefixFor(namespace);
    this.#bind(chosen, namespace);
    return `${chosen}:${localName}`;
  }

  #prefixFor(namespace: string): string {
    for (const [prefix, bound] of this.#bound) if (bound === namespace && prefix !== '') return prefix;
    let prefix = namespace === XSI_NAMESPACE ? 'xsi' : 'ns1';
    while (this.#bound.get(prefix) !== undefined) prefix = `ns${++this.#madePrefixes}`;
    return prefix;
  }
}

function writeAside(node: XmlComment | XmlInstruction): string {
  const text = checkCharacters(node.text);
  if (node.kind === 'comment') {
    if (!text.includes('--') && !text.endsWith('-')) return `<!--${text}-->`;
  } else if (isNcName(node.target) && node.target.toLowerCase() !== 'xml' && !text.includes('?>')) {
    return `<?${node.target}${text && ' '}${text}?>`;
  }
  throw new SoapJmsError('INVALID_XML', `XML cannot hold the ${node.kind} ${quote(text, 60)}. Change or remove it.`);
}

function tooManyDeclarations(): SoapJmsError {
  return new SoapJmsError(
    'LIMIT_EXCEEDED',
    `The XML would have over ${MOST_DECLARED} characters of namespace declarations. Declare them on a common parent.`,
  );
}
