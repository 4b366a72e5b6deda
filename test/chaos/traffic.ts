import { silentLogger } from '../../src/common/logger.js';
import type { BrokerSettings } from '../../src/drivers/broker-options.js';
import type { JmsMessage } from '../../src/drivers/message.js';
import type { Client } from '../../src/runtime/client.js';
import { createClient } from '../../src/wiring/create-client.js';
import type { Entry, Lane, Ledger } from './ledger.js';
import { driverOf, type Pair } from './pairs.js';
import { tappedDriver } from './tapped-driver.js';

/** Half of the messages are one-way. Each entry is a client with a connection of its own. */
const LANES: readonly Lane[] = ['one-way', 'temporary', 'one-way', 'named'];
const WINDOW = 64;
/** A call gives up its place in the window after this long, so that those which wait for a deadline stop no others. */
const PATIENCE = 2000;
const FILLING = 'x'.repeat(700);

interface Caller {
  readonly lane: Lane;
  readonly client: Client<any>;
  /** When a call of its own last succeeded. */
  lastSuccess: number;
}

/** The callers. They send as fast as the services answer, up to a quota that the run raises. */
export class Traffic {
  readonly callers: Caller[] = [];
  /** Calls that have not settled. */
  pending = 0;
  readonly #ledger: Ledger;
  readonly #timeout: number;
  #quota = 0;
  #inWindow = 0;

  constructor(ledger: Ledger, timeout: number) {
    this.#ledger = ledger;
    this.#timeout = timeout;
  }

  async connect(pair: Pair, broker: BrokerSettings, queue: string) {
    const entryOf = ({ body }: JmsMessage) =>
      this.#ledger.entry(Number(/ id="(\d+)"/.exec(Buffer.from(body as Uint8Array).toString())![1]));
    const driver = tappedDriver(await driverOf(pair.protocol), {
      onConfirmed: (message) => (entryOf(message).confirmed = true),
      onDelivery: ({ message }) => (entryOf(message).replyArrived = true),
    });
    for (const lane of LANES) {
      const address = `jms:queue:${queue}${lane === 'named' ? `?replyToName=${queue}.replies` : ''}`;
      const client = await createClient({
        address,
        broker: { ...broker, driver },
        timeout: this.#timeout,
        logger: silentLogger,
      });
      this.callers.push({ lane, client, lastSuccess: 0 });
    }
  }

  get sent(): number {
    return this.#ledger.entries.length;
  }

  /** Lets messages go until `total` have been sent. */
  allow(total: number) {
    this.#quota = total;
    this.#fill();
  }

  async close() {
    this.#quota = 0;
    await Promise.all(this.callers.map(({ client }) => client.close({ timeout: 0 })));
  }

  #fill() {
    while (this.#inWindow < WINDOW && this.sent < this.#quota) {
      const caller = this.callers[this.sent % this.callers.length]!;
      let inWindow = true;
      const leave = () => {
        if (!inWindow) return;
        inWindow = false;
        clearTimeout(timer);
        this.#inWindow--;
        this.#fill();
      };
      const timer = setTimeout(leave, PATIENCE);
      this.#inWindow++;
      void this.#call(caller, this.#ledger.open(caller.lane)).then(leave);
    }
  }

  async #call(caller: Caller, entry: Entry) {
    const payload = `<work xmlns="urn:chaos" id="${entry.id}">${FILLING}</work>`;
    const deadline = performance.now() + this.#timeout;
    this.pending++;
    try {
      if (entry.lane === 'one-way') await caller.client.invokeOneWay(payload);
      const reply = entry.lane === 'one-way' ? undefined : await caller.client.invoke(payload);
      entry.outcome = reply && reply.message.payload?.attribute('id') !== String(entry.id) ? 'wrong reply' : 'ok';
      caller.lastSuccess = performance.now();
    } catch (error: any) {
      entry.outcome = error.code ?? String(error);
      entry.undelivered = error.undelivered;
    }
    entry.overdue = performance.now() - deadline;
    this.pending--;
  }
}
