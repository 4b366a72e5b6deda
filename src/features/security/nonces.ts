import { createHash } from 'node:crypto';
import type { Exchange } from '../../runtime/exchange.js';
import type { SoapMessage } from '../../soap/message.js';
import { securityFault } from './header.js';

/** The one request that a nonce belongs to. */
export interface NonceUse {
  readonly created: number;
  /** Only for a request from a queue, as no other comes again by itself. */
  readonly content: string | undefined;
  deliveryId: string | undefined;
  /** It failed or was cut short, so it may come back in a new message, as a replayed dead letter does. */
  unfinished: boolean;
}

/**
 * Tells a replay from a redelivery, in bounded memory. It forgets the oldest nonces when it is full,
 * and from then on refuses digests that are as old as those.
 */
export class NonceCache {
  readonly #maxNonces: number;
  readonly #uses = new Map<string, NonceUse>();
  #forgottenUpTo = Number.NEGATIVE_INFINITY;

  constructor(maxNonces: number) {
    this.#maxNonces = maxNonces;
  }

  /** For a token that has been verified, so that strangers cannot fill the cache. */
  claim(nonce: Uint8Array, created: number, isDigest: boolean, exchange: Exchange): NonceUse {
    const key = createHash('sha256').update(nonce).digest('base64');
    const { deliveryId, queuedAt } = exchange;
    const content = queuedAt === undefined ? undefined : fingerprint(exchange);
    const known = this.#uses.get(key);
    if (known) {
      if (!isRedelivery(known, content, exchange))
        throw securityFault('InvalidSecurity', "The UsernameToken's nonce has been used before.");
      return Object.assign(known, { deliveryId, unfinished: false });
    }
    if (isDigest && created <= this.#forgottenUpTo)
      throw securityFault(
        'MessageExpired',
        'The UsernameToken is older than the nonces that the service remembers (maxNonces).',
      );
    if (this.#uses.size >= this.#maxNonces) this.#forgetOldest();
    const use = { created, content, deliveryId, unfinished: false };
    this.#uses.set(key, use);
    return use;
  }

  /** A quarter at a time, which keeps the cost of sorting low. */
  #forgetOldest(): void {
    const times = Float64Array.from(this.#uses.values(), ({ created }) => created).sort();
    const limit = times[times.length >> 2] as number;
    this.#forgottenUpTo = Math.max(this.#forgottenUpTo, limit);
    for (const [key, { created }] of this.#uses) if (created <= limit) this.#uses.delete(key);
  }
}

/** Not every broker counts every delivery, and not every protocol shows an id, so either sign will do. */
function isRedelivery(use: NonceUse, content: string | undefined, { deliveryId, deliveryCount }: Exchange): boolean {
  if (content === undefined || content !== use.content) return false;
  return use.unfinished || deliveryCount > 1 || (deliveryId !== undefined && deliveryId === use.deliveryId);
}

/** A sender chooses its message ids, so an id alone would let a captured token carry another request. */
function fingerprint({ request, action }: Exchange): string {
  const message = request.message as SoapMessage;
  const hash = createHash('sha256').update(`${action}\0${message}`);
  for (const { contentId, data } of message.attachments) hash.update(`\0${contentId}\0${data.length}\0`).update(data);
  return hash.digest('base64');
}
