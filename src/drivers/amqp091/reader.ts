import type { Channel, Message } from 'amqplib';
import type { ConsumeOptions } from '../driver.js';
import { closeChannel, TOPIC_EXCHANGE } from './channels.js';
import type { Outbox } from './outbox.js';

/** A consumer's channel, on which neither an acknowledgement nor the close overtakes the connection's sends. */
export class Reader {
  readonly channel: Channel;
  readonly #outbox: Outbox;
  /** False once its deliveries are to be left with the broker. */
  #active = true;
  #usable = true;
  #closing: Promise<void> | undefined;

  constructor(channel: Channel, outbox: Outbox) {
    this.channel = channel;
    this.#outbox = outbox;
    channel.on('close', () => this.abandon());
  }

  get active(): boolean {
    return this.#active;
  }

  /** Nothing can be sent on the channel any more. */
  abandon(): void {
    this.#active = this.#usable = false;
  }

  /** The function that acknowledges `received`. */
  ackFor(received: Message): () => void {
    let settled = false;
    const acknowledge = (): void => {
      if (this.#usable) this.channel.ack(received);
    };
    return () => {
      // A second acknowledgement would make the broker close the channel.
      if (settled || !this.#active) return;
      settled = true;
      this.#outbox.afterSends(acknowledge);
    };
  }

  /** Drops what JMS would not have given to this subscriber. The ids of its own messages start with `idPrefix`. */
  discards(queue: string, received: Message, options: ConsumeOptions, idPrefix: string): boolean {
    const { exchange, routingKey } = received.fields;
    if (exchange !== TOPIC_EXCHANGE || queue === options.destination.name) return false;
    const isOwn = options.noLocal && String(received.properties.messageId).startsWith(idPrefix);
    // Bindings cannot be listed, so only a message shows that the subscription used to be for another topic.
    const isStale = routingKey !== options.destination.name;
    if (isStale) this.channel.unbindQueue(queue, exchange, routingKey).catch(() => {});
    if (isOwn || isStale) this.channel.ack(received);
    return isOwn || isStale;
  }

  close(): Promise<void> {
    this.#active = false;
    this.#closing ??= new Promise((resolve) => {
      this.#outbox.afterSends(() => {
        this.#usable = false;
        resolve(closeChannel(this.channel));
      });
    });
    return this.#closing;
  }
}
