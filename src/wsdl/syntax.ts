import { quote } from '../common/options.js';
import { type ErrorCode, SoapJmsError } from '../errors.js';
import type { XmlElement } from '../xml/element.js';
import type { QName } from '../xml/names.js';
import { WSDL } from './namespaces.js';

/** `text`, led by the file and line of `element`. */
export function located(element: XmlElement, text: string): string {
  return `${element.source}:${element.line}: ${text}`;
}

export function contractError(
  element: XmlElement,
  text: string,
  code: ErrorCode = 'INVALID_CONTRACT',
  cause?: unknown,
): SoapJmsError {
  return new SoapJmsError(code, located(element, text), { cause });
}

/** Runs one step of linking, and gives back its failure so that the rest of the contract stays usable. */
export function attempt<T>(step: () => T): T | SoapJmsError {
  try {
    return step();
  } catch (error) {
    if (error instanceof SoapJmsError) return error;
    throw error;
  }
}

export function wsdlChildren(parent: XmlElement, localName: string): XmlElement[] {
  return parent.elements(`{${WSDL}}${localName}`);
}

export function extensions(
  parent: XmlElement | undefined,
  namespaces: readonly string[],
  localName?: string,
): XmlElement[] {
  return (parent?.elements() ?? []).filter(
    (child) => namespaces.includes(child.namespace) && (localName === undefined || child.localName === localName),
  );
}

/** An attribute without stray spaces; `undefined` when absent or empty. */
export function token(element: XmlElement | undefined, name: QName): string | undefined {
  return element?.attribute(name)?.trim() || undefined;
}

export function required(element: XmlElement, name: string): string {
  const value = token(element, name);
  if (value === undefined) throw contractError(element, `<${element.localName}> needs a "${name}" attribute.`);
  return value;
}

/** The qualified name that an attribute holds. */
export function reference(element: XmlElement, name: string): QName {
  const text = required(element, name);
  const resolved = element.resolveQName(text);
  if (resolved !== undefined) return resolved;
  throw contractError(element, `The prefix of ${name}=${quote(text)} is not declared. Add its xmlns attribute.`);
}

export function targetNamespaceOf(element: XmlElement): string {
  let root = element;
  while (root.parent !== undefined) root = root.parent;
  return token(root, 'targetNamespace') ?? '';
}

export function documentationOf(element: XmlElement | undefined): string | undefined {
  return element?.element(`{${WSDL}}documentation`)?.text.trim() || undefined;
}
