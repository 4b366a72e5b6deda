import { readFile } from 'node:fs/promises';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { packageFile } from '../common/own-files.js';
import { SoapJmsError } from '../errors.js';
import type { WireMessage } from '../runtime/transport.js';
import { Refusal, splitTarget } from '../transports/http/server/incoming.js';
import { faultOf, faultWire, respond, versionFor } from '../transports/http/server/outgoing.js';
import type { Commons, Crossing } from './crossing.js';
import { Authenticator, BrowserGuard } from './guards.js';
import { jsonFailure, jsonWire } from './json-format.js';
import type { Route } from './route.js';

const RESERVED = /^\/(healthz$|readyz$|metrics$|_bridge(\/|$))/;
/** The package ships this folder as it is, so the path holds from `src` and from `dist`. */
const PAGE_FOLDER = packageFile('src/bridge/page/');
const PAGE_FILES = new Map([
  ['/', ['index.html', 'text/html; charset=utf-8']],
  ['/_bridge/page.css', ['page.css', 'text/css; charset=utf-8']],
  ['/_bridge/page.js', ['page.js', 'text/javascript; charset=utf-8']],
  ['/_bridge/icon.svg', ['icon.svg', 'image/svg+xml']],
] as const) as ReadonlyMap<string, readonly [file: string, contentType: string]>;
const OWN_HEADERS = {
  'cache-control': 'no-store',
  'x-content-type-options': 'nosniff',
  'content-security-policy': "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
};

/** The bridge's HTTP side: finds each request's route, and serves the probes, the metrics and the page. */
export class Front {
  started = false;
  readonly #commons: Commons;
  readonly #crossings: readonly Crossing[];
  readonly #routes = new Map<string, Route>();
  readonly #browserGuard: BrowserGuard;
  readonly #admin: Authenticator | undefined;

  constructor(commons: Commons, crossings: readonly Crossing[], loopback: boolean) {
    const { settings, publicUrl } = commons;
    this.#commons = commons;
    this.#crossings = crossings;
    this.#browserGuard = new BrowserGuard(publicUrl, loopback);
    this.#admin = settings.adminAuth && new Authenticator(settings.adminAuth, settings);
  }

  get ready(): boolean {
    const connected = this.#crossings.every(({ status }) => status.state === 'connected');
    return this.started && connected && !this.#commons.requests.draining;
  }

  add(route: Route): void {
    if (RESERVED.test(route.path) || this.#routes.has(route.path))
      throw new SoapJmsError('INVALID_OPTION', 'The bridge itself or another route has this path. Choose another.');
    this.#routes.set(route.path, route);
  }

  readonly handle = (request: IncomingMessage, response: ServerResponse): void => {
    try {
      const [path, query] = splitTarget(request.url);
      this.#browserGuard.check(request);
      const isOwn = request.method !== 'POST' && (RESERVED.test(path) || (path === '/' && query === ''));
      if (isOwn) this.#serveOwn(request, response, path).catch((error: unknown) => this.#refuse(response, error));
      else this.#route(request, response, path, query);
    } catch (error) {
      this.#refuse(response, error);
    }
  };

  #route(request: IncomingMessage, response: ServerResponse, path: string, query: string): void {
    const exact = this.#routes.get(path);
    const slash = path.lastIndexOf('/');
    const route = exact ?? this.#routes.get(path.slice(0, slash));
    if (route === undefined) throw notFound();
    route.handle(request, response, exact ? '' : path.slice(slash + 1), query);
  }

  async #serveOwn(request: IncomingMessage, response: ServerResponse, path: string): Promise<void> {
    if (path === '/healthz' || path === '/readyz') {
      // A connection that has been given up stays so, and only a restart mends that.
      const alive = !this.#crossings.some(({ status }) => status.state === 'closed' && status.error);
      const well = path === '/healthz' ? alive : this.ready;
      respond(response, well ? 200 : 503, jsonWire({ status: well ? 'ok' : 'unavailable' }), { ...OWN_HEADERS });
      return;
    }
    if (path !== '/metrics' && this.#commons.settings.page === false) throw notFound();
    this.#admin?.check(request);
    respond(response, 200, await this.#content(path), { ...OWN_HEADERS });
  }

  async #content(path: string): Promise<WireMessage> {
    if (path === '/metrics') return this.#commons.metrics.render(this.#crossings);
    if (path === '/_bridge/status') return jsonWire({ ready: this.ready, crossings: this.#crossings.map(snapshotOf) });
    const [file, contentType] = PAGE_FILES.get(path) ?? [];
    if (file === undefined) throw notFound();
    return { body: await readFile(new URL(file, PAGE_FOLDER)), contentType };
  }

  #refuse(response: ServerResponse, err: unknown): void {
    const refusal = err instanceof Refusal ? err : new Refusal(500, 'The bridge failed. Its log has the cause.');
    if (refusal !== err) this.#commons.logger.error({ err }, 'A request could not be answered');
    const type = response.req.headers['content-type'];
    const fault = faultOf(refusal);
    const wire = type?.includes('json') ? jsonFailure(fault) : faultWire(fault, versionFor(type, false));
    respond(response, refusal.status, wire, { ...OWN_HEADERS, ...refusal.headers });
  }
}

function notFound(): Refusal {
  return new Refusal(404, 'No route has this path. The bridge lists its routes in its log when it starts.');
}

function snapshotOf({ summary, status, meter }: Crossing): object {
  const { inFlight, results, latency, stats } = meter;
  const problem = 'error' in status ? status.error?.message : undefined;
  const broker = {
    state: status.state,
    url: 'url' in status ? status.url : undefined,
    problem: status.state === 'blocked' ? status.reason : problem,
  };
  return { ...summary, broker, inFlight, results, latency, deadLetters: stats.deadLetters };
}
