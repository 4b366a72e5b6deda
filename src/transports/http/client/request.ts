import { gzip } from '../../../common/gzip.js';
import { redirectTarget } from '../../../common/http.js';
import { checkOptions, checkType } from '../../../common/options.js';
import { asUndelivered, SoapJmsError } from '../../../errors.js';
import { checkSize, type Limits } from '../../../limits.js';
import type { HttpDetails } from '../../../runtime/details.js';
import type { Exchange } from '../../../runtime/exchange.js';
import type { TransportEnvironment, WireMessage } from '../../../runtime/transport.js';
import { toBytes } from '../../../runtime/wire.js';
import { isSoap12 } from '../../../soap/content-type.js';
import { addCustomHeaders, type HeaderFields, headerValue, quoted } from '../headers.js';
import { displayUrl, type HttpOptions } from '../options.js';
import type { HttpRequest, HttpResponse } from './origin.js';

/** All that goes to another origin. Any other header may be a credential. */
const HARMLESS = ['accept', 'accept-encoding', 'user-agent'];
const CONTENT = ['content-type', 'content-encoding', 'soapaction'];

export function buildRequest(
  address: URL,
  wire: WireMessage,
  exchange: Exchange,
  options: HttpOptions,
  { limits, plainXml }: TransportEnvironment,
): HttpRequest {
  const { request, action } = exchange;
  if (request.jms && !exchange.hasAlternatives) throw invalid('`jms` is for jms: addresses. Remove it from this call.');
  const url = request.http ? withDetails(address, request.http) : address;
  const method = request.http?.method?.toUpperCase() ?? 'POST';
  const headers: HeaderFields = { accept: '*/*', 'accept-encoding': 'gzip', 'user-agent': 'soapjms' };
  let body: Uint8Array | undefined;
  if (method !== 'GET' && method !== 'HEAD') {
    const { body: bytes, contentType = 'text/xml' } = toBytes(wire);
    body = bodyOf(bytes, options, limits);
    if (options.gzip) headers['content-encoding'] = 'gzip';
    const soap12 = isSoap12(contentType);
    const addsAction = soap12 && action !== undefined && !/\baction\s*=/i.test(contentType);
    headers['content-type'] = headerValue(
      'Content-Type',
      addsAction ? `${contentType}; action=${quoted(action)}` : contentType,
    );
    if (!soap12 && (action !== undefined || !plainXml))
      headers.soapaction = headerValue('SOAPAction', quoted(action ?? ''));
  }
  return { url, method, headers: addCustomHeaders(headers, request.peekTransportHeaders()), body };
}

function bodyOf(bytes: Uint8Array, options: HttpOptions, limits: Limits): Uint8Array {
  try {
    if (options.gzip) checkSize(bytes, 'inflatedSize', limits);
    const body = options.gzip ? gzip(bytes) : bytes;
    checkSize(body, 'messageSize', limits);
    return body;
  } catch (error) {
    throw error instanceof SoapJmsError ? asUndelivered(error) : error;
  }
}

/** A call's path goes after the address's, and its query joins the address's. */
function withDetails(address: URL, details: HttpDetails): URL {
  checkOptions(details, ['method', 'path', 'query'], "A call's http");
  for (const name of ['method', 'path', 'query'] as const) checkType(details[name], `http.${name}`, 'string');
  const url = new URL(address);
  if (details.path) {
    const base = `${address.pathname.replace(/\/$/, '')}/`;
    url.pathname = base + details.path.replace(/^\//, '');
    if (!url.pathname.startsWith(base)) throw invalid("http.path must stay below the address's path.");
  }
  if (details.query) url.search = [address.search.slice(1), details.query].filter(Boolean).join('&');
  return url;
}

function invalid(problem: string): SoapJmsError {
  return new SoapJmsError('INVALID_OPTION', problem, { undelivered: true });
}

/** The request that a redirect asks for, if the response is one. Only a 303 drops the body. */
export function redirected(request: HttpRequest, { status, headers }: HttpResponse): HttpRequest | undefined {
  const from = request.url;
  const url = redirectTarget(from, status, headers.location, displayUrl);
  if (url === undefined) return undefined;
  const seeOther = status === 303;
  const keeps = (name: string): boolean =>
    CONTENT.includes(name) ? !seeOther : url.origin === from.origin || HARMLESS.includes(name);
  return {
    url,
    method: seeOther ? 'GET' : request.method,
    headers: Object.fromEntries(Object.entries(request.headers).filter(([name]) => keeps(name))),
    body: seeOther ? undefined : request.body,
  };
}
