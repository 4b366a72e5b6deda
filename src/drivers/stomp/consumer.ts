import { hasCode } from '../../errors.js';
import type { ConsumeOptions, Consumer, DeliveryListener } from '../driver.js';
import { Deliveries } from './deliveries.js';
import type { Frame } from './frame-reader.js';
import { Refusals } from './refusals.js';
import type { Session } from './session.js';

const MAX_UNSETTLEABLE = 1000;
const SHARED_NAME =
  "A topic's consumer was stopped: over STOMP, Artemis gives it the messages of the queue of that name instead. Rename one of them, or connect to the broker's tcp:// or amqp:// port.";

const queuesWithFewConsumers = new Refusals();

export function openConsumer(session: Session, options: ConsumeOptions, listener: DeliveryListener): Promise<Consumer> {
  return options.transacted && options.destination.kind === 'queue'
    ? openTransacted(session, options, listener)
    : new StompConsumer(session, options, 'client-individual', listener).start();
}

/**
 * With `client-individual`, Classic keeps every committed message in memory until the subscription ends, and searches
 * them all at each commit. With `client` it lets go, but an ACK then also covers the subscription's earlier messages.
 * So each place of the prefetch is a subscription of its own, which hands over one message at a time.
 */
async function openTransacted(
  session: Session,
  options: ConsumeOptions,
  listener: DeliveryListener,
): Promise<Consumer> {
  const places: Consumer[] = [];
  const close = async (): Promise<void> => {
    await Promise.all(places.map((place) => place.close()));
  };
  try {
    while (places.length < options.prefetch) {
      places.push(await new StompConsumer(session, { ...options, prefetch: 1 }, 'client', listener).start());
    }
  } catch (error) {
    await close();
    throw error;
  }
  return { close };
}

/** As many subscriptions as the broker needs for the prefetch. */
class StompConsumer implements Consumer {
  readonly #session: Session;
  readonly #options: ConsumeOptions;
  readonly #ackMode: string;
  readonly #deliveries: Deliveries;
  readonly #ids: string[] = [];
  #unsettleable = 0;

  constructor(
    session: Session,
    options: ConsumeOptions,
    ackMode: 'client' | 'client-individual',
    listener: DeliveryListener,
  ) {
    this.#session = session;
    this.#options = options;
    this.#ackMode = ackMode;
    this.#deliveries = new Deliveries(session.wire, session.codec, options.prefetch, listener);
  }

  async start(): Promise<this> {
    const { broker, dialect } = this.#session;
    const { name } = this.#options.destination;
    try {
      await this.#subscribe(dialect.subscribeTo(this.#options, queuesWithFewConsumers.has(broker, name)));
    } catch (error) {
      if (this.#ids.length === 0 || !hasCode(error, 'BROKER_REFUSED')) throw error;
      queuesWithFewConsumers.add(broker, name);
    }
    return this;
  }

  close(): Promise<void> {
    this.#deliveries.stop();
    return this.#session.subscriptions.cancel(this.#ids);
  }

  async #subscribe(headersOfEach: readonly string[]): Promise<void> {
    const subscription = { name: this.#options.destination.name, receive: this.#receive };
    for (const headers of headersOfEach) {
      this.#ids.push(await this.#session.subscriptions.add(`${headers}ack:${this.#ackMode}\n`, subscription));
      // A message can come before the receipt, and may have closed this consumer while the id was not yet known.
      if (!this.#deliveries.open) return this.close();
    }
  }

  readonly #receive = (frame: Frame): void => {
    const { codec, dialect, logger } = this.#session;
    const { destination } = this.#options;
    if (destination.kind === 'topic' && dialect.isFromQueue?.(frame)) {
      logger.error({ code: 'UNSUPPORTED', destination: destination.name }, SHARED_NAME);
      void this.close();
      return;
    }
    const message = codec.decode(frame, destination);
    const whyNoAck = dialect.whyNoAck?.(frame);
    if (whyNoAck === undefined) {
      this.#deliveries.add(message, frame.headers[dialect.ackHeader] ?? '');
      return;
    }
    const fields = { code: 'UNSUPPORTED', destination: destination.name, messageId: message.messageId };
    logger.error(fields, `A message was left with the broker. ${whyNoAck}`);
    this.#deliveries.addUnsettleable(message, whyNoAck);
    if (destination.kind === 'queue' && ++this.#unsettleable <= MAX_UNSETTLEABLE) this.#addPlace().catch(() => {});
  };

  /** The broker counts a message that cannot be settled against the prefetch for good, so a few would stop us. */
  async #addPlace(): Promise<void> {
    await this.#subscribe(this.#session.dialect.subscribeTo({ ...this.#options, prefetch: 1 }, true));
  }
}
