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

/** Undefined when the colons in `text` do not make it `local` or `prefix:local`. */
export function writtenName(text: string): WrittenName | undefined {
  const known = names.get(text);
  if (known !== undefined) return known;
  const colon = text.indexOf(':');
  if (colon === 0 || colon === text.length - 1 || colon !== text.lastIndexOf(':')) return undefined;
  if (names.size === MAX_ENTRIES) {
    for (const name of names.values()) name.follower = undefined;
    names.clear();
  }
  const codes: number[] = [];
  for (let index = 0; index < text.length; index++) codes.push(text.charCodeAt(index));
  const whole = intern(text);
  const name: WrittenName = {
    text: whole,
    codes,
    prefix: colon === -1 ? '' : intern(text.slice(0, colon)),
    localName: colon === -1 ? whole : intern(text.slice(colon + 1)),
    follower: undefined,
  };
  names.set(whole, name);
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
function intern(text: string): string {
  const holder: Record<string, true> = Object.create(null);
  holder[text] = true;
  return Object.keys(holder)[0] ?? text;
}
