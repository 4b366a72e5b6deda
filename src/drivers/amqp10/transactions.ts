import type { Session } from 'rhea';
import { messageOf } from '../../errors.js';
import { Descriptor } from './codes.js';
import { malformed } from './decoder.js';
import type { Encoder } from './encoder.js';
import { Link } from './links.js';
import type { Outflow, Sender } from './outflow.js';
import type { Wire } from './wire.js';

export interface Work {
  /** Sends within the transaction. A rejection rolls it back. */
  send(transaction: Buffer): Promise<unknown>;
  /** Acknowledges within it, in the same write as the commit. A throw rolls it back. */
  accept(transaction: Buffer): void;
}

/** Local transactions, one at a time: on a commit Classic takes along the acknowledgements of all that are open. */
export class Transactions {
  /** Resolves when the transactions asked for so far are over. */
  done: Promise<unknown> = Promise.resolve();
  readonly #wire: Wire;
  readonly #session: Session;
  readonly #outflow: Outflow;
  #coordinator: Sender | undefined;

  constructor(wire: Wire, session: Session, outflow: Outflow) {
    this.#wire = wire;
    this.#session = session;
    this.#outflow = outflow;
  }

  run(work: Work): Promise<void> {
    const result = this.done.then(() => this.#run(work));
    this.done = result.catch(() => {});
    return result;
  }

  async #run(work: Work): Promise<void> {
    const id = await this.#control((encoder) => encoder.end(encoder.begin(Descriptor.declare, 0)));
    if (!Buffer.isBuffer(id)) throw malformed('no id for a new transaction');
    try {
      await work.send(id);
      work.accept(id);
    } catch (error) {
      await this.#discharge(id, true);
      throw error;
    }
    await this.#discharge(id, false);
  }

  /** Brokers differ in what becomes of the delivery if this fails. Ending the connection surely returns it. */
  async #discharge(id: Buffer, rollBack: boolean): Promise<void> {
    try {
      await this.#control((encoder) => {
        const list = encoder.begin(Descriptor.discharge, 2);
        encoder.binary(id).boolean(rollBack).end(list);
      });
    } catch (error) {
      this.#wire.end(messageOf(error), error);
      throw this.#wire.ended;
    }
  }

  #control(write: (encoder: Encoder) => void): Promise<unknown> {
    this.#wire.checkOpen();
    this.#coordinator ??= this.#outflow.open(
      'a transaction',
      (events) => Link.coordinator(this.#session, events),
      () => {
        this.#coordinator = undefined;
      },
    );
    return this.#outflow.send(this.#coordinator, true, (encoder) => write(encoder.descriptor(Descriptor.value)));
  }
}
