import { it, vi } from 'vitest';
import type { ConnectionStatus } from '../../../src/common/health.js';
import { silentLogger } from '../../../src/common/logger.js';
import type {
  BrokerProduct,
  ConsumeOptions,
  Delivery,
  DriverConnection,
  Protocol,
} from '../../../src/drivers/driver.js';
import { BrokerLink, type BrokerLinkOptions, type BrokerSettings } from '../../../src/drivers/link.js';
import type { Destination, JmsMessage, ReceivedMessage } from '../../../src/drivers/message.js';
import { DEFAULT_LIMITS, type Limits } from '../../../src/limits.js';
import { uniqueName } from '../../../src/testing/names.js';
import { startRelay } from '../../support/relay.js';

/** A driver and a broker to hold to the suite. */
export interface Pair {
  readonly url: string;
  readonly username?: string;
  readonly password?: string;
  /** What the URL has to lead to. */
  readonly protocol: Protocol;
  readonly product: BrokerProduct;
}

export function message(body: JmsMessage['body'], fields: Partial<JmsMessage> = {}): JmsMessage {
  return { body, persistent: false, priority: 4, expiration: 0, properties: {}, ...fields };
}

export function until<T>(condition: () => T) {
  return vi.waitUntil(condition, { timeout: 30_000, interval: 10 });
}

export function numbered(count: number): string[] {
  return Array.from({ length: count }, (_, index) => String(index));
}

/** Collects what a listener is given. */
export class Inbox<Item> {
  readonly items: Item[] = [];
  readonly add = (item: Item) => void this.items.push(item);

  /** All that has come, once that is at least `count`. */
  async take(count: number): Promise<Item[]> {
    await until(() => this.items.length >= count);
    return [...this.items];
  }

  async first(): Promise<Item> {
    return (await this.take(1))[0]!;
  }
}

export function bodies(items: readonly (Delivery | ReceivedMessage)[]) {
  return items.map((item) => ('message' in item ? item.message : item).body);
}

/** What one test opens on a broker, all of which is closed after it. */
export class Bench {
  readonly pair: Pair;
  readonly #opened: { close(): Promise<void> }[] = [];

  constructor(pair: Pair) {
    this.pair = pair;
  }

  /** A link that has not been started, and the statuses that it reports. */
  link(broker: Partial<BrokerSettings> = {}, options: Partial<BrokerLinkOptions<DriverConnection>> = {}) {
    const { url, username, password } = this.pair;
    const statuses: ConnectionStatus[] = [];
    const link = new BrokerLink<DriverConnection>({
      broker: { url, username, password, connectTimeout: 30_000, ...broker },
      limits: DEFAULT_LIMITS,
      logger: silentLogger,
      waitForBroker: false,
      setUp: async (connection) => connection,
      onStatus: (status) => statuses.push(status),
      ...options,
    });
    this.#opened.push(link);
    return { link, statuses };
  }

  async connect(broker: Partial<BrokerSettings> = {}, limits: Partial<Limits> = {}): Promise<DriverConnection> {
    const { link } = this.link({ reconnect: false, ...broker }, { limits: { ...DEFAULT_LIMITS, ...limits } });
    await link.start();
    return link.current!;
  }

  async relay(url = this.pair.url) {
    const relay = await startRelay(url);
    this.#opened.push(relay);
    return relay;
  }

  /** A new queue that exists, also on a broker that makes none for a sender. */
  async queue(connection: DriverConnection): Promise<Destination> {
    const destination: Destination = { kind: 'queue', name: uniqueName('conformance') };
    await (await connection.consume({ destination, prefetch: 1 }, () => {})).close();
    return destination;
  }

  topic(): Destination {
    return { kind: 'topic', name: uniqueName('conformance') };
  }

  /** Consumes, and leaves settling to the test unless `ack` is set. */
  async listen(
    connection: DriverConnection,
    destination: Destination,
    { ack, ...options }: Partial<ConsumeOptions> & { ack?: boolean } = {},
  ) {
    const inbox = new Inbox<Delivery>();
    const consumer = await connection.consume({ destination, prefetch: 100, ...options }, (delivery) => {
      inbox.add(delivery);
      if (ack) delivery.ack();
    });
    return Object.assign(inbox, { close: () => consumer.close() });
  }

  async sendAll(connection: DriverConnection, to: Destination, texts: readonly string[], fields?: Partial<JmsMessage>) {
    await Promise.all(texts.map((text) => connection.send(to, message(text, fields), true)));
  }

  /** The message as another consumer gets it. */
  async roundTrip(sent: JmsMessage): Promise<ReceivedMessage> {
    const connection = await this.connect();
    const queue = await this.queue(connection);
    const inbox = await this.listen(connection, queue, { ack: true });
    await connection.send(queue, sent, true);
    return (await inbox.first()).message;
  }

  /** Takes all that is on a queue. A last message marks the end, so that an empty queue needs no waiting. */
  async drain(queue: Destination): Promise<ReceivedMessage[]> {
    const connection = await this.connect();
    await connection.send(queue, message('the end', { priority: 0 }), true);
    const inbox = await this.listen(connection, queue, { ack: true });
    await until(() => bodies(inbox.items).includes('the end'));
    await connection.close();
    return inbox.items.map((delivery) => delivery.message).filter(({ body }) => body !== 'the end');
  }

  async close(): Promise<void> {
    await Promise.all(this.#opened.map((each) => each.close()));
  }
}

export type Scenario = (title: string, body: (bench: Bench) => Promise<void>) => void;

/** Returns an `it` whose tests run side by side, each on a bench of its own. */
export function scenariosOn(pair: Pair | (() => Pair)): Scenario {
  return (title, body) =>
    it.concurrent(title, async () => {
      const bench = new Bench(typeof pair === 'function' ? pair() : pair);
      try {
        await body(bench);
      } finally {
        await bench.close();
      }
    });
}
