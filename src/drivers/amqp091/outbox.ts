import type { ChannelModel } from 'amqplib';
import type { SoapJmsError } from '../../errors.js';
import { Gate } from '../gate.js';
import type { Destination } from '../message.js';
import { ensureTopicExchange, TOPIC_EXCHANGE } from './channels.js';
import { DIRECT_REPLY_TO, type Encoded } from './message-codec.js';
import { Publisher, type PublisherHost } from './publisher.js';

const MAX_UNCONFIRMED_BYTES = 4 * 1024 * 1024;
/** Added to each body's size, so that small messages are bounded too. */
const MESSAGE_OVERHEAD = 1024;

/** A send that is not confirmed yet, with what must wait for it and for those before it. */
interface Turn {
  settled: boolean;
  after: (() => void)[] | undefined;
  next: Turn | undefined;
}

/** All that a connection has published and the broker has not confirmed. */
export class Outbox {
  readonly #queues: Publisher;
  readonly #topics: Publisher;
  #oldest: Turn | undefined;
  #newest: Turn | undefined;
  #bytes = 0;
  #blocked = false;
  #ended = false;
  readonly #gate = new Gate(() => !this.#ended && (this.#blocked || this.#bytes > MAX_UNCONFIRMED_BYTES));

  constructor(model: ChannelModel, afterChannelEnd: PublisherHost['afterChannelEnd']) {
    const openChannel: PublisherHost['openChannel'] = () => model.createConfirmChannel();
    this.#queues = new Publisher('', { openChannel, afterChannelEnd });
    this.#topics = new Publisher(TOPIC_EXCHANGE, {
      openChannel: () => ensureTopicExchange(model).then(openChannel),
      afterChannelEnd,
    });
  }

  set blocked(blocked: boolean) {
    this.#blocked = blocked;
    this.#gate.check();
  }

  whenWritable(): Promise<void> | undefined {
    return this.#gate.whenOpen();
  }

  /** Resolves with the broker's confirm. */
  publish({ kind, name }: Destination, { content, options }: Encoded): Promise<void> {
    const isTopic = kind === 'topic' || kind === 'temporary-topic';
    // A topic may have no subscriber. RabbitMQ 3 returns a direct reply as unroutable although it delivers it.
    options.mandatory = !isTopic && !name.startsWith(DIRECT_REPLY_TO);
    const size = content.length + MESSAGE_OVERHEAD;
    const turn: Turn = { settled: false, after: undefined, next: undefined };
    if (this.#newest) this.#newest.next = turn;
    this.#oldest ??= turn;
    this.#newest = turn;
    this.#bytes += size;
    return new Promise((resolve, reject) => {
      const done = (error?: SoapJmsError): void => {
        if (error) reject(error);
        else resolve();
        this.#bytes -= size;
        turn.settled = true;
        this.#retire();
      };
      (isTopic ? this.#topics : this.#queues).publish({ routingKey: name, content, options, done, returned: false });
    });
  }

  /** Channels overtake one another, so only a confirm shows that `action` comes after the sends made so far. */
  afterSends(action: () => void): void {
    if (this.#newest === undefined) action();
    else if (this.#newest.after) this.#newest.after.push(action);
    else this.#newest.after = [action];
  }

  end(lost: SoapJmsError): void {
    this.#ended = true;
    this.#queues.fail(lost);
    this.#topics.fail(lost);
    this.#gate.check();
  }

  #retire(): void {
    while (this.#oldest?.settled) {
      const { after, next } = this.#oldest;
      this.#oldest = next;
      if (next === undefined) this.#newest = undefined;
      if (after) for (const action of after) action();
    }
    this.#gate.check();
  }
}
