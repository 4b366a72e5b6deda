import type { IncomingMessage, ServerResponse } from 'node:http';
import { unescape as decodeLeniently } from 'node:querystring';
import type { Span } from '@opentelemetry/api';
import type { ConnectionStatus } from '../common/health.js';
import { asUndelivered, hasCode, messageOf, SoapJmsError } from '../errors.js';
import { CallWatch, DEFAULT_TIMEOUT } from '../runtime/call-watch.js';
import type { OutgoingJmsHeaders } from '../runtime/details.js';
import { Exchange } from '../runtime/exchange.js';
import type { WireMessage } from '../runtime/transport.js';
import type { HeaderFields } from '../transports/http/headers.js';
import {
  DEFAULT_RECEIVE_TIMEOUT,
  overloaded,
  Refusal,
  readRequest,
  shuttingDown,
} from '../transports/http/server/incoming.js';
import { faultOf, respond } from '../transports/http/server/outgoing.js';
import { operationNamed } from '../wsdl/values.js';
import { type CallFormat, soapFormat } from './call-format.js';
import type { RouteOptions } from './config/settings.js';
import { faultOfReply } from './content.js';
import { type Commons, type Crossing, type CrossingSummary, type JmsSide, resolveJmsSide } from './crossing.js';
import { documentFor } from './documents.js';
import { Authenticator } from './guards.js';
import { HeaderMap } from './header-map.js';
import { jsonFormat } from './json-format.js';
import type { Meter, Result } from './metrics.js';
import { toRefusal, Upstream } from './upstream.js';

const DEFAULT_MAX_IN_FLIGHT = 1000;
const PATH = /^(\/|(\/(?!\.+(\/|$))[\w.~:@+-]+)+\/?)$/;
/** A broker confirms only what it stores. */
const CONFIRMED: OutgoingJmsHeaders = Object.freeze({ deliveryMode: 'PERSISTENT' });
const RESULTS: Readonly<Record<number, Result>> = { 502: 'error', 503: 'unavailable', 504: 'timeout' };

interface Checks {
  readonly headers: HeaderMap;
  readonly authenticator: Authenticator | undefined;
}

/** Takes the HTTP requests for one path to one queue. Nothing in a request has a say in where it goes. */
export class Route implements Crossing {
  /** Without a final slash, so empty for the root. */
  readonly path: string;
  readonly summary: CrossingSummary;
  readonly meter: Meter;
  readonly #options: RouteOptions;
  readonly #commons: Commons;
  readonly #side: JmsSide;
  readonly #checks: Checks;
  readonly #upstream: Upstream;
  readonly #soap: CallFormat;
  readonly #timeout: number;
  readonly #maxInFlight: number;

  private constructor(
    path: string,
    options: RouteOptions,
    commons: Commons,
    side: JmsSide,
    checks: Checks,
    upstream: Upstream,
  ) {
    this.path = path.replace(/\/$/, '');
    const name = this.path || '/';
    const auth = checks.authenticator?.methods ?? [];
    this.summary = { kind: 'route', name, from: name, to: side.label, hasContract: side.contract !== undefined, auth };
    this.meter = commons.metrics.meter(this.summary, side.environment.stats);
    this.#options = options;
    this.#commons = commons;
    this.#side = side;
    this.#checks = checks;
    this.#upstream = upstream;
    this.#soap = soapFormat(side, options.senderFaultStatus);
    this.#timeout = options.timeout ?? side.endpoint.settings.timeout ?? DEFAULT_TIMEOUT;
    this.#maxInFlight = options.callsInFlight ?? commons.settings.limits?.callsInFlight ?? DEFAULT_MAX_IN_FLIGHT;
  }

  static async open(path: string, options: RouteOptions, commons: Commons): Promise<Route> {
    if (!PATH.test(path))
      throw new SoapJmsError(
        'INVALID_OPTION',
        'A path starts with a slash and has letters, digits and - _ . ~, as in /orders.',
      );
    if (options.wsdl && options.oneWay !== undefined)
      throw new SoapJmsError('INVALID_OPTION', 'The WSDL says which operations are one-way. Remove `oneWay`.');
    const authenticator = options.auth && new Authenticator(options.auth, commons.settings);
    const checks = { headers: new HeaderMap(options.passHeaders), authenticator };
    const side = await resolveJmsSide('client', options.address, options, commons);
    return new Route(path, options, commons, side, checks, await Upstream.open(side));
  }

  get status(): ConnectionStatus {
    return this.#upstream.status;
  }

  async close(_timeout: number, drained: Promise<void>): Promise<void> {
    await drained;
    await this.#upstream.close();
  }

