import { checkType } from '../../common/options.js';
import { asMaybeDelivered, hasCode, messageOf, SoapJmsError } from '../../errors.js';
import type { SoapContext } from '../../runtime/context.js';
import type { Exchange } from '../../runtime/exchange.js';
import type { FeatureHost, FeatureParts, Step } from '../../runtime/feature.js';
import type { Handler } from '../../runtime/handler.js';
import type { SoapMessage } from '../../soap/message.js';
import type { XmlElement } from '../../xml/element.js';
import { Freshness } from './freshness.js';
import { readSecurityHeader, securityBlocks, securityElement, timestampElement, tokenElement } from './header.js';
import { SECURITY } from './names.js';
import { type SecurityOptions, usernameToken } from './security.js';

/** How often an idempotent request is sent in all. */
const MAX_SENDINGS = 3;

/** Gives each sending of a request a Security header of its own, and checks the reply's. */
export class SecuredClient implements FeatureParts {
  readonly headers = [SECURITY];
  /** A handler, as it sees the reply on whichever way that comes. */
  readonly handlers: readonly Handler[];
  readonly #host: FeatureHost;
  readonly #options: SecurityOptions;
  readonly #freshness: Freshness;

  constructor(host: FeatureHost, options: SecurityOptions) {
    this.#host = host;
    this.#options = options;
    this.#freshness = new Freshness(options);
    const check = (context: SoapContext): void => {
      if (context.direction === 'inbound') this.#checkReply(context);
    };
    this.handlers = [{ handleMessage: check, handleFault: check }];
  }

  async around(exchange: Exchange, next: Step): Promise<SoapMessage | undefined> {
    if (!exchange.idempotent || exchange.hasAlternatives) return this.#send(exchange, next);
    // A transport would repeat the very same bytes, whose nonce the service has seen. So the repeating is done here.
    exchange.idempotent = false;
    try {
      for (let sending = 1; ; sending++) {
        try {
          return await this.#send(exchange, next);
        } catch (error) {
          if (!hasCode(error, 'OUTCOME_UNKNOWN') || sending === MAX_SENDINGS)
            throw sending > 1 ? asMaybeDelivered(error) : error;
          this.#host.stats.retries++;
        }
      }
    } finally {
      exchange.idempotent = true;
    }
  }

  async #send(exchange: Exchange, next: Step): Promise<SoapMessage | undefined> {
    const message = exchange.request.message as SoapMessage;
    if (securityBlocks(message, []).length > 0)
      throw invalid('The request has a Security header already. Remove it, or security().');
    const block = message.addHeader(this.#newHeader(exchange), {
      mustUnderstand: this.#options.mustUnderstand ?? true,
    });
    try {
      return await next(exchange);
    } finally {
      // The caller, its handlers and its errors keep the message, and must not find the password in it.
      block.remove();
    }
  }

  #newHeader(exchange: Exchange): XmlElement {
    const { timestamp, passwordType = 'digest', nonce = false } = this.#options;
    const own = exchange.get(usernameToken);
    if (own !== undefined)
      for (const name of ['username', 'password'] as const)
        checkType(own?.[name] ?? null, `usernameToken.${name}`, 'string');
    const { username, password } = own ?? this.#options;
    const parts = timestamp ? [timestampElement(this.#freshness.maxAge)] : [];
    if (username !== undefined && password !== undefined)
      parts.push(tokenElement({ username, password }, passwordType, nonce));
    else if (!timestamp || nonce || this.#options.passwordType)
      throw invalid('There is no login. Give security() a `username` and `password`, or the call a `usernameToken`.');
    return securityElement(parts);
  }

  #checkReply({ message, response }: SoapContext): void {
    try {
      const { timestamp } = readSecurityHeader(message, this.#host.roles);
      if (timestamp) this.#freshness.checkTimestamp(timestamp, response.jms?.timestamp);
    } catch (cause) {
      throw new SoapJmsError('INVALID_REPLY', `The service's reply is refused. ${messageOf(cause)}`, { cause });
    }
  }
}

function invalid(problem: string): SoapJmsError {
  return new SoapJmsError('INVALID_OPTION', problem, { undelivered: true });
}
