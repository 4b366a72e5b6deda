import { type Deferred, deferred } from '../deferred.js';
import { type Destination, isOpaque, type JmsMessage } from '../message.js';
import type { Channel } from './channel.js';
import { FLUSH, transaction } from './commands.js';
import type { Ids } from './objects.js';
import type { Producer } from './producer.js';

/** Senders wait once this much is in line for one queue, so it is about the most that one transaction holds. */
const LINE_MESSAGES = 256;
const LINE_SIZE = 1024 * 1024;

interface Send {
  readonly message: JmsMessage;
  readonly confirm: boolean;
  readonly result: Deferred;
}

/** The sends to one queue that wait for an earlier one to be stored. */
interface Line {
  readonly sends: Send[];
  size: number;
  /** Present while senders wait. */
  room: Deferred | undefined;
}

/**
 * Classic stores a connection's persistent messages one at a time, and waits for the disk after each. So those that
 * come while an earlier one is being stored wait here, and then share one transaction and one wait for the disk.
 * If anything is amiss with one of them, all are rolled back and sent singly, and fare as they would have alone.
 */
export class GroupCommit {
  readonly #channel: Channel;
  readonly #ids: Ids;
  readonly #producer: Producer;
  readonly #newTransaction: () => Buffer;
  readonly #lines = new Map<string, Line>();
  #emptied: Deferred | undefined;

  constructor(channel: Channel, ids: Ids, producer: Producer, newTransaction: () => Buffer) {
    this.#channel = channel;
    this.#ids = ids;
    this.#producer = producer;
    this.#newTransaction = newTransaction;
  }

  /** `undefined` when no send is under way here. */
  whenIdle(): Promise<void> | undefined {
    if (this.#lines.size === 0) return undefined;
    this.#emptied ??= deferred();
    return this.#emptied.promise;
  }

  whenWritable(destination: Destination): Promise<void> | undefined {
    const line = this.#lineFor(destination);
    if (line === undefined || (line.sends.length < LINE_MESSAGES && line.size < LINE_SIZE)) return undefined;
    line.room ??= deferred();
    return line.room.promise;
  }

  /** Gives `undefined` for a send that it leaves to the producer. One that would overtake a line always joins it. */
  send(
    destination: Destination,
    message: JmsMessage,
    confirm: boolean,
    mayStartLine: boolean,
  ): Promise<void> | undefined {
    const line = this.#lineFor(destination);
    if (line) {
      const result = deferred();
      line.sends.push({ message, confirm, result });
      line.size += isOpaque(message.body) ? LINE_SIZE : message.body.length;
      return result.promise;
    }
    if (!mayStartLine || destination.kind !== 'queue' || !canGroup({ message, confirm })) return undefined;
    const first = this.#producer.send(destination, message, confirm);
    void this.#serve(destination, first);
    return first;
  }

  #lineFor({ kind, name }: Destination): Line | undefined {
    return kind === 'queue' ? this.#lines.get(name) : undefined;
  }

  async #serve(destination: Destination, first: Promise<void>): Promise<void> {
    const line: Line = { sends: [], size: 0, room: undefined };
    this.#lines.set(destination.name, line);
    await first.catch(() => {});
    while (line.sends.length > 0) {
      const group = line.sends.splice(0);
      line.size = 0;
      line.room?.resolve();
      line.room = undefined;
      if (group.length > 1 && group.every(canGroup)) await this.#sendTogether(destination, group);
      else await this.#sendSingly(destination, group);
    }
    this.#lines.delete(destination.name);
    if (this.#lines.size > 0) return;
    this.#emptied?.resolve();
    this.#emptied = undefined;
  }

  async #sendTogether(destination: Destination, group: readonly Send[]): Promise<void> {
    const channel = this.#channel;
    const id = this.#newTransaction();
    let taken = 0;
    channel.post(transaction(this.#ids, id, 'begin'));
    const answered = Promise.allSettled(
      group.map(({ message }) => this.#producer.send(destination, message, true, id).then(() => taken++)),
    );
    // The broker answers in order, except for a message that it sets aside because the queue is full.
    await channel.request(FLUSH, 'to answer').catch(() => {});
    if (taken < group.length || channel.failure) {
      channel.post(transaction(this.#ids, id, 'rollback'));
      await Promise.all([answered, this.#sendSingly(destination, group)]);
      return;
    }
    try {
      await channel.request(transaction(this.#ids, id, 'commit'), 'to store a message');
      for (const { result } of group) result.resolve();
    } catch (error) {
      for (const { result } of group) result.reject(error as Error);
    }
  }

  async #sendSingly(destination: Destination, group: readonly Send[]): Promise<void> {
    await Promise.all(
      group.map(({ message, confirm, result }) =>
        this.#producer.send(destination, message, confirm).then(result.resolve, result.reject),
      ),
    );
  }
}

/** A message with an id of its own is never sent a second time: the broker would take it for the first. */
function canGroup({ message, confirm }: Omit<Send, 'result'>): boolean {
  return confirm && message.persistent && message.messageId === undefined;
}
