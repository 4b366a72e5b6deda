import { quote } from '../../common/options.js';
import { SoapJmsError } from '../../errors.js';
import type { Destination, ReceivedMessage } from '../message.js';
import type { Selector } from '../selector/selector.js';
import { MemoryQueue } from './queue.js';

/** A connection, as the broker sees it. */
export interface Client {
  /** The JMS client id, or one made up. */
  readonly id: string;
  end(reason: SoapJmsError): void;
  onBlocked(reason: string | undefined): void;
}

export interface Subscription {
  readonly topic: string;
  readonly selectorText: string | undefined;
  readonly selector: Selector | undefined;
  /** The client whose own messages it leaves out. */
  readonly notFrom: string | undefined;
  readonly queue: MemoryQueue;
}

const brokers = new Map<string, MemoryBroker>();

/** The broker behind `vm://name`, made and started on first use. */
export function memoryBroker(name: string): MemoryBroker {
  const broker = brokers.get(name) ?? new MemoryBroker(name);
  brokers.set(name, broker);
  return broker;
}

/** A JMS broker inside this process. It holds no timer or socket of its own, and writes nothing to disk. */
export class MemoryBroker {
  readonly name: string;
  readonly url: string;
  readonly #clients = new Map<string, Client>();
  readonly #queues = new Map<string, MemoryQueue>();
  readonly #temporaryQueues = new Map<string, MemoryQueue>();
  readonly #subscriptions = new Set<Subscription>();
  readonly #durable = new Map<string, Subscription>();
  #running = true;
  #blockedBy: string | undefined;

  constructor(name: string) {
    this.name = name;
    this.url = `vm://${name}`;
  }

  /** Drops every connection and refuses new ones until `start()`. All queued messages are kept. */
  stop(): void {
    this.#running = false;
    for (const client of [...this.#clients.values()]) {
      client.end(new SoapJmsError('CONNECTION_LOST', `The in-process broker ${this.url} was stopped.`));
    }
  }

  /** As `stop()`, but non-persistent messages are lost, as in a crash. */
  kill(): void {
    this.stop();
    for (const queue of this.#queues.values()) queue.dropNonPersistent();
    for (const { queue } of this.#subscriptions) queue.dropNonPersistent();
  }

  start(): void {
    this.#running = true;
  }

  restart(): void {
    this.stop();
    this.start();
  }

  /** Stops for good and frees the name: the next use of it gets a new, empty broker. */
  dispose(): void {
    this.stop();
    if (brokers.get(this.name) === this) brokers.delete(this.name);
  }

  /** Makes senders wait, as a broker that is out of memory does, until `unblock()`. */
  block(reason = 'blocked on request'): void {
    this.#setBlocked(reason);
  }

  unblock(): void {
    this.#setBlocked(undefined);
  }

  /** The messages that wait on a queue, without taking them. Those with a consumer are not among them. */
  browse(queueName: string): ReceivedMessage[] {
    return this.#queues.get(queueName)?.browse() ?? [];
  }

  /** What is open now, for finding leaks. */
  counts(): { connections: number; temporaryQueues: number; subscriptions: number } {
    return {
      connections: this.#clients.size,
      temporaryQueues: this.#temporaryQueues.size,
      subscriptions: this.#subscriptions.size,
    };
  }

  /** @internal */
  join(client: Client): void {
    if (!this.#running) {
      const message = `The in-process broker ${this.url} is stopped. Call its start().`;
      throw new SoapJmsError('CONNECTION_FAILED', message, { undelivered: true });
    }
    if (this.#clients.has(client.id)) {
      throw refused(`The client id ${quote(client.id)} is in use. Give each connection its own.`);
    }
    this.#clients.set(client.id, client);
    if (this.#blockedBy !== undefined) client.onBlocked(this.#blockedBy);
  }

  /** @internal */
  leave(client: Client): void {
    this.#clients.delete(client.id);
  }

  /** @internal */
  queue(name: string): MemoryQueue {
    const queue = this.#queues.get(name) ?? new MemoryQueue();
    this.#queues.set(name, queue);
    return queue;
  }

  /** @internal Returns what deletes it. */
  addTemporaryQueue(name: string, queue: MemoryQueue): () => void {
    this.#temporaryQueues.set(name, queue);
    return () => this.#temporaryQueues.delete(name);
  }

  /** @internal Finds the destination now and returns what stores a message there, so that a transaction fails whole. */
  route({ kind, name }: Destination, sender: Client): (message: ReceivedMessage) => void {
    if (kind === 'topic') return (message) => this.#publish(name, message, sender);
    const queue = kind === 'queue' ? this.queue(name) : this.#temporaryQueues.get(name);
    if (queue) return (message) => queue.put(message);
    throw new SoapJmsError(
      'DESTINATION_NOT_FOUND',
      `The temporary destination ${quote(name)} is gone: the client that made it has closed or lost its connection.`,
      { undelivered: true },
    );
  }

  /** @internal Returns what ends it. */
  subscribe(subscription: Subscription): () => void {
    this.#subscriptions.add(subscription);
    return () => this.#subscriptions.delete(subscription);
  }

  /** @internal As in JMS, asking for other messages under the same name starts the subscription anew. */
  subscribeDurably(client: Client, name: string, wanted: Subscription): MemoryQueue {
    const old = this.#idleSubscription(client, name);
    if (old?.topic === wanted.topic && old.selectorText === wanted.selectorText && old.notFrom === wanted.notFrom) {
      return old.queue;
    }
    if (old) this.#subscriptions.delete(old);
    this.#subscriptions.add(wanted);
    this.#durable.set(durableKey(client, name), wanted);
    return wanted.queue;
  }

  /** @internal */
  unsubscribe(client: Client, name: string): void {
    const subscription = this.#idleSubscription(client, name);
    if (subscription === undefined) {
      throw new SoapJmsError('DESTINATION_NOT_FOUND', `This client id has no durable subscription ${quote(name)}.`);
    }
    this.#subscriptions.delete(subscription);
    this.#durable.delete(durableKey(client, name));
  }

  #idleSubscription(client: Client, name: string): Subscription | undefined {
    const subscription = this.#durable.get(durableKey(client, name));
    if (subscription?.queue.takers.size)
      throw refused(`The subscription ${quote(name)} has a consumer. Close it first.`);
    return subscription;
  }

  #publish(topic: string, message: ReceivedMessage, sender: Client): void {
    for (const subscription of this.#subscriptions) {
      if (subscription.topic !== topic || subscription.notFrom === sender.id) continue;
      if (subscription.selector?.(message) !== false) subscription.queue.put(message);
    }
  }

  #setBlocked(reason: string | undefined): void {
    if (reason === this.#blockedBy) return;
    this.#blockedBy = reason;
    for (const client of this.#clients.values()) client.onBlocked(reason);
  }
}

function durableKey(client: Client, name: string): string {
  return JSON.stringify([client.id, name]);
}

function refused(message: string): SoapJmsError {
  return new SoapJmsError('BROKER_REFUSED', message, { undelivered: true });
}