  /** `below` is the one segment after the route's path, or empty. Throws a `Refusal` for what is neither call nor document. */
  handle(request: IncomingMessage, response: ServerResponse, below: string, query: string): void {
    const { tracer, publicUrl, settings } = this.#commons;
    if (request.method !== 'POST') {
      this.#checks.authenticator?.check(request);
      const facts = { contract: this.#side.contract, publicUrl, path: this.path, auth: this.summary.auth };
      respond(response, 200, documentFor(request, below, query, facts), {}, settings.gzip);
      return;
    }
    const format = below === '' ? this.#soap : this.#jsonFormat(request, below);
    if (tracer === undefined) {
      void this.#call(request, response, format);
      return;
    }
    const { name, to } = this.summary;
    const attributes = { 'http.request.method': 'POST', 'http.route': name, 'soap.address': to };
    const plan = { name: `POST ${name}`, kind: 'SERVER', attributes, received: request.headers } as const;
    void tracer.trace(plan, (span) => this.#call(request, response, format, span));
  }

  #jsonFormat(request: IncomingMessage, name: string): CallFormat {
    const { contract } = this.#side;
    if (contract === undefined)
      throw new Refusal(404, `This route has no WSDL, and so no JSON operations. POST SOAP to ${this.summary.name}.`);
    try {
      return jsonFormat(contract, operationNamed(contract.port, decodeLeniently(name)), this.#commons.limits);
    } catch (error) {
      // The message lists the operations, which is not for strangers.
      this.#checks.authenticator?.check(request);
      throw new Refusal(404, messageOf(error));
    }
  }

  /** Never rejects. */
  async #call(request: IncomingMessage, response: ServerResponse, format: CallFormat, span?: Span): Promise<void> {
    const { requests, limits, settings, logger, tracer } = this.#commons;
    const started = performance.now();
    const asked = Number(request.headers['x-request-timeout'] ?? Number.POSITIVE_INFINITY);
    const watch = new CallWatch(asked >= 1 && asked < (this.#timeout || 2 ** 31) ? Math.floor(asked) : this.#timeout);
    const done = requests.add(response, watch);
    let result: Result;
    let exchange: Exchange | undefined;
    this.meter.inFlight++;
    try {
      this.#admit(request, asked);
      format.admit(request);
      const content = await readRequest(request, limits, settings.receiveTimeout ?? DEFAULT_RECEIVE_TIMEOUT);
      if (watch.reason) throw asUndelivered(watch.reason);
      const { wire, action, operation } = format.toQueue(content, request);
      exchange = this.#newExchange(request, watch, operation ? operation.output !== undefined : !this.#options.oneWay);
      exchange.action = action;
      if (span)
        tracer?.inject(span.setAttributes({ 'rpc.method': operation?.name }), exchange.request.transportHeaders);
      const reply = await this.#upstream.send(wire, exchange);
      const fault = reply && faultOfReply(reply, this.#side.environment);
      const answer = reply && format.fromQueue(reply, fault, request);
      this.#respond(
        response,
        answer?.status ?? 202,
        answer?.wire,
        this.#checks.headers.toHeaders(exchange.response.peekTransportHeaders()),
      );
      result = response.statusCode < 400 ? 'ok' : 'fault';
      if (span && fault) tracer?.fail(span, fault);
    } catch (error) {
      result =
        hasCode(watch.reason, 'ABORTED') || response.destroyed
          ? 'aborted'
          : this.#fail(response, format, error, exchange);
      if (span) tracer?.fail(span, error);
    }
    watch.release();
    done();
    this.meter.inFlight--;
    const duration = performance.now() - started;
    const status = result === 'aborted' ? undefined : response.statusCode;
    this.meter.record(result, duration);
    span?.setAttributes({ 'http.response.status_code': status });
    if (settings.accessLog)
      logger.info({ route: this.summary.name, result, status, duration, caller: request.socket.remoteAddress }, 'Call');
  }

  #admit(request: IncomingMessage, askedTimeout: number): void {
    this.#checks.authenticator?.check(request);
    if (this.#commons.requests.draining) throw shuttingDown();
    if (this.meter.inFlight > this.#maxInFlight) throw overloaded();
    if (!(askedTimeout >= 1)) throw new Refusal(400, 'X-Request-Timeout must be a number of milliseconds, at least 1.');
  }

  #newExchange(request: IncomingMessage, watch: CallWatch, replyExpected: boolean): Exchange {
    const exchange = new Exchange('client', this.#side.label, watch);
    exchange.replyExpected = replyExpected;
    exchange.request.transportHeaders = this.#checks.headers.toProperties(request.headers);
    if (!replyExpected) {
      exchange.request.jms = CONFIRMED;
    } else if (watch.deadline > 0) {
      // Nobody waits for the reply after the deadline, so the request must not run then.
      const left = Math.max(1, Math.ceil(watch.deadline - Date.now()));
      exchange.request.jms = { timeToLive: Math.min(left, this.#side.endpoint.settings.timeToLive || left) };
    }
    return exchange;
  }

  #fail(response: ServerResponse, format: CallFormat, err: unknown, exchange: Exchange | undefined): Result {
    // Once a reply has come, whatever is unreadable or too large is not the caller's.
    let refusal = exchange?.response.jms ? undefined : toRefusal(err);
    if (refusal === undefined) {
      const reference = crypto.randomUUID();
      this.#commons.logger.error({ err, route: this.summary.name, reference }, 'A call failed');
      refusal = new Refusal(502, `The bridge could not complete the call (reference ${reference}).`);
    }
    this.#respond(response, refusal.status, format.failure(faultOf(refusal), response.req), { ...refusal.headers });
    return RESULTS[refusal.status] ?? 'refused';
  }

  #respond(response: ServerResponse, status: number, wire: WireMessage | undefined, headers: HeaderFields): void {
    const { requests, settings } = this.#commons;
    if (requests.draining) headers.connection = 'close';
    respond(response, status, wire, headers, settings.gzip);
  }
}
