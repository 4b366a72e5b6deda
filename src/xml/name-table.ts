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
}

const MAX_ENTRIES = 4096;
const names = new Map<string, WrittenName>();
const namespaces = new Map<string, string>();

/** Stands before the first name of every document. */
export const NO_NAME: WrittenName = { text: '', codes: [], prefix: '', localName: '', follower: undefined };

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
  return { text, codes, prefix, localName: text.slice(colon + 1), follower: undefined };
}

/** Gives the copy of the name that is kept for later documents. */
export function learnName({ text, codes, prefix, localName }: WrittenName): WrittenName {
  if (names.size === MAX_ENTRIES) {
    for (const name of names.values()) name.follower = undefined;
    names.clear();
  }
  const name = { text: intern(text), codes, prefix: intern(prefix), localName: intern(localName), follower: undefined };
  names.set(name.text, name);
  return name;
}

export function internNamespace(text: string): string {
  let namespace = namespaces.get(text);
  if (namespace === undefined) {
    if (namespaces.size === MAX_ENTRIES) namespaces.clear();
    namespace = intern(text);
    namespaces.set(namespace, namespace);
  }
  return namespace;
}

/** The engine's one copy of `text`, as used for keys: `===` on it compares pointers, and it keeps no message alive. */
export function intern(text: string): string {
  const holder: Record<string, true> = Object.create(null);
  holder[text] = true;
  return Object.keys(holder)[0] ?? text;
}
