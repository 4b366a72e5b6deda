import { createHash } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import { SoapJmsError } from '../errors.js';
import { readBasicAuthorization } from '../transports/http/headers.js';
import { hostOf } from '../transports/http/options.js';
import { certifiedName, Refusal } from '../transports/http/server/incoming.js';
import type { BridgeAuthOptions, BridgeSettings } from './config/settings.js';

/** Secrets are compared by digest, so that the time taken tells nothing about them. */
function digest(...parts: string[]): string {
  return createHash('sha256').update(JSON.stringify(parts)).digest('base64');
}

/** Lets in a caller that passes any one of the configured methods. */
export class Authenticator {
  readonly methods: readonly (keyof BridgeAuthOptions)[];
  readonly #secrets: ReadonlySet<string>;
  readonly #certificates: BridgeAuthOptions['clientCertificate'];

  constructor(options: BridgeAuthOptions, { tls }: BridgeSettings) {
    const { basic = {}, bearer = [], clientCertificate } = options;
    const logins = Object.entries(basic).map((login) => digest(...login));
    this.methods = (['basic', 'bearer', 'clientCertificate'] as const).filter((method) => options[method]);
    this.#secrets = new Set([...logins, ...bearer.map((token) => digest(token))]);
    this.#certificates = clientCertificate;
    if (this.#secrets.size === 0 && !clientCertificate)
      throw new SoapJmsError(
        'INVALID_OPTION',
        'The authentication lets nobody in. Give basic, bearer or clientCertificate.',
      );
    if (clientCertificate && tls?.ca === undefined)
      throw new SoapJmsError(
        'INVALID_OPTION',
        "clientCertificate needs the bridge's tls.ca: the authority that signs callers' certificates.",
      );
  }

  check(request: IncomingMessage): void {
    if (this.#hasSecret(request.headers.authorization) || this.#hasCertificate(request)) return;
    const challenges = [
      ...(this.methods.includes('basic') ? ['Basic realm="soapjms", charset="UTF-8"'] : []),
      ...(this.methods.includes('bearer') ? ['Bearer realm="soapjms"'] : []),
    ];
    if (challenges.length === 0) throw new Refusal(403, 'This needs an accepted client certificate.');
    throw new Refusal(401, 'This needs valid credentials.', { 'www-authenticate': challenges.join(', ') });
  }

  #hasSecret(header: string | undefined): boolean {
    const login = readBasicAuthorization(header);
    if (login) return this.#secrets.has(digest(login.username, login.password));
    const token = /^bearer +(.+)$/i.exec(header ?? '')?.[1];
    return token !== undefined && this.#secrets.has(digest(token));
  }

  #hasCertificate(request: IncomingMessage): boolean {
    const name = this.#certificates && certifiedName(request);
    return name !== undefined && (this.#certificates === true || this.#certificates?.includes(name) === true);
  }
}

export function isLoopback(hostname: string): boolean {
  return /^(localhost|127(\.\d+){3}|\[::1\])$/.test(hostname);
}

/** Keeps other people's web pages from using a browser to reach the bridge. */
export class BrowserGuard {
  readonly #publicUrl: URL | undefined;
  readonly #checksHost: boolean;
  #lastHost: string | undefined;

  constructor(publicUrl: string | undefined, loopback: boolean) {
    this.#publicUrl = publicUrl === undefined ? undefined : new URL(publicUrl);
    this.#checksHost = loopback;
  }

  check({ method, headers }: IncomingMessage): void {
    const { host, origin } = headers;
    if (this.#checksHost && host !== this.#lastHost) this.#checkHost(host);
    if (origin === undefined || method === 'GET' || method === 'HEAD') return;
    const site = headers['sec-fetch-site'];
    const isOurs = site
      ? site === 'same-origin'
      : origin === this.#publicUrl?.origin || URL.parse(origin)?.host === host;
    if (!isOurs) throw new Refusal(403, "Another site's page may not post to the bridge.");
  }

  /** A page whose own name has been pointed at 127.0.0.1 counts as our origin, and only that name gives it away. */
  #checkHost(host: string | undefined): void {
    const url = URL.parse(`http://${host ?? 'localhost'}`);
    if (
      url === null ||
      !(url.hostname === 'localhost' || url.hostname === this.#publicUrl?.hostname || isIP(hostOf(url)))
    )
      throw new Refusal(421, 'The bridge is not known by this host name. Use localhost, or set publicUrl.');
    this.#lastHost = host;
  }
}
