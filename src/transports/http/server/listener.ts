import type { IncomingMessage, ServerResponse } from 'node:http';
import { Cancellation } from '../../../common/cancellation.js';
import type { ConnectionStatus } from '../../../common/health.js';
import { checkInteger } from '../../../common/options.js';
import { SoapJmsError } from '../../../errors.js';
import { checkSize } from '../../../limits.js';
import { Exchange } from '../../../runtime/exchange.js';
import { genericFaultWire } from '../../../runtime/service-faults.js';
import type {
  Listener,
  MountedListener,
  Outcome,
  Receiver,
  TransportEnvironment,
  WireMessage,
} from '../../../runtime/transport.js';
import { isMultipart } from '../../../runtime/wire.js';
import type { Port } from '../../../wsdl/port.js';
import type { PublishedWsdl } from '../../../wsdl/publish.js';
import type { Wsdl } from '../../../wsdl/wsdl.js';
import {
  actionOfRequest,
  addCustomHeaders,
  type HeaderFields,
  readBasicAuthorization,
  toTransportHeaders,
} from '../headers.js';
import { type HttpOptions, MOUNTED, parseHttpUrl } from '../options.js';
import {
  adoptBody,
  certifiedName,
  cutOff,
  DEFAULT_RECEIVE_TIMEOUT,
  isEncrypted,
  originOf,
  overloaded,
  Refusal,
  readRequest,
  requireXml,
  shuttingDown,
  splitTarget,
} from './incoming.js';
import { faultOf, faultStatus, faultWire, respond, versionFor, wsdlWire } from './outgoing.js';
import { OpenRequests } from './requests.js';
import { type Lease, leasePath } from './shared-port.js';
import { Slots } from './slots.js';

export interface ListenerSettings {
  readonly options: HttpOptions;
  readonly receiver: Receiver;
  readonly environment: TransportEnvironment;
  readonly wsdl?: Wsdl | undefined;
  readonly port?: Port | undefined;
  readonly concurrency?: number | undefined;
}

/** What Express and its kin add to a request. */
type FrameworkRequest = IncomingMessage & { body?: unknown; originalUrl?: string };

/** Serves one service over HTTP: on a port of its own, or inside another server. */
export class HttpListener implements Listener {
  address = MOUNTED;
  readonly #settings: ListenerSettings;
  readonly #headers: Readonly<HeaderFields>;
  readonly #requests = new OpenRequests();
  readonly #slots: Slots | undefined;
  #lease: Lease | undefined;
  #published: PublishedWsdl | undefined;

  private constructor(settings: ListenerSettings) {
    this.#settings = settings;
    this.#headers = addCustomHeaders({}, settings.options.responseHeaders);
    const { concurrency } = settings;
    if (concurrency !== undefined) this.#slots = new Slots(checkInteger(concurrency, 'concurrency', 1));
  }

  static async listen(address: string, settings: ListenerSettings): Promise<HttpListener> {
    const listener = new HttpListener(settings);
    if (address.trim() === MOUNTED) return listener;
    const url = parseHttpUrl(address);
    if (url.username || url.password || url.search)
      throw new SoapJmsError('INVALID_ADDRESS', "A service's HTTP address has no login and no query. Remove them.");
    const { tls, keepAliveTimeout, receiveTimeout } = settings.options;
    const socket = { tls: url.protocol === 'https:' ? tls : undefined, keepAliveTimeout, receiveTimeout };
    listener.#lease = await leasePath(url, socket, listener.requestListener, settings.environment.logger);
    listener.address = listener.#lease.address;
    return listener;
  }

  get status(): ConnectionStatus {
    return this.#requests.draining ? { state: 'closed' } : { state: 'connected', url: this.address };
  }

  readonly requestListener: MountedListener = (request, response, body) => {
    // Express passes its `next` in third place.
    void this.#handle(request, response, typeof body === 'function' ? undefined : body);
  };

