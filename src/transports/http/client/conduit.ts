import { STATUS_CODES } from 'node:http';
import { createSecureContext } from 'node:tls';
import type { ConnectionStatus } from '../../../common/health.js';
import { basicAuthorization, loginOf, NOT_NOW_STATUSES } from '../../../common/http.js';
import { quote } from '../../../common/options.js';
import { asBuffer } from '../../../common/text.js';
import { toNodeTls } from '../../../common/tls.js';
import { asMaybeDelivered, hasCode, messageOf, SoapJmsError } from '../../../errors.js';
import type { Credentials } from '../../../runtime/details.js';
import { asInvalidReply } from '../../../runtime/endpoint.js';
import type { Exchange } from '../../../runtime/exchange.js';
import { asHandlerFailure } from '../../../runtime/pipeline.js';
import type { Conduit, TransportEnvironment, WireMessage } from '../../../runtime/transport.js';
import { decodeContent, faultIn } from '../content.js';
import { headerText, isXmlType, toTransportHeaders } from '../headers.js';
import { displayUrl, type HttpOptions, parseHttpUrl } from '../options.js';
import type { CookieJars } from './cookies.js';
import { type HttpRequest, type HttpResponse, Origin } from './origin.js';
import { buildRequest, redirected } from './request.js';

/** Sends requests to one URL, following its redirects and answering its challenges. */
export class HttpConduit implements Conduit {
  status: ConnectionStatus;
  readonly #url: URL;
  readonly #options: HttpOptions;
  readonly #environment: TransportEnvironment;
  readonly #cookies: CookieJars;
  readonly #home: Origin;
  /** From the URL, or the supplier's last answer. */
  #login: Credentials | undefined;

  constructor(address: string, options: HttpOptions, environment: TransportEnvironment, cookies: CookieJars) {
    this.#url = parseHttpUrl(address);
    this.#login = loginOf(this.#url);
    this.#options = options;
    this.#environment = environment;
    this.#cookies = cookies;
    const tls = toNodeTls(options.tls);
    try {
      if (options.tls) tls.secureContext = createSecureContext(tls);
    } catch (cause) {
      const problem = `http.tls cannot be used: ${messageOf(cause)}. Give PEM contents, not paths, and check the passphrase.`;
      throw new SoapJmsError('TLS_FAILED', problem, { cause });
    }
    this.#home = new Origin(this.#url, options, tls, environment.limits);
    this.status = { state: 'connected', url: displayUrl(this.#url) };
  }

  async send(wire: WireMessage, exchange: Exchange): Promise<WireMessage | undefined> {
    let request = buildRequest(this.#url, wire, exchange, this.#options, this.#environment);
    const login = exchange.credentials ?? this.#login;
    if (login) request.headers.authorization ??= basicAuthorization(login);
    let response = await this.#sendOnce(request, exchange);
    if (response.status >= 300) {
      try {
        [request, response] = await this.#pursue(request, response, exchange);
      } catch (error) {
        throw asMaybeDelivered(error);
      }
    }
    exchange.secure = request.url.protocol === 'https:';
    exchange.response.http = { status: response.status };
    exchange.response.transportHeaders = toTransportHeaders(response.headers);
    return this.#read(request.url, response, exchange);
  }

  close(): Promise<void> {
    this.status = { state: 'closed' };
    return this.#home.close();
  }

  async #pursue(first: HttpRequest, answer: HttpResponse, exchange: Exchange): Promise<[HttpRequest, HttpResponse]> {
    const { maxRedirects = 5 } = this.#options;
    let [request, response] = [first, answer];
    let redirects = 0;
    let challenged = false;
    for (;;) {
      let next = maxRedirects > 0 ? redirected(request, response) : undefined;
      if (next && ++redirects > maxRedirects) {
        const problem = `${displayUrl(first.url)} redirects more than ${maxRedirects} times. Give its final URL, or raise http.maxRedirects.`;
        throw new SoapJmsError('HTTP_ERROR', problem);
      }
      if (response.status === 401 && !challenged) {
        challenged = true;
        next = await this.#answerChallenge(request, response, exchange);
      }
      if (next === undefined) {
        // After a 303 the request has run, so "not now" must not be taken for leave to send it again.
        if (request.method !== first.method && NOT_NOW_STATUSES.includes(response.status))
          throw resultUnavailable(first.url, response.status);
        return [request, response];
      }
      request = next;
      response = await this.#sendOnce(request, exchange);
    }
  }

  async #answerChallenge(
    request: HttpRequest,
    response: HttpResponse,
    exchange: Exchange,
  ): Promise<HttpRequest | undefined> {
    const { supplyCredentials } = this.#options;
    const challenge = /\bbasic\b(?:\s+realm="([^"]*)")?/i.exec(headerText(response.headers['www-authenticate']) ?? '');
    if (!supplyCredentials || !challenge || request.url.origin !== this.#url.origin) return undefined;
    try {
      const supplied = supplyCredentials({ url: displayUrl(request.url), realm: challenge[1] });
      const login = await exchange.cancellation.race(Promise.resolve(supplied));
      if (login === undefined) return undefined;
      const authorization = basicAuthorization(login);
      this.#login = login;
      return { ...request, headers: { ...request.headers, authorization } };
    } catch (error) {
      throw asHandlerFailure(error, 'http.supplyCredentials threw');
    }
  }

  async #sendOnce(request: HttpRequest, exchange: Exchange): Promise<HttpResponse> {
    const { url } = request;
    const user = exchange.credentials?.username ?? this.#url.username;
    const sent = exchange.maintainSession ? await this.#withCookies(request, user) : request;
    const origin = url.origin === this.#url.origin ? this.#home : this.#visit(url);
    try {
      const response = await origin.send(sent, exchange.cancellation).catch(async (error: unknown) => {
        if (!hasCode(error, 'OUTCOME_UNKNOWN') || !exchange.idempotent || exchange.hasAlternatives) throw error;
        this.#environment.stats.retries++;
        return origin
          .send(sent, exchange.cancellation)
          .catch((again: unknown) => Promise.reject(asMaybeDelivered(again)));
      });
      const setCookie = response.headers['set-cookie'];
      if (setCookie && exchange.maintainSession) await this.#cookies.keep(url, user, setCookie);
      return response;
    } finally {
      if (origin !== this.#home) await origin.close();
    }
  }

  async #withCookies(request: HttpRequest, user: string): Promise<HttpRequest> {
    const kept = await this.#cookies.headerFor(request.url, user);
    if (kept === undefined) return request;
    const cookie = [request.headers.cookie, kept].filter(Boolean).join('; ');
    return { ...request, headers: { ...request.headers, cookie } };
  }

