import type { XmlComment, XmlElement, XmlInstruction, XmlNode } from './element.js';

export interface Visitor {
  enter?(element: XmlElement): void;
  leave?(element: XmlElement): void;
  leaf?(node: string | XmlComment | XmlInstruction): void;
}

export function isElement(node: XmlNode | undefined): node is XmlElement {
  return typeof node === 'object' && node.kind === 'element';
}

/** Visits `root` and all inside it in document order. Uses no recursion, so no depth can overflow the stack. */
export function walk(root: XmlElement, visitor: Visitor): void {
  const open = [{ element: root, index: 0 }];
  visitor.enter?.(root);
  for (let top = open.at(-1); top !== undefined; top = open.at(-1)) {
    const node = top.element.children[top.index++];
    if (node === undefined) {
      open.pop();
      visitor.leave?.(top.element);
    } else if (isElement(node)) {
      visitor.enter?.(node);
      open.push({ element: node, index: 0 });
    } else {
      visitor.leaf?.(node);
    }
  }
}
