import { isSpace } from './characters.js';
import type { XmlAttribute } from './element.js';
import { intern, internOften, type WrittenName } from './name-table.js';
import { bindingProblem } from './names.js';
import { GREATER, SLASH, type XmlScanner } from './scanner.js';
import { Scope } from './scope.js';

export const NO_ATTRIBUTES: readonly XmlAttribute[] = Object.freeze([]);

/** Up to this many attributes, comparing each pair is cheaper than indexing them. */
const FEW = 8;
/** Tags are remembered only from this many characters at a document's start, where an envelope's are. */
const MOST_REMEMBERED = 2048;
/** Each name may hold a long chain of scopes, and a sender may choose the names. */
const MOST_REMEMBERING = 128;
const remembering: WrittenName[] = [];

/** Reads what follows a tag's name, up to `>` or `/`, into `attributes`. Gives the scope inside the element. */
export function readAttributes(scanner: XmlScanner, outer: Scope, attributes: XmlAttribute[]): Scope {
  let declared: Map<string, string> | undefined;
  for (let count = 1; ; count++) {
    const isSeparated = isSpace(scanner.codeAt(scanner.position));
    const code = scanner.skipSpace();
    if (code === GREATER || code === SLASH) break;
    if (!isSeparated && !Number.isNaN(code)) throw scanner.error('expected a space, ">" or "/>" in this tag');
    if (count > scanner.limits.attributes) throw scanner.overLimit('attributes', 'The number of attributes');
    scanner.countNode();
    const name = scanner.readName();
    const value = scanner.readAttributeValue(name);
    if (name.prefix === 'xmlns' || name.text === 'xmlns') {
      declared ??= new Map();
      declare(scanner, declared, name.prefix === '' ? '' : name.localName, value.trim());
    } else {
      attributes.push({ namespace: '', localName: name.localName, prefix: name.prefix, value });
    }
  }
  const scope = declared === undefined ? outer : new Scope(declared, outer);
  for (const attribute of attributes) {
    if (attribute.prefix === '') continue;
    const namespace = scope.resolve(attribute.prefix);
    if (namespace === undefined) throw scanner.error(undeclaredPrefix(attribute.prefix));
    attribute.namespace = namespace;
  }
  if (attributes.length < 2) return scope;
  const repeated = attributes.length <= FEW ? findRepeatedByPairs(attributes) : findRepeatedByIndex(attributes);
  if (repeated !== undefined) throw scanner.error(`this tag has the attribute ${repeated.localName} twice`);
  return scope;
}

/** Passes over the declarations of a tag that reads as it did in an earlier document, and gives the same scope. */
export function passKnownDeclarations(scanner: XmlScanner, name: WrittenName, outer: Scope): Scope | undefined {
  const known = name.declarations;
  if (known === undefined || known.scope.outer !== outer || known.limits !== scanner.limits) return undefined;
  const { text, scope } = known;
  const { position } = scanner;
  if (scanner.xml.slice(position, position + text.length) !== text) return undefined;
  if (scanner.nodes + scope.declared.size > scanner.limits.nodes) return undefined;
  scanner.nodes += scope.declared.size;
  scanner.position += text.length - 1;
  return scope;
}

/** After `readAttributes`, for a tag that has nothing but declarations from `start` on. */
export function rememberDeclarations(scanner: XmlScanner, name: WrittenName, start: number, scope: Scope): void {
  // XML 1.1 allows more than the next document may.
  if (scanner.isXml11 || Math.max(scope.size, scanner.position) > MOST_REMEMBERED) return;
  if (name.declarations === undefined && remembering.push(name) > MOST_REMEMBERING) {
    (remembering.shift() as WrittenName).declarations = undefined;
  }
  name.declarations = { text: intern(scanner.xml.slice(start, scanner.position + 1)), scope, limits: scanner.limits };
}

export function undeclaredPrefix(prefix: string): string {
  return `the prefix "${prefix}" is not declared. Add xmlns:${prefix}="…" to this element or one around it`;
}

function declare(scanner: XmlScanner, declared: Map<string, string>, prefix: string, namespace: string): void {
  // A namespace is part of every name in it, so a huge one would make each small element costly.
  if (namespace.length > scanner.limits.nameLength) throw scanner.overLimit('nameLength', 'The length of a namespace');
  const problem = bindingProblem(prefix, namespace);
  if (problem !== undefined) throw scanner.error(problem);
  if (namespace === '' && prefix !== '' && !scanner.isXml11) throw scanner.error(`xmlns:${prefix} may not be empty`);
  if (declared.has(prefix)) throw scanner.error(`this tag has xmlns${prefix && ':'}${prefix} twice`);
  // A scope may outlive its document, which a prefix that was only cut out of it would keep alive.
  declared.set(internOften(prefix), internOften(namespace));
}

/** XML 1.1 can bind a prefix to nothing; such an attribute still differs from one that has no prefix. */
function namespaceKey(attribute: XmlAttribute): string | undefined {
  return attribute.prefix === '' ? undefined : attribute.namespace;
}

function findRepeatedByPairs(attributes: readonly XmlAttribute[]): XmlAttribute | undefined {
  for (const attribute of attributes) {
    for (const earlier of attributes) {
      if (earlier === attribute) break;
      if (earlier.localName === attribute.localName && namespaceKey(earlier) === namespaceKey(attribute))
        return earlier;
    }
  }
  return undefined;
}

function findRepeatedByIndex(attributes: readonly XmlAttribute[]): XmlAttribute | undefined {
  const seen = new Map<string | undefined, Set<string>>();
  for (const attribute of attributes) {
    const localNames = seen.get(namespaceKey(attribute)) ?? new Set();
    if (localNames.has(attribute.localName)) return attribute;
    seen.set(namespaceKey(attribute), localNames.add(attribute.localName));
  }
  return undefined;
}
