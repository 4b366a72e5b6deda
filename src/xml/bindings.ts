import type { XmlElement } from './element.js';
import { Scope } from './scope.js';
import { walk } from './walk.js';

/** Characters of inherited declarations, about thirty ordinary ones, that an element repeats whether it uses them or not. */
const MOST_REPEATED = 2048;
const WORD = /[\w.\xB7-\uFFFF-]+/g;

/** Gives `target` the bindings that `original` has only through its ancestors. */
export function keepNamespaces(target: XmlElement, original: XmlElement): void {
  let holder = original;
  // An element that still sits where it was parsed has them all in its scope.
  while (holder.parent !== undefined && isAsParsed(holder, holder.parent)) holder = holder.parent;
  if (holder.parent === undefined) return;
  target.scope = new Scope(bindingsToDeclare(original, true), undefined);
  target.ownsScope = true;
}

/**
 * Before `element` goes into `parent`. Even two documents may share a scope, and within one the parent's bindings are
 * taken for the element's, so it must declare those that `declare` has changed there.
 */
export function keepRedeclared(element: XmlElement, parent: XmlElement): void {
  const { scope } = element;
  if (scope?.outer === undefined || parent.scope?.outer === undefined) return;
  for (let holder: XmlElement | undefined = parent; holder !== undefined; holder = holder.parent) {
    for (const [prefix, other] of holder.declared ?? []) {
      const own = element.resolvePrefix(prefix);
      if (own !== undefined && own !== other) element.declared = (element.declared ?? new Map()).set(prefix, own);
    }
  }
}

function isAsParsed({ scope }: XmlElement, parent: XmlElement): boolean {
  if (parent.declared !== undefined || parent.scope?.resolve(parent.prefix) !== parent.namespace) return false;
  return scope === parent.scope || scope?.outer === parent.scope;
}

/**
 * What the start tag of `element` must declare, on its own or inside its parent. Many elements that each repeated many
 * declarations would cost their product, so beyond `MOST_REPEATED` only the prefixes that the element mentions go along.
 */
export function bindingsToDeclare(element: XmlElement, standsAlone: boolean): Map<string, string> {
  const { scope, ownsScope, parent } = element;
  const inherited = ownsScope ? scope?.outer : scope;
  const repeated = standsAlone || inherited !== parent?.scope ? (inherited?.size ?? 0) : 0;
  if (repeated <= MOST_REPEATED) return standsAlone ? namespacesInScope(element) : addOwnBindings(element, new Map());
  const bindings = new Map<string, string>();
  const add = (prefix: string): void => {
    const namespace = bindings.has(prefix) ? undefined : element.resolvePrefix(prefix);
    if (namespace !== undefined) bindings.set(prefix, namespace);
  };
  add('');
  for (const prefix of element.declared?.keys() ?? []) add(prefix);
  if (ownsScope) for (const prefix of scope?.declared.keys() ?? []) add(prefix);
  const known = (word: string): void => {
    if (scope?.resolve(word) !== undefined || parent?.declared?.has(word)) add(word);
  };
  eachMention(element, known);
  return bindings;
}

/** Reports whatever may be a prefix. In attributes that is any word, as some hold lists of bare prefixes. */
function eachMention(root: XmlElement, report: (word: string) => void): void {
  walk(root, {
    enter({ prefix, attributes }) {
      report(prefix);
      for (const attribute of attributes) {
        report(attribute.prefix);
        for (const [word] of attribute.value.matchAll(WORD)) report(word);
      }
    },
    leaf(node) {
      if (typeof node !== 'string' || !node.includes(':')) return;
      for (const { 0: word, index } of node.matchAll(WORD)) if (node[index + word.length] === ':') report(word);
    },
  });
}

/** Adds to `bindings` those that `element` has and its parent has not, unless `bindings` has their prefix already. */
function addOwnBindings(element: XmlElement, bindings: Map<string, string>): Map<string, string> {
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

function namespacesInScope(element: XmlElement): Map<string, string> {
  const bindings = new Map<string, string>();
  for (let holder: XmlElement | undefined = element; holder !== undefined; holder = holder.parent) {
    addOwnBindings(holder, bindings);
  }
  return bindings;
}