  async close(timeout: number): Promise<void> {
    if (this.#requests.draining) return;
    this.#lease?.stopIntake();
    await this.#requests.drain(timeout);
    await this.#lease?.release();
  }

  async #handle(request: FrameworkRequest, response: ServerResponse, body: unknown): Promise<void> {
    const { environment, receiver } = this.#settings;
    const exchange = new Exchange('service', this.address, new Cancellation());
    const done = this.#requests.add(response, exchange.cancellation);
    let started = false;
    let hasSlot = false;
    exchange.cancellation.onCancel(
      ({ code }) => code === 'CLOSED' && this.#refuse(response, started ? cutOff(500) : shuttingDown()),
    );
    try {
      if (this.#requests.draining) throw shuttingDown();
      if (this.#requests.size > environment.limits.callsInFlight) throw overloaded();
      const [path, query] = splitTarget(request.originalUrl ?? request.url);
      const { method } = request;
      if (method === 'GET' || method === 'HEAD') return await this.#publish(request, response, path, query);
      if (method !== 'POST' && !environment.plainXml) throw notAllowed();
      requireXml(request);
      const wire = await this.#read(request, body ?? request.body);
      if (this.#slots) {
        hasSlot = await this.#slots.take(exchange.cancellation);
        if (!hasSlot) return;
      }
      // Its caller has been told to try again.
      if (exchange.cancellation.reason?.code === 'CLOSED') return;
      started = true;
      describe(exchange, request, path, query);
      exchange.releaseCaller = () => respond(response, 202, undefined, { ...this.#headers });
      this.#answer(response, await receiver(wire, exchange), exchange);
    } catch (err) {
      if (err instanceof Refusal) return this.#refuse(response, err);
      environment.logger.error({ err, exchangeId: exchange.id }, 'An HTTP request could not be answered');
      respond(response, 500, genericFaultWire(exchange), { ...this.#headers });
    } finally {
      if (hasSlot) this.#slots?.release();
      done();
    }
  }

  #read(request: IncomingMessage, parsed: unknown): WireMessage | Promise<WireMessage> {
    const { environment, options } = this.#settings;
    if (!request.readableEnded)
      return readRequest(request, environment.limits, options.receiveTimeout ?? DEFAULT_RECEIVE_TIMEOUT);
    const intact =
      parsed instanceof Uint8Array || (typeof parsed === 'string' && !isMultipart(request.headers['content-type']));
    if (intact) return adoptBody(request, parsed, environment.limits);
    throw new SoapJmsError(
      'INVALID_OPTION',
      "A body parser has read the request and not kept its bytes. Mount the service before the parser, or use a raw one, such as express.raw({ type: '*/*' }).",
    );
  }

  #answer(response: ServerResponse, outcome: Outcome, exchange: Exchange): void {
    const { gzip, senderFaultStatus } = this.#settings.options;
    const headers = addCustomHeaders({ ...this.#headers }, exchange.response.peekTransportHeaders());
    if (this.#requests.draining) headers.connection = 'close';
    const own = exchange.response.http?.status;
    if (own !== undefined) checkInteger(own, 'response.http.status', 200, 599);
    if (outcome.kind === 'accepted') {
      respond(response, own ?? 202, undefined, headers);
      return;
    }
    const { fault, reply } = outcome;
    checkSize(reply.body, 'messageSize', this.#settings.environment.limits);
    // A status that was chosen before the operation failed must not report success.
    const keepsOwn = own !== undefined && (fault === undefined || own >= 400);
    const usual = fault ? faultStatus(fault, reply, senderFaultStatus) : 200;
    respond(response, keepsOwn ? own : usual, reply, headers, gzip);
  }

  async #publish(request: IncomingMessage, response: ServerResponse, path: string, query: string): Promise<void> {
    const { wsdl, port, options } = this.#settings;
    if (!/^(wsdl|xsd)\b/i.test(query)) throw notAllowed();
    if (wsdl && port && options.publishWsdl !== false)
      this.#published ??= (await import('../../../wsdl/publish.js')).publishWsdl(wsdl, port);
    const document = this.#published?.document(query, options.publicUrl ?? originOf(request) + path);
    if (document === undefined) throw new Refusal(404, 'This service publishes no such document.');
    respond(response, 200, wsdlWire(document), { ...this.#headers }, options.gzip);
  }

  #refuse(response: ServerResponse, refusal: Refusal): void {
    const version = versionFor(response.req.headers['content-type'], this.#settings.environment.plainXml);
    respond(response, refusal.status, faultWire(faultOf(refusal), version), { ...this.#headers, ...refusal.headers });
  }
}

function notAllowed(): Refusal {
  return new Refusal(405, 'This is a SOAP service. POST a request to it, or GET ?wsdl for its contract.', {
    allow: 'POST',
  });
}

function describe(exchange: Exchange, request: IncomingMessage, path: string, query: string): void {
  const { headers, method } = request;
  exchange.action = actionOfRequest(headers);
  exchange.credentials = readBasicAuthorization(headers.authorization);
  exchange.secure = isEncrypted(request);
  exchange.user = certifiedName(request);
  exchange.request.http = { method, path, query: query || undefined };
  exchange.request.transportHeaders = toTransportHeaders(headers);
}
