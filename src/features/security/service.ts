import { SoapJmsError } from '../../errors.js';
import { CallContext } from '../../runtime/context.js';
import type { Exchange } from '../../runtime/exchange.js';
import type { FeatureHost, FeatureParts, Step } from '../../runtime/feature.js';
import { refusalFor } from '../../runtime/service-faults.js';
import { SoapFault } from '../../soap/fault.js';
import type { SoapMessage } from '../../soap/message.js';
import type { XmlElement } from '../../xml/element.js';
import { Freshness } from './freshness.js';
import { readSecurityHeader, securityElement, securityFault, timestampElement } from './header.js';
import { SECURITY } from './names.js';
import { NonceCache, type NonceUse } from './nonces.js';
import type { SecurityOptions } from './security.js';
import { provesPassword, readToken, type UsernameToken } from './token.js';

/** Lets a request through only when all of its Security header has been checked. */
export class SecuredService implements FeatureParts {
  readonly headers = [SECURITY];
  readonly #host: FeatureHost;
  readonly #options: SecurityOptions;
  readonly #freshness: Freshness;
  readonly #nonces: NonceCache;

  constructor(host: FeatureHost, options: SecurityOptions) {
    const { users, verify, timestamp, passwordType, nonce, maxNonces } = options;
    if (!users && !verify && (!timestamp || (passwordType ?? nonce ?? maxNonces) !== undefined))
      throw new SoapJmsError(
        'INVALID_OPTION',
        'security() on a service needs `users` or `verify`, or only `timestamp: true`.',
      );
    this.#host = host;
    this.#options = options;
    this.#freshness = new Freshness(options);
    this.#nonces = new NonceCache(maxNonces ?? 100_000);
  }

  async around(exchange: Exchange, next: Step): Promise<SoapMessage | undefined> {
    let use: NonceUse | undefined;
    try {
      use = await this.#admit(exchange).catch((error: unknown) => {
        // A lookup that fails, as when its database is down, says nothing about the request.
        throw error instanceof SoapFault && error.code !== 'Receiver' ? refusalFor(error) : error;
      });
      const reply = await next(exchange);
      if (use && exchange.cancellation.reason) use.unfinished = true;
      if (reply && this.#options.timestamp) this.#stamp(reply);
      return reply;
    } catch (error) {
      const { response } = exchange;
      if (use) use.unfinished = true;
      if (this.#options.timestamp) response.headerBlocks = [...(response.headerBlocks ?? []), this.#newHeader()];
      throw error;
    }
  }

  async #admit(exchange: Exchange): Promise<NonceUse | undefined> {
    const { required = true, users, verify } = this.#options;
    const message = exchange.request.message as SoapMessage;
    const { token, timestamp } = readSecurityHeader(message, this.#host.roles);
    if (timestamp) this.#freshness.checkTimestamp(timestamp, exchange.queuedAt);
    else if (required && this.#options.timestamp)
      throw securityFault('InvalidSecurity', 'This service needs a Timestamp in a WS-Security header.');
    if (token && !users && !verify)
      throw securityFault('UnsupportedSecurityToken', 'This service takes no UsernameToken.');
    if (!token && required && (users || verify))
      throw securityFault('InvalidSecurity', 'This service needs a UsernameToken in a WS-Security header.');
    const use = token && (await this.#authenticate(readToken(token), exchange));
    // The password must not reach a handler, a store or a reply that is made from the request.
    for (const block of message.findHeaders(SECURITY, { roles: this.#host.roles })) block.remove();
    return use;
  }

  async #authenticate(token: UsernameToken, exchange: Exchange): Promise<NonceUse | undefined> {
    const { passwordType = this.#options.verify ? 'text' : token.type } = this.#options;
    const { username, type, nonce, created } = token;
    if (type !== passwordType)
      throw securityFault('UnsupportedSecurityToken', `This service takes only ${passwordType} passwords.`);
    if ((type === 'digest' || this.#options.nonce) && !(nonce && created))
      throw securityFault('InvalidSecurityToken', 'The UsernameToken needs a Nonce and a Created.');
    if (created) this.#freshness.checkCreated('UsernameToken', created.time, exchange.queuedAt);
    if (!(await this.#isGenuine(token, new CallContext(exchange))))
      throw securityFault('FailedAuthentication', 'The user name or the password is wrong.');
    const use = nonce && this.#nonces.claim(nonce, created?.time ?? Date.now(), type === 'digest', exchange);
    exchange.user = username;
    return use;
  }

  async #isGenuine(token: UsernameToken, context: CallContext): Promise<boolean> {
    const { users = {}, verify } = this.#options;
    const { username } = token;
    if (verify) return (await verify({ username, password: token.secret }, context)) === true;
    let password: unknown;
    if (typeof users === 'function') password = await users(username, context);
    else if (users instanceof Map) password = users.get(username);
    else if (Object.hasOwn(users, username)) password = (users as Record<string, string>)[username];
    return provesPassword(token, typeof password === 'string' ? password : undefined);
  }

  /** A reply that is sent again, from a store, has an old one. */
  #stamp(reply: SoapMessage): void {
    for (const old of reply.findHeaders(SECURITY, { roles: [] })) old.remove();
    reply.addHeader(this.#newHeader());
  }

  /** Not mandatory, so that a caller who reads no Security header still takes the reply. */
  #newHeader(): XmlElement {
    return securityElement([timestampElement(this.#freshness.maxAge)]);
  }
}
