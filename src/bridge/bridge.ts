import { LOG_LEVELS, type Logger, resolveLogger, silentLogger, standardErrorLogger } from '../common/logger.js';
import { checkType, present } from '../common/options.js';
import { SoapJmsError } from '../errors.js';
import { Tracer } from '../features/tracing.js';
import { resolveLimits } from '../limits.js';
import { type CloseOptions, drainTimeout } from '../runtime/client.js';
import { parseHttpUrl } from '../transports/http/options.js';
import { OpenRequests } from '../transports/http/server/requests.js';
import { SocketServer } from '../transports/http/server/socket-server.js';
import { at, checkSettings, keyOf, type Locate } from './config/check.js';
import { optionsSchema } from './config/schema.js';
import type { BridgeOptions, BridgeSettings, RouteOptions } from './config/settings.js';
import type { Commons, Crossing } from './crossing.js';
import { Forward } from './forward.js';
import { Front } from './front.js';
import { isLoopback } from './guards.js';
import { Metrics } from './metrics.js';
import { Route } from './route.js';
import type { Bridge } from './start.js';

const DEFAULT_HOST = '127.0.0.1';
const DEFAULT_PORT = 8080;

export async function openBridge(options: BridgeOptions): Promise<Bridge> {
  const { settings, locate } = await gatherSettings(options);
  const url = await at(locate(['listen']), () => listenUrl(settings));
  const commons = await makeCommons(settings, locate);
  const { logger, requests } = commons;
  const crossings: Crossing[] = [];
  let server: SocketServer | undefined;
  let closing: Promise<void> | undefined;

  async function stop(timeout: number): Promise<void> {
    server?.stopAccepting();
    const drained = requests.drain(timeout);
    await Promise.all(crossings.map((crossing) => crossing.close(timeout, drained)));
    await drained;
    await server?.close();
  }

  async function close(given?: CloseOptions): Promise<void> {
    closing ??= stop(drainTimeout({ ...given, timeout: given?.timeout ?? settings.drainTimeout }));
    return closing;
  }

  try {
    const front = await at(locate(['adminAuth']), () => new Front(commons, crossings, isLoopback(url.hostname)));
    for (const [path, given] of Object.entries(settings.routes ?? {})) {
      await at(locate(['routes', path]), async () => {
        const route = await Route.open(path, toRouteOptions(given), commons);
        crossings.push(route);
        front.add(route);
      });
    }
    const tls = settings.tls && { ...settings.tls, rejectUnauthorized: false };
    server = await SocketServer.listen(url, { ...settings, tls }, front.handle, logger);
    // Last, so that a bridge which cannot start has taken no message.
    for (const [name, given] of Object.entries(settings.forwards ?? {}))
      crossings.push(await at(locate(['forwards', name]), () => Forward.open(name, given, commons)));
    front.started = true;
    const { origin } = server.url;
    announce(origin, crossings, logger);
    return {
      url: origin,
      get ready() {
        return front.ready;
      },
      close,
      [Symbol.asyncDispose]: () => close(),
    };
  } catch (error) {
    await close({ timeout: 0 });
    throw error;
  }
}

async function gatherSettings(options: BridgeOptions): Promise<{ settings: BridgeSettings; locate: Locate }> {
  checkType(options ?? null, 'The options of startBridge()', 'object');
  const given: BridgeOptions = present(options);
  checkSettings(optionsSchema, given, keyOf);
  const { config, profile, ...own } = given;
  if (config === undefined && profile !== undefined)
    throw new SoapJmsError('INVALID_OPTION', 'A profile is part of a configuration file. Give that file as `config`.');
  const file =
    config === undefined ? undefined : await (await import('./config/file.js')).readConfigFile(config, profile);
  const routes = { ...file?.settings.routes, ...own.routes };
  const forwards = { ...file?.settings.forwards, ...own.forwards };
  if (Object.keys(routes).length + Object.keys(forwards).length === 0)
    throw new SoapJmsError(
      'INVALID_OPTION',
      'The bridge has nothing to do. Give a route, such as /orders to jms:queue:orders, or a forward.',
    );
  const locate: Locate = (path) => {
    const [key, name] = path as [keyof BridgeSettings, string?];
    const isOwn = name === undefined ? key in own : Object.hasOwn((own[key] as object | undefined) ?? {}, name);
    return file === undefined || isOwn ? keyOf(path) : file.locate(path);
  };
  const limits = { ...file?.settings.limits, ...own.limits };
  const broker = mergeBrokers(file?.settings.broker, own.broker);
  return { settings: { ...file?.settings, ...own, broker, limits, routes, forwards }, locate };
}

/** Settings without a URL complete the file's broker. Another URL is another broker, which gets none of its secrets. */
function mergeBrokers(inFile: BridgeSettings['broker'], own: BridgeSettings['broker']): BridgeSettings['broker'] {
  if (inFile === undefined || typeof own !== 'object' || own.url !== undefined) return own ?? inFile;
  const base = typeof inFile === 'string' ? { url: inFile } : inFile;
  return { ...base, ...own, url: base.url };
}

function listenUrl({ listen = DEFAULT_PORT, tls }: BridgeSettings): URL {
  const [, host, port] = /^(?:([^/@?#]*):)?(\d+)$/.exec(String(listen).trim()) ?? [];
  const url = URL.parse(`${tls ? 'https' : 'http'}://${host || DEFAULT_HOST}:${port}`);
  if (url !== null) return url;
  throw new SoapJmsError('INVALID_OPTION', 'Write HOST:PORT or a port, as in 127.0.0.1:8080.');
}

async function makeCommons(settings: BridgeSettings, locate: Locate): Promise<Commons> {
  const { tracing, publicUrl } = settings;
  return {
    settings,
    publicUrl: publicUrl && parseHttpUrl(publicUrl, locate(['publicUrl'])).href.replace(/\/?([?#].*)?$/, ''),
    logger: chooseLogger(settings),
    limits: resolveLimits(settings.limits),
    tracer: tracing ? await Tracer.load(tracing === true ? {} : tracing) : undefined,
    metrics: new Metrics(),
    requests: new OpenRequests(),
  };
}

/** Without a logger only trouble shows, unless the settings ask for more. */
function chooseLogger({ logger: given, logLevel, accessLog }: BridgeSettings): Logger {
  const logger = resolveLogger(given ?? standardErrorLogger);
  const least = logLevel ?? (given || accessLog ? 'info' : 'warn');
  const levels = least === 'silent' ? [] : LOG_LEVELS.slice(LOG_LEVELS.indexOf(least));
  return { ...silentLogger, ...Object.fromEntries(levels.map((level) => [level, logger[level].bind(logger)])) };
}

function toRouteOptions(given: string | RouteOptions): RouteOptions {
  if (typeof given !== 'string') return given;
  return /^\s*jms:/i.test(given) ? { address: given } : { wsdl: given };
}

function announce(url: string, crossings: readonly Crossing[], logger: Logger): void {
  const summaries = crossings.map(({ summary }) => summary);
  const open = summaries.filter(({ kind, auth }) => kind === 'route' && auth.length === 0).map(({ name }) => name);
  if (open.length > 0 && !isLoopback(new URL(url).hostname))
    logger.warn({ routes: open }, 'These routes have no auth, so anyone who reaches this port can call them');
  logger.info({ url, crossings: summaries.map(({ from, to }) => `${from} -> ${to}`) }, 'The bridge is listening');
}
