import type { ChannelModel } from 'amqplib';
import { onScratchChannel } from './channels.js';
import { isNotFound } from './errors.js';
import { DIRECT_REPLY_TO } from './message-codec.js';

/** Milliseconds for which an answer holds. An address in use is asked after again at half of that, unawaited. */
const TRUST_TIME = 500;
const MAX_ADDRESSES = 1000;

interface Knowledge {
  lastSeen: number;
  asking: Promise<boolean> | undefined;
}

/** RabbitMQ confirms and drops a direct reply whose client has left. Only asking for the address shows that it has. */
export class ReplyAddresses {
  readonly #model: ChannelModel;
  readonly #known = new Map<string, Knowledge>();

  constructor(model: ChannelModel) {
    this.#model = model;
  }

  isGone(name: string): Promise<boolean> | undefined {
    if (!name.startsWith(DIRECT_REPLY_TO)) return undefined;
    const known = this.#known.get(name) ?? this.#add(name);
    const age = Date.now() - known.lastSeen;
    if (age > TRUST_TIME / 2) known.asking ??= this.#ask(name, known);
    return age > TRUST_TIME ? known.asking : undefined;
  }

  #add(name: string): Knowledge {
    const known = { lastSeen: 0, asking: undefined };
    if (this.#known.size >= MAX_ADDRESSES) this.#known.clear();
    this.#known.set(name, known);
    return known;
  }

  async #ask(name: string, known: Knowledge): Promise<boolean> {
    const gone = await onScratchChannel(this.#model, (channel) => channel.checkQueue(name)).then(
      () => false,
      isNotFound,
    );
    known.lastSeen = gone ? 0 : Date.now();
    known.asking = undefined;
    return gone;
  }
}
