import { SoapJmsError } from '../errors.js';
import type { XmlElement } from '../xml/element.js';
import { isNcName, type QName, qname } from '../xml/names.js';
import { isSchemaNamespace } from './namespaces.js';

/** A schema document as one includer sees it. */
export interface SchemaDocument {
  readonly root: XmlElement;
  readonly targetNamespace: string;
  /** It has no namespace of its own and takes its includer's. */
  readonly chameleon: boolean;
}

export function contractError(at: XmlElement | undefined, message: string, cause?: unknown): SoapJmsError {
  const place = [at?.source, at?.line].filter((part) => part !== undefined).join(':');
  return new SoapJmsError('INVALID_CONTRACT', place === '' ? message : `${place}: ${message}`, { cause });
}

/** An element of a schema document, with what is needed to make sense of the names in it. */
export class Source {
  readonly node: XmlElement;
  readonly document: SchemaDocument;
  /** Inside `xs:redefine`: the component that is being replaced. */
  readonly original: Source | undefined;

  constructor(node: XmlElement, document: SchemaDocument, original?: Source) {
    this.node = node;
    this.document = document;
    this.original = original;
  }

  get kind(): string {
    return this.node.localName;
  }

  /** Child elements of XML Schema, annotations aside. */
  children(...kinds: string[]): Source[] {
    return schemaChildren(this.node)
      .filter(({ localName }) => (kinds.length === 0 ? localName !== 'annotation' : kinds.includes(localName)))
      .map((child) => new Source(child, this.document, this.original));
  }

  child(...kinds: string[]): Source | undefined {
    return this.children(...kinds)[0];
  }

  attribute(name: QName): string | undefined {
    return this.node.attribute(name)?.trim();
  }

  flag(name: string): boolean {
    const value = this.attribute(name);
    return value === 'true' || value === '1';
  }

  words(name: string): string[] {
    return this.attribute(name)?.match(/\S+/g) ?? [];
  }

  /** Its `name`, which ends up in tags and so must be a true XML name. */
  get localName(): string {
    const name = this.attribute('name');
    if (name !== undefined && isNcName(name)) return name;
    throw this.error(
      name === undefined ? `This xs:${this.kind} needs a name.` : `${JSON.stringify(name)} is not a valid XML name.`,
    );
  }

  /** Its name as a top-level component. */
  get globalName(): QName {
    return qname(this.document.targetNamespace, this.attribute('name') ?? '');
  }

  /** The namespace of the element or attribute that it declares locally. */
  get localNamespace(): string {
    const form = this.attribute('form') ?? this.document.root.attribute(`${this.kind}FormDefault`)?.trim();
    return form === 'qualified' ? this.document.targetNamespace : '';
  }

  /** The component that an attribute such as `type` or `ref` names. */
  reference(attribute: string): QName | undefined {
    const text = this.attribute(attribute);
    return text === undefined ? undefined : this.resolve(text);
  }

  resolve(text: string): QName {
    const colon = text.indexOf(':');
    const localName = text.slice(colon + 1);
    const namespace = this.node.resolvePrefix(colon < 0 ? '' : text.slice(0, colon));
    if (namespace === undefined && colon >= 0) throw this.error(`The prefix of "${text}" is not declared.`);
    if (!isNcName(localName)) throw this.error(`${JSON.stringify(text)} is not a valid XML name.`);
    return qname(namespace || (this.document.chameleon ? this.document.targetNamespace : ''), localName);
  }

  count(attribute: string, fallback: number): number {
    const text = this.attribute(attribute);
    if (text === undefined) return fallback;
    if (text === 'unbounded' && attribute === 'maxOccurs') return Infinity;
    if (!/^\+?\d+$/.test(text)) throw this.error(`${attribute}="${text}" must be a whole number, zero or more.`);
    return Number(text);
  }

  get documentation(): string | undefined {
    const texts = this.child('annotation')?.children('documentation') ?? [];
    return texts.map(({ node }) => node.text.trim()).join('\n\n') || undefined;
  }

  error(message: string, cause?: unknown): SoapJmsError {
    return contractError(this.node, message, cause);
  }
}

function schemaChildren(node: XmlElement): XmlElement[] {
  return node.elements().filter((child) => isSchemaNamespace(child.namespace));
}
