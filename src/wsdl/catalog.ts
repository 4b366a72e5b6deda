import { resolve, sep } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { invalidOption, quote } from '../common/options.js';
import { readBytes } from '../common/text.js';
import { SoapJmsError } from '../errors.js';
import type { Limits } from '../limits.js';
import type { XmlElement } from '../xml/element.js';
import { XML_NAMESPACE } from '../xml/names.js';
import { parseXml } from '../xml/parse.js';
import { contractError, required, token } from './syntax.js';

/**
 * Where to find imports in place of their stated location: the path of an OASIS XML catalog, or an object from
 * location or namespace to path or URL. In the object, a key and a value that both end in `/` map a whole folder.
 */
export type CatalogInput = string | URL | Readonly<Record<string, string | URL>>;

interface Entry {
  readonly match: 'exact' | 'prefix' | 'suffix';
  readonly key: string;
  readonly target: URL;
}

const OASIS = 'urn:oasis:names:tc:entity:xmlns:xml:catalog';
const XML_BASE = `{${XML_NAMESPACE}}base`;

/** For each kind of OASIS entry: how it matches, and its attributes for the key and the target. */
const OASIS_ENTRIES = new Map<string, readonly [Entry['match'], string, string]>([
  ['system', ['exact', 'systemId', 'uri']],
  ['public', ['exact', 'publicId', 'uri']],
  ['uri', ['exact', 'name', 'uri']],
  ['rewriteSystem', ['prefix', 'systemIdStartString', 'rewritePrefix']],
  ['rewriteURI', ['prefix', 'uriStartString', 'rewritePrefix']],
  ['systemSuffix', ['suffix', 'systemIdSuffix', 'uri']],
  ['uriSuffix', ['suffix', 'uriSuffix', 'uri']],
]);

export class Catalog {
  readonly #exact = new Map<string, URL>();
  readonly #partial: readonly Entry[];

  constructor(entries: readonly Entry[]) {
    for (const { match, key, target } of entries.toReversed()) if (match === 'exact') this.#exact.set(key, target);
    this.#partial = entries.filter(({ match }) => match !== 'exact').sort((a, b) => b.key.length - a.key.length);
  }

  /** An entry for exactly this name. */
  exact(name: string | undefined): URL | undefined {
    return name === undefined ? undefined : this.#exact.get(name);
  }

  /** The exact entry for a location, or else the longest that matches its start or its end. */
  locate(location: string): URL | undefined {
    const exact = this.exact(location);
    if (exact !== undefined) return exact;
    for (const { match, key, target } of this.#partial) {
      if (match === 'suffix' && location.endsWith(key)) return target;
      if (match !== 'prefix' || !location.startsWith(key)) continue;
      const rewritten = URL.parse(target.href + location.slice(key.length));
      // `..` must not lead out of the folder that the user named.
      if (rewritten?.href.startsWith(target.href)) return rewritten;
    }
    return undefined;
  }
}

export async function loadCatalog(input: CatalogInput | undefined, limits: Limits): Promise<Catalog> {
  if (input === undefined) return new Catalog([]);
  if (typeof input === 'string' || input instanceof URL) {
    return new Catalog(await readOasisCatalog(toUrl(input), limits, new Set()));
  }
  if (typeof input !== 'object' || input === null || Array.isArray(input)) {
    throw invalidOption('catalog', 'an object or the path of a catalog file', input);
  }
  return new Catalog(Object.entries(input).map(([key, target]) => objectEntry(key, target)));
}

/** A user's path or URL as a URL. */
export function toUrl(location: string | URL): URL {
  if (location instanceof URL) return new URL(location);
  if (!/^\s*(file:|[a-z][a-z\d+.-]+:\/\/)/i.test(location)) {
    return pathToFileURL(resolve(location) + (location.endsWith('/') || location.endsWith(sep) ? sep : ''));
  }
  const url = URL.parse(location);
  if (url === null) throw new SoapJmsError('INVALID_ADDRESS', 'The location of a contract is not a valid URL.');
  return url;
}

function objectEntry(key: string, value: unknown): Entry {
  if (typeof value !== 'string' && !(value instanceof URL)) {
    throw invalidOption(`catalog[${quote(key)}]`, 'a path or a URL', value);
  }
  const target = toUrl(value);
  return { match: key.endsWith('/') && target.href.endsWith('/') ? 'prefix' : 'exact', key, target };
}

async function readOasisCatalog(url: URL, limits: Limits, seen: Set<string>): Promise<Entry[]> {
  if (seen.has(url.href)) return [];
  seen.add(url.href);
  if (url.protocol !== 'file:' || url.host !== '') {
    throw new SoapJmsError('INVALID_OPTION', `A catalog must be a local file, not a ${url.protocol} URL.`);
  }
  const source = fileURLToPath(url);
  const root = parseXml(await readBytes(source), { source, limits, doctype: 'allow' });
  if (root.localName !== 'catalog') {
    throw contractError(root, `This is not an OASIS catalog: its root is <${root.localName}>.`, 'INVALID_OPTION');
  }
  const entries: Entry[] = [];
  const next: URL[] = [];
  const visit = (element: XmlElement, outer: URL): void => {
    if (element.namespace !== OASIS && element.namespace !== '') return;
    const base = token(element, XML_BASE) === undefined ? outer : urlIn(element, XML_BASE, outer);
    const kind = OASIS_ENTRIES.get(element.localName);
    if (kind) entries.push({ match: kind[0], key: required(element, kind[1]), target: urlIn(element, kind[2], base) });
    else if (token(element, 'catalog') !== undefined) next.push(urlIn(element, 'catalog', base));
    for (const child of element.elements()) visit(child, base);
  };
  visit(root, url);
  for (const other of next) entries.push(...(await readOasisCatalog(other, limits, seen)));
  return entries;
}

function urlIn(element: XmlElement, attribute: string, base: URL): URL {
  const url = URL.parse(required(element, attribute), base.href);
  if (url === null) throw contractError(element, `"${attribute}" is not a valid URL.`, 'INVALID_OPTION');
  return url;
}
