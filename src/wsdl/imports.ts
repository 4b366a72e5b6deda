import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { isHttpAddress } from '../common/http.js';
import { quote } from '../common/options.js';
import { maskSecrets } from '../common/secrets.js';
import { SoapJmsError } from '../errors.js';
import { isSchemaElement, isWellKnownNamespace } from '../schema/well-known.js';
import type { XmlElement } from '../xml/element.js';
import type { Catalog } from './catalog.js';
import { WSDL } from './namespaces.js';
import type { ContractDocument, SourceDocument, Sources } from './sources.js';
import { contractError, token, wsdlChildren } from './syntax.js';

/** A WSDL with all that it imports. */
export interface DocumentSet {
  /** The WSDL itself comes first. */
  readonly documents: readonly ContractDocument[];
  /** What each import or include led to. One that needs no document is absent. */
  readonly targets: ReadonlyMap<XmlElement, ContractDocument | SoapJmsError>;
}

const SCHEMA_DIRECTIVES = ['import', 'include', 'redefine'];
const AT_ONCE = 8;

export function isDefinitions(element: XmlElement): boolean {
  return element.namespace === WSDL && element.localName === 'definitions';
}

/** The schemas that a document holds: itself, or those inside a WSDL. */
export function schemasOf(root: XmlElement): XmlElement[] {
  if (isSchemaElement(root)) return [root];
  return wsdlChildren(root, 'types').flatMap((types) => types.elements().filter(isSchemaElement));
}

/** The imports and includes of a WSDL or a schema. */
export function directivesOf(root: XmlElement): XmlElement[] {
  const inSchemas = schemasOf(root).flatMap((schema) =>
    schema
      .elements()
      .filter((child) => child.namespace === schema.namespace && SCHEMA_DIRECTIVES.includes(child.localName)),
  );
  return [...wsdlChildren(root, 'import'), ...inSchemas];
}

export function locationAttributeOf(directive: XmlElement): string {
  return directive.namespace === WSDL ? 'location' : 'schemaLocation';
}

/** Loads what `first` imports, and so on. An import that fails is noted, and harms only what needs it. */
export async function followImports(first: SourceDocument, sources: Sources, catalog: Catalog): Promise<DocumentSet> {
  const documents = new Set([first]);
  const targets = new Map<XmlElement, SourceDocument | SoapJmsError>();
  const inline = new Set<string | undefined>();
  for (const document of documents) {
    if (isDefinitions(document.root)) {
      for (const schema of schemasOf(document.root)) inline.add(token(schema, 'targetNamespace'));
    }
    const wanted = directivesOf(document.root).flatMap((directive) => {
      const url = locate(directive, document, catalog, inline);
      if (url instanceof URL && !(document.url && isHttpAddress(document.url.href))) sources.trust(url);
      return url === undefined ? [] : [{ directive, url }];
    });
    for (let start = 0; start < wanted.length; start += AT_ONCE) {
      const batch = wanted.slice(start, start + AT_ONCE);
      const results = await Promise.all(
        batch.map(async ({ directive, url }) => ({ directive, target: await openImport(directive, url, sources) })),
      );
      for (const { directive, target } of results) {
        targets.set(directive, target);
        if (!(target instanceof SoapJmsError)) documents.add(target);
      }
    }
  }
  return { documents: [...documents], targets };
}

async function openImport(
  directive: XmlElement,
  url: URL | SoapJmsError,
  sources: Sources,
): Promise<SourceDocument | SoapJmsError> {
  if (url instanceof SoapJmsError) return url;
  try {
    const document = await sources.open(url);
    if (isSchemaElement(document.root) || isDefinitions(document.root)) return document;
    const found = `its root is <${document.root.localName}>`;
    return contractError(directive, `${document.location} is neither a WSDL nor a schema: ${found}.`);
  } catch (error) {
    if (!(error instanceof SoapJmsError) || error.code === 'LIMIT_EXCEEDED' || error.code === 'ABORTED') throw error;
    return contractError(directive, `This ${directive.localName} failed. ${error.message}`, 'INVALID_CONTRACT', error);
  }
}

/** Where a directive's document is; `undefined` when none is needed. */
function locate(
  directive: XmlElement,
  from: SourceDocument,
  catalog: Catalog,
  inline: ReadonlySet<string | undefined>,
): URL | SoapJmsError | undefined {
  const namespace = token(directive, 'namespace');
  const location = token(directive, locationAttributeOf(directive));
  if (location === undefined) return inline.has(namespace) ? undefined : catalog.exact(namespace);
  const url = resolveLocation(location, from.url);
  const mapped = catalog.locate(location) ?? (url && catalog.locate(url.href)) ?? catalog.exact(namespace);
  if (mapped !== undefined) return mapped;
  const local = from.url?.protocol === 'file:';
  if (namespace !== undefined && isWellKnownNamespace(namespace)) {
    return local && url?.protocol === 'file:' && existsSync(url) ? url : undefined;
  }
  if (url === undefined) {
    const advice = from.url === undefined ? ' Give "location" beside "xml", so that it has a base.' : '';
    return contractError(directive, `The location ${quote(maskSecrets(location))} cannot be resolved.${advice}`);
  }
  if (url.protocol === 'file:' && !local) {
    const who = from.url === undefined ? 'given without a location' : 'from the network';
    throw contractError(
      directive,
      `A contract ${who} may not read the local file ${quote(maskSecrets(location))}. If you trust it, map it in "catalog".`,
    );
  }
  return url;
}

function resolveLocation(location: string, base: URL | undefined): URL | undefined {
  // Tools save `Service?xsd=1` or `50%.xsd` under that very name, which as a URL would mean another.
  if (base?.protocol === 'file:' && /[?#%]|^[a-z]:\\/i.test(location)) {
    const path = resolve(dirname(fileURLToPath(base)), location);
    if (existsSync(path)) return pathToFileURL(path);
  }
  return URL.parse(location, base?.href) ?? undefined;
}
