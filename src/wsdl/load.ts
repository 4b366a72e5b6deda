import { isHeaderValue, isToken } from '../common/http.js';
import { checkDuration, checkOptions, checkType, invalidOption, quote } from '../common/options.js';
import { type TlsOptions, toNodeTls } from '../common/tls.js';
import { hasCode, SoapJmsError } from '../errors.js';
import { type Limits, resolveLimits } from '../limits.js';
import { isSchemaElement } from '../schema/well-known.js';
import { type Catalog, type CatalogInput, loadCatalog, toUrl } from './catalog.js';
import type { Contract, UntypedContract } from './contract-types.js';
import { followImports, isDefinitions } from './imports.js';
import { WSDL_2 } from './namespaces.js';
import { type ContractDocument, type SourceDocument, type SourceSettings, Sources } from './sources.js';
import { attempt, contractError } from './syntax.js';
import { Wsdl } from './wsdl.js';

/** A path, a URL, or the text of a WSDL with the location that its relative imports start from. */
export type WsdlSource = string | URL | { xml: string | Uint8Array; location?: string | URL };

export interface LoadWsdlOptions {
  catalog?: CatalogInput;
  /** False forbids all fetching over HTTP. True by default. */
  network?: boolean;
  /** Milliseconds for each document fetched over HTTP; 30,000 by default, and 0 waits for ever. */
  timeout?: number;
  /** Request headers. They go only to the WSDL's own origin, or to those that a local WSDL names. */
  transportHeaders?: Record<string, string>;
  tls?: TlsOptions;
  /** Stops fetching over HTTP. */
  signal?: AbortSignal;
  limits?: Partial<Limits>;
}

const OPTIONS = ['catalog', 'network', 'timeout', 'transportHeaders', 'tls', 'signal', 'limits'];

const WHERE_TO_FIND = 'A service usually has its WSDL at its URL plus "?wsdl": load that, or save it with curl.';

/** Loads a WSDL 1.1 contract with all that it imports. `C` is its generated type, if there is one. */
export async function loadWsdl<C extends Contract<C> = UntypedContract>(
  source: WsdlSource,
  options: LoadWsdlOptions = {},
): Promise<Wsdl<C>> {
  const settings = resolveSettings(options);
  const catalog = await loadCatalog(options.catalog, settings.limits);
  const sources = new Sources(settings);
  try {
    const first = await openSource(source, sources, catalog).catch(explainNoWsdl);
    checkIsWsdl(first);
    const wsdl = new Wsdl<C>(await followImports(first, sources, catalog));
    const [failure] = wsdl.failedImports;
    if (failure !== undefined && !(await hasUsableOperation(wsdl))) throw failure;
    return wsdl;
  } finally {
    await sources.close();
  }
}

function resolveSettings(options: LoadWsdlOptions): SourceSettings {
  checkOptions(options, OPTIONS, 'loadWsdl()');
  checkType(options.network, 'network', 'boolean');
  checkType(options.transportHeaders, 'transportHeaders', 'object');
  const { signal, transportHeaders: headers = {} } = options;
  if (signal !== undefined && !(signal instanceof AbortSignal)) throw invalidOption('signal', 'an AbortSignal', signal);
  for (const [name, value] of Object.entries(headers)) checkHeader(name, value);
  return {
    limits: resolveLimits(options.limits),
    network: options.network ?? true,
    timeout: checkDuration(options.timeout ?? 30_000, 'timeout'),
    tls: toNodeTls(options.tls),
    headers,
    signal,
  };
}

function checkHeader(name: string, value: string): void {
  checkType(value, `transportHeaders[${quote(name)}]`, 'string');
  if (isToken(name) && isHeaderValue(value ?? '')) return;
  throw new SoapJmsError('INVALID_OPTION', `The header ${quote(name)} has characters that HTTP forbids.`);
}

async function openSource(source: WsdlSource, sources: Sources, catalog: Catalog): Promise<SourceDocument> {
  if (typeof source === 'string' || source instanceof URL) {
    if (/^\s*</.test(String(source))) {
      throw new SoapJmsError('INVALID_OPTION', 'loadWsdl() takes a path or a URL. Give the text of a WSDL as { xml }.');
    }
    const given = toUrl(source);
    const url = catalog.locate(given.href) ?? given;
    sources.trust(url);
    return sources.open(url);
  }
  if (typeof source?.xml !== 'string' && !(source?.xml instanceof Uint8Array)) {
    throw invalidOption('The source of a WSDL', 'a path, a URL or { xml, location }', source);
  }
  checkOptions(source, ['xml', 'location'], 'The source of a WSDL');
  if (!(source.location instanceof URL)) checkType(source.location, 'location', 'string');
  const url = source.location === undefined ? undefined : toUrl(source.location);
  if (url !== undefined) sources.trust(url);
  return sources.adopt(source.xml, url);
}

/** A document that fails at its very start is no XML at all, but what a download left in its place. */
function explainNoWsdl(error: unknown): never {
  if (!hasCode(error, 'INVALID_XML') || !/HTML page|is empty|line 1, column 1:/.test(error.message)) throw error;
  throw new SoapJmsError(error.code, `${error.message} ${WHERE_TO_FIND}`, { cause: error });
}

function checkIsWsdl({ root }: ContractDocument): void {
  if (isDefinitions(root)) return;
  if (root.namespace === WSDL_2) throw contractError(root, 'This is WSDL 2.0; only WSDL 1.1 is read.', 'UNSUPPORTED');
  if (isSchemaElement(root)) throw contractError(root, 'This is a schema. Give the WSDL that imports it.');
  throw contractError(
    root,
    `This is not a WSDL: its root is ${quote(root.name)}, not wsdl:definitions. ${WHERE_TO_FIND}`,
  );
}

/** Making a sample touches the types that an operation needs, so it shows whether a lost import matters. */
async function hasUsableOperation<C extends Contract<C>>(wsdl: Wsdl<C>): Promise<boolean> {
  const { sampleValue } = await import('../schema/sample.js');
  return wsdl.ports
    .filter(({ problem }) => problem === undefined)
    .flatMap(({ id }) => [...wsdl.port(id).operations.values()])
    .some(({ input, output }) => {
      return !(attempt(() => [sampleValue(input.shape), output && sampleValue(output.shape)]) instanceof SoapJmsError);
    });
}
