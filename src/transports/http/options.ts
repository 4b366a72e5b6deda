import { checkChoice, checkDuration, checkInteger, checkOptions, checkType } from '../../common/options.js';
import { type TlsOptions, toNodeTls } from '../../common/tls.js';
import { SoapJmsError } from '../../errors.js';
import type { Credentials } from '../../runtime/details.js';
import type { Side } from '../../runtime/exchange.js';

/** A service's demand for basic authentication. */
export interface HttpChallenge {
  readonly url: string;
  readonly realm: string | undefined;
}

/** The `http` option of a client or service. */
export interface HttpOptions {
  /** For `https:`. A service that has `ca` demands a client certificate, unless `rejectUnauthorized` is false. */
  tls?: TlsOptions | undefined;
  /** Compress what is sent. Compressed messages are always read. */
  gzip?: boolean | undefined;
  /** How long an idle connection is kept: 4 s on a client, 65 s on a service. 0 closes it after each call. */
  keepAliveTimeout?: number | undefined;
  /** Client: the longest silence while a reply is due; no limit by default. Service: the time to receive a request; 30 s. */
  receiveTimeout?: number | undefined;
  /** Client: for connecting, proxy and TLS included; 10 s by default, 0 for no limit. */
  connectTimeout?: number | undefined;
  /** Client: send requests in chunks, without a Content-Length. */
  chunked?: boolean | undefined;
  /** Client: 5 by default; 0 follows none. */
  maxRedirects?: number | undefined;
  /** Client: an `http:`, `https:`, `socks5:` or `socks4:` URL, with its login. `false` ignores `HTTP_PROXY` and its kin. */
  proxy?: string | false | undefined;
  /** Client: asked for a login when the service answers 401. Later calls send that login at once. */
  supplyCredentials?:
    | ((challenge: HttpChallenge) => Credentials | undefined | Promise<Credentials | undefined>)
    | undefined;
  /** Service: the address that `?wsdl` names; by default the one that the request came to. */
  publicUrl?: string | undefined;
  /** Service: whether to answer `?wsdl`; true by default. */
  publishWsdl?: boolean | undefined;
  /** Service: headers for every response, such as Cache-Control. */
  responseHeaders?: Readonly<Record<string, string>> | undefined;
  /** Service: the status of a SOAP 1.2 Sender fault. The standard says 400, where CXF clients read faults only with 500. */
  senderFaultStatus?: 400 | 500 | undefined;
}

const SHARED = ['tls', 'gzip', 'keepAliveTimeout', 'receiveTimeout'] as const;
const OWN = {
  client: ['connectTimeout', 'chunked', 'maxRedirects', 'proxy', 'supplyCredentials'],
  service: ['publicUrl', 'publishWsdl', 'responseHeaders', 'senderFaultStatus'],
} as const satisfies Record<Side, readonly (keyof HttpOptions)[]>;

export function checkHttpOptions(options: HttpOptions, side: Side): void {
  checkOptions(options, [...SHARED, ...OWN.client, ...OWN.service], 'http');
  const other = side === 'client' ? 'service' : 'client';
  const misplaced = OWN[other].find((name) => options[name] !== undefined);
  if (misplaced)
    throw new SoapJmsError('INVALID_OPTION', `http.${misplaced} has no effect on a ${side}. Set it on the ${other}.`);
  for (const name of ['gzip', 'chunked', 'publishWsdl'] as const) checkType(options[name], `http.${name}`, 'boolean');
  for (const name of ['keepAliveTimeout', 'receiveTimeout', 'connectTimeout'] as const)
    checkDuration(options[name] ?? 0, `http.${name}`);
  checkInteger(options.maxRedirects ?? 0, 'http.maxRedirects', 0);
  checkChoice(options.senderFaultStatus ?? 400, 'http.senderFaultStatus', [400, 500]);
  checkType(options.supplyCredentials, 'http.supplyCredentials', 'function');
  checkType(options.responseHeaders, 'http.responseHeaders', 'object');
  if (options.proxy !== false) checkType(options.proxy, 'http.proxy', 'string');
  if (options.publicUrl !== undefined) parseHttpUrl(options.publicUrl, 'http.publicUrl');
  toNodeTls(options.tls);
}

/** Whoever gives TLS settings believes that something is encrypted. A proxy that speaks TLS takes `ca` from them. */
export function refuseUnusedTls({ tls, proxy }: HttpOptions, addresses: readonly string[]): void {
  if (tls === undefined || [...addresses, String(proxy)].some((each) => /^\s*https:/i.test(each))) return;
  throw new SoapJmsError('INVALID_OPTION', '`http.tls` is for https: addresses. Use https://, or remove `http.tls`.');
}

/** The address of a service that takes its requests from another server. */
export const MOUNTED = 'http:mounted';

/** The error leaves the text out, as it may hold a password. */
export function parseHttpUrl(text: string, what = 'The address'): URL {
  const url = /^\s*https?:\/\//i.test(text) ? URL.parse(text) : null;
  if (url !== null) return url;
  throw new SoapJmsError('INVALID_ADDRESS', `${what} is not a valid URL. Write it as http://host:port/path.`, {
    undelivered: true,
  });
}

/** Without the login and the query, which may hold secrets. */
export function displayUrl(url: URL): string {
  return url.origin + url.pathname;
}

/** The host as sockets take it: an IPv6 address has no brackets. */
export function hostOf({ hostname }: Pick<URL, 'hostname'>): string {
  return hostname.replace(/^\[|\]$/g, '');
}

export function portOf({ port, protocol }: Pick<URL, 'port' | 'protocol'>): number {
  if (port !== '') return Number(port);
  return protocol === 'https:' ? 443 : 80;
}