  /** A client certificate is a credential too, so another origin is shown none. */
  #visit(url: URL): Origin {
    const { ca, rejectUnauthorized } = this.#options.tls ?? {};
    return new Origin(url, this.#options, toNodeTls({ ca, rejectUnauthorized }), this.#environment.limits);
  }

  #read(url: URL, { status, headers, body }: HttpResponse, exchange: Exchange): WireMessage | undefined {
    const { limits, plainXml } = this.#environment;
    let reply: WireMessage;
    try {
      reply = decodeContent(body, headers, limits);
    } catch (error) {
      throw asInvalidReply(error);
    }
    if (status >= 300) {
      if (faultIn(reply, limits, plainXml)) return { ...reply, isFault: true };
      throw statusError(url, status, reply);
    }
    const { contentType } = reply;
    if (reply.body.length === 0) return undefined;
    if (contentType !== undefined && isXmlType(contentType)) return reply;
    if (!exchange.replyExpected) return undefined;
    if (!/html|json/i.test(contentType ?? '')) return reply;
    const problem = `${displayUrl(url)} answered with ${quote(contentType ?? '', 60)}, not XML. Check that it is the service's address.`;
    throw new SoapJmsError('INVALID_REPLY', problem);
  }
}

function resultUnavailable(url: URL, status: number): SoapJmsError {
  const problem = `${displayUrl(url)} took the request, and the address of its result answered ${status}.`;
  return new SoapJmsError('HTTP_ERROR', `${problem} The operation has probably run: look in the service's log.`);
}

function statusError(url: URL, status: number, { body, contentType = '' }: WireMessage): SoapJmsError {
  const isText = /^text\/plain/i.test(contentType) && body.length > 0;
  const said = isText
    ? `: ${quote(
        asBuffer(body as Uint8Array)
          .toString('utf8', 0, 400)
          .trim(),
      )}`
    : '';
  const what = `${displayUrl(url)} answered ${status} ${STATUS_CODES[status] ?? ''}${said}.`;
  if (status === 401 || status === 403)
    return new SoapJmsError('AUTHENTICATION_FAILED', `${what} Give the right \`credentials\`.`);
  let advice = status >= 500 ? "Look in the service's log." : 'Check the address.';
  if (status < 400) advice = 'Give the final URL, or allow redirects with http.maxRedirects.';
  return new SoapJmsError('HTTP_ERROR', `${what} ${advice}`);
}
