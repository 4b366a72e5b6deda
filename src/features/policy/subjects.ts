import { quote } from '../../common/options.js';
import { nameOf } from '../../wsdl/definitions.js';
import { WSDL } from '../../wsdl/namespaces.js';
import type { Operation, Port } from '../../wsdl/port.js';
import { contractError, targetNamespaceOf, token, wsdlChildren } from '../../wsdl/syntax.js';
import type { XmlElement } from '../../xml/element.js';
import type { QName } from '../../xml/names.js';
import { addressingVersionOf } from '../addressing/versions.js';
import { isPolicyElement } from './library.js';

/** The WSDL elements whose policies hold for a port: for all of it, and for each operation. */
export interface Subjects {
  readonly endpoint: readonly XmlElement[];
  readonly operations: readonly (readonly XmlElement[])[];
}

export function subjectsOf(port: Port | undefined, roots: readonly XmlElement[]): Subjects {
  const messages = new Map(roots.flatMap((root) => wsdlChildren(root, 'message')).map((each) => [nameOf(each), each]));
  return {
    endpoint: Object.values(port?.elements ?? {}).filter((element) => element !== undefined),
    operations: [...(port?.operations.values() ?? [])].map((operation) => elementsOf(operation, messages)),
  };
}

function elementsOf({ elements }: Operation, messages: ReadonlyMap<QName, XmlElement>): XmlElement[] {
  const operations = [elements.binding, elements.interface];
  const directions = operations.flatMap((each) => each.elements().filter(({ namespace }) => namespace === WSDL));
  const used = directions.flatMap((each) => messages.get(each.resolveQName(token(each, 'message') ?? '') ?? '') ?? []);
  return [...new Set([...operations, ...directions, ...used])];
}

/** What a `PolicyAttachment` applies to: addresses, and WSDL elements as `identifierOf` names them. */
export function scopeOf(attachment: XmlElement): string[] {
  const expressions = attachment
    .elements()
    .flatMap((each) => (isPolicyElement(each, 'AppliesTo') ? each.elements() : []));
  if (expressions.length === 0)
    throw contractError(attachment, 'A PolicyAttachment needs an AppliesTo that names a subject.');
  return expressions.map((expression) => {
    const address = expression
      .elements()
      .find((each) => each.localName === 'Address' && addressingVersionOf(each.namespace));
    const uri = isPolicyElement(expression, 'URI') ? expression : address;
    if (uri) return withoutParameters(uri.text.replace(/\s/g, ''));
    throw contractError(expression, `AppliesTo takes a URI or an EndpointReference, not ${quote(expression.name)}.`);
  });
}

/** The parameters of a `jms:` address say how to reach a queue, not which. */
export function withoutParameters(address: string): string {
  return address.trim().replace(/^(jms:[^?]*)\?.*/is, '$1');
}

/** By the W3C's "WSDL 1.1 Element Identifiers", such as `urn:shop#wsdl11.bindingOperation.input(Orders/place)`. */
export function identifierOf(element: XmlElement): string {
  const { localName, parent } = element;
  const isDirection = parent?.localName === 'operation';
  const operation = isDirection ? parent : localName === 'operation' ? element : undefined;
  const kind = operation ? `${operation.parent?.localName}Operation${isDirection ? `.${localName}` : ''}` : localName;
  const path: string[] = [];
  for (let each = element; each.parent !== undefined; each = each.parent)
    if (each.localName !== 'input' && each.localName !== 'output') path.unshift(token(each, 'name') ?? '');
  return `${targetNamespaceOf(element)}#wsdl11.${kind}(${path.join('/')})`;
}
