import { SoapJmsError } from '../errors.js';
import type { JmsMessage } from './message.js';

/** No broker is set to refuse a body as small as this. */
const SAFE_LENGTH = 16 * 1024;
/** After this long the broker's limit may have been raised. */
const MEMORY_TIME = 300_000;

/** For each broker's address, the smallest body over which it has hung up. */
const refused = new Map<string, { readonly size: number; readonly until: number }>();

/**
 * Over AMQP and STOMP, ActiveMQ Classic does not announce its size limit, and hangs up over a message beyond it.
 * Were that not remembered, a request with too large a reply would be delivered and run again without end.
 */
export class UnannouncedSizeLimit {
  readonly #broker: string;
  #largest = 0;

  constructor(broker: string) {
    this.#broker = broker;
  }

  /** For a body that is about to be sent: the error to fail with instead, if the broker is known not to take it. */
  admit(body: JmsMessage['body'] | undefined): SoapJmsError | undefined {
    if (!(typeof body === 'string' || body instanceof Uint8Array) || body.length <= SAFE_LENGTH) return undefined;
    const size = Buffer.byteLength(body);
    const known = refused.get(this.#broker);
    if (known === undefined || size < known.size || Date.now() > known.until) {
      this.#largest = Math.max(this.#largest, size);
      return undefined;
    }
    const advice = "Send less, or raise wireFormat.maxFrameSize on the broker's transport connector.";
    const message = `A message of ${size} bytes was not sent, as the broker has hung up over one of ${known.size}. ${advice}`;
    return new SoapJmsError('BROKER_REFUSED', message, { undelivered: true });
  }

  /** The broker has said that a message of this connection was too large, so the largest certainly was. */
  exceeded(): void {
    if (this.#largest > 0) refused.set(this.#broker, { size: this.#largest, until: Date.now() + MEMORY_TIME });
  }
}
