import type { Limits } from '../limits.js';
import { type QName, qname } from './names.js';
import type { Scope } from './scope.js';

/**
 * A tag or attribute name as written. Messages repeat the same few names in the same order, so each is split once and
 * remembers the name that followed it last time: reading a name is then one comparison and no allocation.
 */
export interface WrittenName {
  readonly text: string;
  readonly codes: readonly number[];
  readonly prefix: string;
  readonly localName: string;
  follower: WrittenName | undefined;
  /** What followed the name up to its `>` or `/`, when that last was only namespace declarations. */
  declarations: { readonly text: string; readonly scope: Scope; readonly limits: Limits } | undefined;
  /** See `fullName`. */
  full: { readonly namespace: string; readonly name: QName } | undefined;
}

const MAX_ENTRIES = 4096;
const names = new Map<string, WrittenName>();
const interned = new Map<string, string>();

/** Stands before the first name of every document. */
export const NO_NAME: WrittenName = newName('', [], '', '');

function newName(text: string, codes: readonly number[], prefix: string, localName: string): WrittenName {
  return { text, codes, prefix, localName, follower: undefined, declarations: undefined, full: undefined };
}

/** Like `qname`, but gives the same string each time, which is then quick to look up and to compare. */
export function fullName(name: WrittenName, namespace: string): QName {
  if (name.full?.namespace !== namespace) name.full = { namespace, name: intern(qname(namespace, name.localName)) };
  return name.full.name;
}

export function knownName(text: string): WrittenName | undefined {
  return names.get(text);
}

/** Undefined when the colons in `text` do not make it `local` or `prefix:local`. */
export function splitName(text: string): WrittenName | undefined {
  const colon = text.indexOf(':');
  if (colon === 0 || colon === text.length - 1 || text.includes(':', colon + 1)) return undefined;
  const codes: number[] = [];
  for (let index = 0; index < text.length; index++) codes.push(text.charCodeAt(index));
  const prefix = colon === -1 ? '' : text.slice(0, colon);
  return newName(text, codes, prefix, text.slice(colon + 1));
}

/** Gives the copy of the name that is kept for later documents. */
export function learnName({ text, codes, prefix, localName }: WrittenName): WrittenName {
  if (names.size === MAX_ENTRIES) {
    for (const name of names.values()) name.follower = undefined;
    names.clear();
  }
  const name = newName(intern(text), codes, intern(prefix), intern(localName));
  names.set(name.text, name);
  return name;
}

/** `intern` for text that comes again and again, as namespaces and their prefixes do. */
export function internOften(text: string): string {
  let known = interned.get(text);
  if (known === undefined) {
    if (interned.size === MAX_ENTRIES) interned.clear();
    known = intern(text);
    interned.set(known, known);
  }
  return known;
}

/** The engine's one copy of `text`, as used for keys: `===` on it compares pointers, and it keeps no message alive. */
export function intern(text: string): string {
  const holder: Record<string, true> = Object.create(null);
  holder[text] = true;
  return Object.keys(holder)[0] ?? text;
}
