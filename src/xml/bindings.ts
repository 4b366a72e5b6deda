import type { XmlElement } from './element.js';
import { Scope } from './scope.js';

/** Gives `target` the bindings that `original` has only through its ancestors. */
export function keepNamespaces(target: XmlElement, original: XmlElement): void {
  let holder = original;
  // An element that still sits where it was parsed has them all in its scope.
  while (holder.parent !== undefined && isAsParsed(holder, holder.parent)) holder = holder.parent;
  if (holder.parent !== undefined) target.scope = new Scope(namespacesInScope(original), undefined);
}

function isAsParsed({ scope }: XmlElement, parent: XmlElement): boolean {
  if (parent.declared !== undefined || parent.scope?.resolve(parent.prefix) !== parent.namespace) return false;
  return scope === parent.scope || scope?.outer === parent.scope;
}

/** Adds to `bindings` those that `element` has and its parent has not, unless `bindings` has their prefix already. */
export function addOwnBindings(element: XmlElement, bindings: Map<string, string>): Map<string, string> {
  const add = (namespace: string, prefix: string): void => {
    if (!bindings.has(prefix)) bindings.set(prefix, namespace);
  };
  add(element.namespace, element.prefix);
  element.declared?.forEach(add);
  for (let { scope } = element; scope !== undefined && scope !== element.parent?.scope; scope = scope.outer) {
    scope.declared.forEach(add);
  }
  return bindings;
}

export function namespacesInScope(element: XmlElement): Map<string, string> {
  const bindings = new Map<string, string>();
  for (let holder: XmlElement | undefined = element; holder !== undefined; holder = holder.parent) {
    addOwnBindings(holder, bindings);
  }
  return bindings;
}
