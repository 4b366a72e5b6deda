import { dirname, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { checkOptions, checkType, quote } from '../common/options.js';
import { didYouMean } from '../common/suggest.js';
import { readBytes } from '../common/text.js';
import { messageOf, SoapJmsError } from '../errors.js';
import type { Feature, FeatureHost, FeatureParts } from '../runtime/feature.js';
import type { Awaitable, Handler } from '../runtime/handler.js';
import type { XmlElement } from '../xml/element.js';
import { type QName, qname, splitQName } from '../xml/names.js';
import { parseXml } from '../xml/parse.js';

type InitParameters = Readonly<Record<string, string>>;

/** A handler, or a class or function that makes one from the file's `init-param` values. */
export type HandlerSource =
  Handler | (new (parameters: InitParameters) => Handler) | ((parameters: InitParameters) => Awaitable<Handler>);

export interface HandlerChainOptions {
  /** For each Java class name: its replacement, or the path, from the file's folder, of a module that exports it by default. */
  classes: Readonly<Record<string, HandlerSource | string | URL>>;
}

const CHILDREN: Readonly<Record<string, readonly string[]>> = {
  'handler-chains': ['handler-chain'],
  'handler-chain': ['service-name-pattern', 'port-name-pattern', 'protocol-bindings', 'handler'],
  handler: [
    'description',
    'display-name',
    'icon',
    'handler-name',
    'handler-class',
    'init-param',
    'soap-header',
    'soap-role',
    'port-name',
  ],
};

/** The names of `protocol-bindings` by SOAP version. As in CXF, those for HTTP select JMS endpoints too. */
const BINDINGS = {
  '1.1':
    /^##SOAP11_HTTP(_MTOM)?$|^http:\/\/schemas\.xmlsoap\.org\/wsdl\/soap\/|^http:\/\/www\.w3\.org\/2010\/soapjms\//,
  '1.2':
    /^##SOAP12_HTTP(_MTOM)?$|^http:\/\/www\.w3\.org\/2003\/05\/soap\/bindings\/|^http:\/\/www\.w3\.org\/2010\/soapjms\//,
  none: /^##XML_HTTP$|^http:\/\/www\.w3\.org\/2004\/08\/wsdl\/http/,
};

/** Reads a JAX-WS `handler-chains` file. Each client or service that is given the feature gets the chains that match it. */
export async function loadHandlerChain(file: string | URL, options: HandlerChainOptions): Promise<Feature> {
  checkOptions(options, ['classes'], 'loadHandlerChain()');
  checkType(options.classes ?? null, 'classes', 'object');
  const path = file instanceof URL ? fileURLToPath(file) : file;
  const root = parseXml(await readBytes(path), { source: path });
  if (root.localName !== 'handler-chains')
    throw problem(root, `The root is <${root.localName}>, not <handler-chains>.`);
  checkChildren(root);

  const sources = new Map<XmlElement, HandlerSource>();
  for (const handler of children(root, 'handler-chain').flatMap((chain) => children(chain, 'handler'))) {
    sources.set(handler, await findSource(handler, options, dirname(path)));
  }
  return { name: 'handler-chain', attach: (host) => assemble(sources, host) };
}

async function assemble(sources: ReadonlyMap<XmlElement, HandlerSource>, host: FeatureHost): Promise<FeatureParts> {
  const parts = { handlers: [] as Handler[], headers: [] as QName[], roles: [] as string[] };
  for (const [element, source] of sources) {
    if (!applies(element.parent as XmlElement, host) || !appliesToPort(element, host)) continue;
    parts.handlers.push(await instantiate(source, element));
    parts.headers.push(...children(element, 'soap-header').map(nameIn));
    parts.roles.push(...children(element, 'soap-role').map(textOf));
  }
  return parts;
}

function applies(chain: XmlElement, { port, soapVersion, side }: FeatureHost): boolean {
  const portName = port && qname(splitQName(port.service).namespace, port.name);
  const versions = soapVersion ? [soapVersion] : side === 'client' ? (['1.1'] as const) : (['1.1', '1.2'] as const);
  const isOurs = (binding: string): boolean => versions.some((version) => BINDINGS[version].test(binding));
  return (
    children(chain, 'service-name-pattern').every((pattern) => matches(pattern, port?.service)) &&
    children(chain, 'port-name-pattern').every((pattern) => matches(pattern, portName)) &&
    children(chain, 'protocol-bindings').every((list) => textOf(list).split(/\s+/).some(isOurs))
  );
}

function appliesToPort(handler: XmlElement, { port }: FeatureHost): boolean {
  const names = children(handler, 'port-name').map(textOf);
  return names.length === 0 || (port !== undefined && names.includes(port.name));
}

/** A pattern is `*`, or a prefixed name that may end in `*`. */
function matches(pattern: XmlElement, name: QName | undefined): boolean {
  const text = textOf(pattern);
  if (text === '*') return true;
  if (name === undefined)
    throw problem(pattern, 'This chain is chosen by a name from the WSDL, so the client or service needs a `wsdl`.');
  const wanted = nameIn(pattern);
  return wanted.endsWith('*') ? name.startsWith(wanted.slice(0, -1)) : name === wanted;
}

async function findSource(
  handler: XmlElement,
  { classes }: HandlerChainOptions,
  folder: string,
): Promise<HandlerSource> {
  const [className] = children(handler, 'handler-class').map(textOf);
  if (className === undefined) throw problem(handler, 'This handler has no <handler-class>.');
  const source = Object.hasOwn(classes, className) ? classes[className] : undefined;
  if (source === undefined) {
    throw problem(
      handler,
      `\`classes\` has no entry for ${quote(className)}.${didYouMean(className, Object.keys(classes))}`,
    );
  }
  if (typeof source !== 'string' && !(source instanceof URL)) return source;
  const url = source instanceof URL ? source : pathToFileURL(resolve(folder, source));
  const module: { default?: HandlerSource } = await import(url.href).catch((cause: unknown) => {
    throw problem(handler, `The module for ${className} cannot be loaded: ${messageOf(cause)}`, cause);
  });
  if (module.default === undefined) throw problem(handler, `The module for ${className} has no default export.`);
  return module.default;
}

async function instantiate(source: HandlerSource, element: XmlElement): Promise<Handler> {
  const pairs = children(element, 'init-param').map((parameter) =>
    ['param-name', 'param-value'].map((name) => children(parameter, name).map(textOf)[0] ?? ''),
  );
  const parameters: InitParameters = Object.fromEntries(pairs);
  if (typeof source === 'function') {
    // Only a class has a prototype that cannot be replaced, and only a class needs `new`.
    const isClass = Object.getOwnPropertyDescriptor(source, 'prototype')?.writable === false;
    return isClass ? Reflect.construct(source, [parameters]) : Reflect.apply(source, undefined, [parameters]);
  }
  if (pairs.length > 0)
    throw problem(element, 'This handler has init-param values, so map it to a class or a function that takes them.');
  return source;
}

function checkChildren(element: XmlElement): void {
  const allowed = CHILDREN[element.localName];
  if (allowed === undefined) return;
  for (const child of element.elements()) {
    if (!allowed.includes(child.localName)) {
      throw problem(
        child,
        `<${element.localName}> cannot hold <${child.localName}>.${didYouMean(child.localName, allowed)}`,
      );
    }
    checkChildren(child);
  }
}

/** By local name, as the file's namespace differs between Java EE and Jakarta EE versions. */
function children(element: XmlElement, localName: string): XmlElement[] {
  return element.elements().filter((child) => child.localName === localName);
}

function textOf(element: XmlElement): string {
  return element.text.trim();
}

function nameIn(element: XmlElement): QName {
  const text = textOf(element);
  const colon = text.indexOf(':');
  const namespace = element.resolvePrefix(colon < 0 ? '' : text.slice(0, colon));
  if (namespace === undefined && colon >= 0) throw problem(element, `The prefix of ${quote(text)} is not declared.`);
  return qname(namespace ?? '', text.slice(colon + 1));
}

function problem({ source, line }: XmlElement, text: string, cause?: unknown): SoapJmsError {
  return new SoapJmsError('INVALID_OPTION', `${source}:${line}: ${text}`, { cause });
}
