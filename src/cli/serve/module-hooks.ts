// Module resolution hooks for `soapjms serve`. Node runs them on a thread of their own.
import type { InitializeHook, ResolveHook } from 'node:module';
import type { MessagePort } from 'node:worker_threads';

export interface HookData {
  /** Told the URL of each local file that the served module imports, found or not. */
  readonly port: MessagePort | undefined;
  /** The query parameter whose value tells one load of the module from the next. */
  readonly parameter: string;
}

const OWN_FOLDER = new URL('../..', import.meta.url).href;
const OWN_ENTRIES = new Map([
  ['soapjms', '../../index.js'],
  ['soapjms/testing', '../../testing/index.js'],
  ['soapjms/transport', '../../transport.js'],
]);

let settings: HookData;

export const initialize: InitializeHook<HookData> = (data) => {
  settings = data;
};

export const resolve: ResolveHook = async (specifier, context, next) => {
  // The module must share our classes: a SoapFault from another copy of the package would pass for a crash.
  const own = OWN_ENTRIES.get(specifier);
  if (own !== undefined) return next(own, { ...context, parentURL: import.meta.url });
  const { parentURL } = context;
  const version = parentURL?.startsWith('file:') ? new URL(parentURL).searchParams.get(settings.parameter) : null;
  if (version === null) return next(specifier, context);

  if (specifier.startsWith('.')) settings.port?.postMessage(new URL(specifier, parentURL).href);
  const resolved = await next(specifier, context);
  if (!isLocal(resolved.url)) return resolved;
  settings.port?.postMessage(resolved.url);
  // Node never loads a URL twice, so each load of the module gets its own URLs for all its local files.
  const url = new URL(resolved.url);
  url.searchParams.set(settings.parameter, version);
  return { ...resolved, url: url.href };
};

function isLocal(url: string): boolean {
  return url.startsWith('file:') && !url.includes('/node_modules/') && !url.startsWith(OWN_FOLDER);
}
