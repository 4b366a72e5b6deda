import { quote } from '../../common/options.js';
import type { XmlElement } from '../../xml/element.js';
import { atMostOne, securityFault } from './header.js';
import { WSU } from './names.js';
import type { SecurityOptions } from './security.js';

const DATE_TIME = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d{1,12})?(Z|[+-]\d\d:\d\d)?$/;

/** Epoch milliseconds. A time without a zone is in UTC, as the standard says that all are. */
export function readTime(element: XmlElement): number {
  const text = element.text.trim();
  const match = DATE_TIME.exec(text);
  const time = match ? Date.parse(match[1] ? text : `${text}Z`) : Number.NaN;
  if (!Number.isNaN(time)) return time;
  throw securityFault('InvalidSecurity', `${element.localName} is not a date and time: ${quote(text, 60)}.`);
}

/** Judges the times in a message. The time that it has spent in a queue does not age it. */
export class Freshness {
  readonly maxAge: number;
  readonly #clockSkew: number;
  readonly #maxQueueTime: number;

  constructor({ maxAge = 300_000, clockSkew = 60_000, maxQueueTime = 86_400_000 }: SecurityOptions) {
    this.maxAge = maxAge;
    this.#clockSkew = clockSkew;
    this.#maxQueueTime = maxQueueTime;
  }

  checkCreated(what: string, created: number, queuedAt: number | undefined): void {
    if (created > Date.now() + this.#clockSkew)
      throw securityFault('MessageExpired', `The ${what} was created in the future. Check both clocks.`);
    this.#checkExpiry(what, created + this.maxAge, queuedAt);
  }

  checkTimestamp(timestamp: XmlElement, queuedAt: number | undefined): void {
    const [created, expires] = ['Created', 'Expires'].map((name) => atMostOne(timestamp.elements(), `{${WSU}}${name}`));
    if (created === undefined) throw securityFault('InvalidSecurity', 'The Timestamp has no Created.');
    this.checkCreated('Timestamp', readTime(created), queuedAt);
    if (expires) this.#checkExpiry('Timestamp', readTime(expires), queuedAt);
  }

  #checkExpiry(what: string, expiry: number, queuedAt: number | undefined): void {
    const now = Date.now();
    const waited = Math.max(0, now - (queuedAt ?? now));
    if (now - Math.min(waited, this.#maxQueueTime) <= expiry + this.#clockSkew) return;
    const why =
      waited > this.#maxQueueTime ? "It waited longer than the service's maxQueueTime." : 'Check both clocks.';
    throw securityFault('MessageExpired', `The ${what} has expired. ${why}`);
  }
}
