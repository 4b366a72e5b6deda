import { XML_NAMESPACE } from './names.js';

const DECLARATION_SIZE = ' xmlns:=""'.length;

/** The namespace declarations of one start tag and, through `outer`, of those around it. Shared, so never changed. */
export class Scope {
  readonly declared: ReadonlyMap<string, string>;
  readonly outer: Scope | undefined;
  /** The characters that all these declarations take, the outer ones included. */
  readonly size: number;
  /** Answers given to inner scopes, so that many siblings deep in a document share one walk outwards. */
  #remembered: Map<string, string> | undefined;

  constructor(declared: ReadonlyMap<string, string>, outer: Scope | undefined) {
    this.declared = declared;
    this.outer = outer;
    let size = outer?.size ?? 0;
    for (const [prefix, namespace] of declared) size += DECLARATION_SIZE + prefix.length + namespace.length;
    this.size = size;
  }

  resolve(prefix: string): string | undefined {
    const { outer } = this;
    const near = this.declared.get(prefix) ?? outer?.declared.get(prefix);
    if (near !== undefined || outer === undefined) return near;
    const remembered = outer.#remembered?.get(prefix);
    if (remembered !== undefined) return remembered;
    const far = outer.outer?.resolveWithin(prefix, undefined);
    if (far !== undefined) {
      outer.#remembered ??= new Map();
      outer.#remembered.set(prefix, far);
    }
    return far;
  }

  /** Looks outwards, stopping before `boundary`. */
  resolveWithin(prefix: string, boundary: Scope | undefined): string | undefined {
    for (let scope: Scope | undefined = this; scope !== undefined && scope !== boundary; scope = scope.outer) {
      const namespace = scope.declared.get(prefix);
      if (namespace !== undefined) return namespace;
    }
    return undefined;
  }
}

/** What holds before any declaration. */
export const DOCUMENT_SCOPE = new Scope(
  new Map([
    ['', ''],
    ['xml', XML_NAMESPACE],
  ]),
  undefined,
);
