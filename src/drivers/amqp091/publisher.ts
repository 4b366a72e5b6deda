import type { ConfirmChannel, Message } from 'amqplib';
import { quote } from '../../common/options.js';
import { messageOf, SoapJmsError } from '../../errors.js';
import { refusal } from './errors.js';
import type { Encoded } from './message-codec.js';

/** No broker is set to refuse a message as small as this. */
const SAFE_SIZE = 16 * 1024;
const MAX_PROVEN_KEYS = 1000;

export interface Publication extends Encoded {
  readonly routingKey: string;
  /** Called exactly once. */
  readonly done: (error?: SoapJmsError) => void;
  returned: boolean;
}

export interface PublisherHost {
  /** A channel on which the exchange can be used. */
  openChannel(): Promise<ConfirmChannel>;
  /** Calls back with the reason if the whole connection has ended, which shows only after its channels have. */
  afterChannelEnd(callback: (lost: SoapJmsError | undefined) => void): void;
}

function unroutable(queue: string): SoapJmsError {
  const advice = 'Create it, or start the service that reads it, and check the virtual host.';
  const message = `RabbitMQ has no queue ${quote(queue)}. ${advice}`;
  return new SoapJmsError('DESTINATION_NOT_FOUND', message, { undelivered: true });
}

function notStored(name: string): SoapJmsError {
  const message = `RabbitMQ did not take a message for ${quote(name)}. Its queue is full or unavailable: try again later.`;
  return new SoapJmsError('BROKER_REFUSED', message);
}

function notEncodable(cause: unknown): SoapJmsError {
  const advice = 'Names and the JMS type may have 255 bytes each, and all properties together 64 KiB.';
  const message = `The message does not fit AMQP 0-9-1: ${messageOf(cause)}. ${advice}`;
  return new SoapJmsError('UNSUPPORTED', message, { cause, undelivered: true });
}

/**
 * Publishes to one exchange, in order and with confirms. RabbitMQ refuses a message by closing the channel, which drops
 * whatever follows it. So one that could be refused, being the largest yet or the first for its topic, travels alone.
 */
export class Publisher {
  readonly #exchange: string;
  readonly #host: PublisherHost;
  readonly #waiting = new Set<Publication>();
  readonly #inFlight = new Set<Publication>();
  /** Routing keys that the broker took. Only a topic exchange has permissions for single keys. */
  readonly #provenKeys = new Set<string>();
  #provenSize = SAFE_SIZE;
  #alone = false;
  #channel: ConfirmChannel | undefined;
  /** True while a channel is being opened, or the end of one is being dealt with. */
  #changing = false;

  constructor(exchange: string, host: PublisherHost) {
    this.#exchange = exchange;
    this.#host = host;
  }

  publish(publication: Publication): void {
    if (this.#waiting.size === 0 && this.#trySend(publication)) return;
    this.#waiting.add(publication);
    if (this.#channel === undefined) this.#advance();
  }

  /** Rejects all that is not confirmed yet. */
  fail(lost: SoapJmsError): void {
    this.#channel = undefined;
    settleAll(this.#inFlight, () => lost);
    settleAll(this.#waiting, () => lost);
  }

  #advance(): void {
    for (const publication of this.#waiting) {
      if (!this.#trySend(publication)) break;
      this.#waiting.delete(publication);
    }
    if (this.#waiting.size > 0 && this.#channel === undefined && !this.#changing) this.#open();
  }

  /** False if it has to wait. */
  #trySend(publication: Publication): boolean {
    const { routingKey, content, options } = publication;
    const risky = content.length > this.#provenSize || (this.#exchange !== '' && !this.#provenKeys.has(routingKey));
    if (this.#channel === undefined || (this.#inFlight.size > 0 && (risky || this.#alone))) return false;
    try {
      this.#channel.publish(this.#exchange, routingKey, content, options, (error: unknown) =>
        this.#confirmed(publication, !error),
      );
      this.#inFlight.add(publication);
      this.#alone = risky;
    } catch (error) {
      publication.done(notEncodable(error));
    }
    return true;
  }

  #confirmed(publication: Publication, stored: boolean): void {
    // amqplib reports the end of the channel to each unconfirmed message, without the reason.
    if (this.#channel === undefined || !this.#inFlight.delete(publication)) return;
    const { routingKey, content } = publication;
    if (this.#alone) {
      this.#provenSize = Math.max(this.#provenSize, content.length);
      if (this.#provenKeys.size >= MAX_PROVEN_KEYS) this.#provenKeys.clear();
      this.#provenKeys.add(routingKey);
    }
    if (publication.returned) publication.done(unroutable(routingKey));
    else publication.done(stored ? undefined : notStored(routingKey));
    if (this.#waiting.size > 0) this.#advance();
  }

  /** A message comes back before its confirm does. */
  #returned({ fields, properties }: Message): void {
    for (const publication of this.#inFlight) {
      const { returned, routingKey, options } = publication;
      if (returned || routingKey !== fields.routingKey || options.messageId !== properties.messageId) continue;
      publication.returned = true;
      return;
    }
  }

  #open(): void {
    this.#changing = true;
    this.#host.openChannel().then(
      (channel) => {
        let reason: unknown;
        channel.on('return', (message: Message) => this.#returned(message));
        channel.on('error', (error: unknown) => {
          reason = error;
        });
        channel.prependListener('close', () => this.#ended(this.#inFlight, reason));
        this.#channel = channel;
        this.#changing = false;
        this.#advance();
      },
      (error: unknown) => this.#ended(this.#waiting, error),
    );
  }

  #ended(affected: Set<Publication>, reason: unknown): void {
    this.#channel = undefined;
    this.#changing = true;
    this.#host.afterChannelEnd((lost) => {
      this.#changing = false;
      if (lost) return this.fail(lost);
      // Of several in flight, those before the refused one may have reached their queues.
      const undelivered = affected === this.#waiting || affected.size === 1;
      settleAll(affected, ({ routingKey }) => refusal(`a message for ${quote(routingKey)}`, reason, undelivered));
      this.#advance();
    });
  }
}

function settleAll(publications: Set<Publication>, errorFor: (publication: Publication) => SoapJmsError): void {
  const all = [...publications];
  publications.clear();
  for (const publication of all) publication.done(errorFor(publication));
}
