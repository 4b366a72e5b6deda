import type { Logger } from '../../../common/logger.js';
import { requireCapability } from '../../../drivers/capabilities.js';
import type { ConsumeOptions, Consumer, Delivery, DriverConnection } from '../../../drivers/driver.js';
import { selectorLiteral } from '../../../drivers/selector/selector.js';
import { PROPERTY } from '../binding/properties.js';
import type { JmsEndpoint } from '../endpoint.js';

/** Told each delivery, with a function to call when it has been dealt with. */
export type IntakeListener = (delivery: Delivery, done: () => void) => void;

const SPARE_PREFETCH = 64;
const MAX_SPARES = 16;
/** A topic can have no spare consumer, so it has its spare slots from the start. */
const TOPIC_SPARE_PREFETCH = 256;

interface Spare {
  readonly consumer: Promise<Consumer>;
  unsettled: number;
  closed: boolean;
}

/**
 * The consumers of one connection. A message that waits for a retry stays unacknowledged, so that a crash cannot
 * lose it, and fills a prefetch slot meanwhile. Spare consumers make up for those slots, as every protocol can add one.
 */
export class Intake {
  readonly #connection: DriverConnection;
  readonly #options: ConsumeOptions;
  readonly #concurrency: number;
  readonly #listener: IntakeListener;
  readonly #spares = new Set<Spare>();

  constructor(connection: DriverConnection, endpoint: JmsEndpoint, concurrency: number, listener: IntakeListener) {
    this.#connection = connection;
    this.#options = consumeOptions(connection, endpoint, concurrency);
    this.#concurrency = concurrency;
    this.#listener = listener;
  }

  async start(): Promise<void> {
    await this.#connection.consume(this.#options, (delivery) => this.#listener(delivery, nothing));
  }

  /** Keeps `concurrency` slots free beside the `held` ones. A topic has one consumer, or it would get each message twice. */
  makeRoom(held: () => number, logger: Logger): void {
    const slots = this.#options.prefetch + this.#spares.size * SPARE_PREFETCH;
    if (
      slots - held() >= this.#concurrency ||
      this.#spares.size >= MAX_SPARES ||
      this.#options.destination.kind !== 'queue'
    )
      return;
    const done = (): void => {
      if (--spare.unsettled > 0 || this.#options.prefetch - held() < this.#concurrency) return;
      spare.closed = true;
      this.#spares.delete(spare);
      void spare.consumer.then((consumer) => consumer.close(), nothing);
    };
    const take = (delivery: Delivery): void => {
      if (spare.closed) return;
      spare.unsettled++;
      this.#listener(delivery, done);
    };
    const opening = Promise.resolve().then(() =>
      this.#connection.consume({ ...this.#options, prefetch: SPARE_PREFETCH }, take),
    );
    const spare: Spare = { consumer: opening, unsettled: 0, closed: false };
    this.#spares.add(spare);
    opening.catch((err: unknown) =>
      logger.debug({ err }, 'Could not add a consumer beside messages that wait for a retry'),
    );
  }
}

function nothing(): void {}

function consumeOptions(
  connection: DriverConnection,
  { destination, settings, replyTo }: JmsEndpoint,
  concurrency: number,
): ConsumeOptions {
  const { selector, subscriptionName, noLocal, transacted, targetService } = settings;
  if (destination.kind === 'topic') requireCapability(connection, 'topics', 'A topic address');
  if (replyTo?.kind === 'topic') requireCapability(connection, 'topics', 'topicReplyToName');
  if (selector !== undefined) requireCapability(connection, 'selectors', 'messageSelector');
  if (subscriptionName !== undefined) requireCapability(connection, 'durableSubscriptions', 'durableSubscriptionName');
  if (noLocal) requireCapability(connection, 'noLocal', 'noLocal');
  if (transacted) requireCapability(connection, 'transactions', 'sessionTransacted');

  // A request that names no target is taken too: the binding has a fault for it, and other peers never name one.
  const byTarget =
    targetService !== undefined && connection.capabilities.selectors === true
      ? `${PROPERTY.targetService} = ${selectorLiteral(targetService)} OR ${PROPERTY.targetService} IS NULL`
      : undefined;
  return {
    destination,
    // As many again wait here as run, so that a finished request is followed without a round trip to the broker.
    prefetch: concurrency === 1 ? 1 : concurrency * 2 + (destination.kind === 'topic' ? TOPIC_SPARE_PREFETCH : 0),
    selector:
      selector !== undefined && byTarget !== undefined ? `(${selector}) AND (${byTarget})` : (selector ?? byTarget),
    subscriptionName,
    noLocal,
    transacted,
  };
}
