import type { ReceiverOptions, Session } from 'rhea';
import type { Limits } from '../../limits.js';
import { deferred } from '../deferred.js';
import { type Decoder, malformed } from './decoder.js';
import { reasonOf, refusal, selectorDropped } from './errors.js';
import { writeAccepted, writeCredit } from './frames.js';
import { Link } from './links.js';
import type { Wire } from './wire.js';

/** A message this much over the size limit is still held, so that it can be dead-lettered. Of a larger one, its start. */
const KEPT_BEYOND_LIMIT = 16 * 1024 * 1024;

export interface Arrival {
  readonly id: number;
  /** True if the broker has forgotten it already. */
  readonly settled: boolean;
  /** The whole message's, even where `payload` is only its start. */
  readonly size: number;
  readonly payload: Buffer;
}

export interface ReceiverSettings {
  /** Completes "The broker refused …". */
  readonly what: string;
  readonly options: ReceiverOptions;
  /** The link has a selector, without which it must take no message. */
  readonly filtered?: boolean;
  readonly prefetch: number;
  /** Credit is renewed only once this many messages are settled. */
  readonly creditStep: number;
  readonly onArrival: (arrival: Arrival, receiver: Receiver) => void;
}

/** A receiving link and its credit. */
export interface Receiver {
  readonly link: Link;
  readonly settings: ReceiverSettings;
  /** False once it is to take no more messages. */
  listening: boolean;
  received: number;
  unsettled: number;
  /** Settled since credit was last given. */
  freed: number;
  partial: { readonly id: number; readonly parts: Buffer[]; size: number; settled: boolean } | undefined;
}

/** The receiving half of the session: whole messages from frames, acknowledgements, and credit that follows them. */
export class Inflow {
  readonly #wire: Wire;
  readonly #session: Session;
  readonly #maxKept: number;
  readonly #attached = new Map<number, Receiver>();
  readonly #owedCredit = new Set<Receiver>();
  #accepted: number[] = [];

  constructor(wire: Wire, session: Session, limits: Limits) {
    this.#wire = wire;
    this.#session = session;
    this.#maxKept = limits.messageSize + KEPT_BEYOND_LIMIT;
  }

  /** Resolves when the broker has attached the link, by when its first credit is in the next write. */
  open(settings: ReceiverSettings): Promise<Receiver> {
    const attached = deferred<Receiver>();
    let remoteHandle: number | undefined;
    const link = Link.receiver(this.#session, settings.options, {
      onAttached: (handle) => {
        remoteHandle = handle;
        receiver.received = link.firstDeliveryCount;
        this.#attached.set(handle, receiver);
        if (settings.filtered && !link.hasSelector) {
          link.detach();
          return attached.reject(selectorDropped(settings.what));
        }
        this.#owedCredit.add(receiver);
        this.#wire.schedule();
        attached.resolve(receiver);
      },
      onDetached: (error) => {
        if (remoteHandle === undefined) return attached.reject(refusal(settings.what, error));
        this.#attached.delete(remoteHandle);
        if (!link.ending) this.#wire.end(`the broker ended ${settings.what}: ${reasonOf(error)}`);
      },
    });
    const receiver: Receiver = {
      link,
      settings,
      listening: true,
      received: 0,
      unsettled: 0,
      freed: 0,
      partial: undefined,
    };
    return this.#wire.whileOpen(attached.promise);
  }

  /** Accepts a delivery with the next write, or at once if that is part of a transaction. */
  accept(receiver: Receiver, { id, settled }: Pick<Arrival, 'id' | 'settled'>, transaction?: Buffer): void {
    if (receiver.link.ending) return;
    if (transaction) writeAccepted(this.#wire.encoder, id, id, transaction);
    else if (!settled) this.#accepted.push(id);
    receiver.unsettled--;
    if (++receiver.freed >= receiver.settings.creditStep) this.#owedCredit.add(receiver);
    else if (settled) return;
    this.#wire.schedule();
  }

  /** Encodes the acknowledgements so far, neighbours as one range, and then the credit that they free. */
  flush(): void {
    const { encoder, counts } = this.#wire;
    const ids = this.#accepted;
    let first: number | undefined;
    for (const [index, id] of ids.entries()) {
      first ??= id;
      if (ids[index + 1] === id + 1) continue;
      writeAccepted(encoder, first, id);
      first = undefined;
    }
    if (ids.length > 0) this.#accepted = [];
    for (const receiver of this.#owedCredit) {
      const credit = receiver.settings.prefetch - receiver.unsettled;
      if (receiver.listening) writeCredit(encoder, counts, receiver.link.handle, receiver.received, credit);
      receiver.freed = 0;
      this.#owedCredit.delete(receiver);
    }
  }

  /** Ends every link, and keeps durable subscriptions. */
  detachAll(): void {
    for (const receiver of this.#attached.values()) {
      receiver.listening = false;
      if (!receiver.link.ending) receiver.link.detach();
    }
  }

  onTransfer(fields: Decoder, payload: Buffer): void {
    const receiver = this.#attached.get(fields.number() ?? -1);
    if (receiver === undefined) throw malformed('a transfer on a link that is not attached');
    const id = fields.number() ?? 0;
    fields.skip(); // tag
    fields.skip(); // message format
    const settled = fields.flag();
    const more = fields.flag();
    for (let skipped = 0; skipped < 3; skipped++) fields.skip(); // settle mode, state, resume
    const aborted = fields.flag();
    if (!more && !aborted && receiver.partial === undefined) {
      this.#arrive(receiver, { id, settled, size: payload.length, payload });
      return;
    }

    const partial = receiver.partial ?? { id, parts: [], size: 0, settled };
    partial.size += payload.length;
    partial.settled ||= settled;
    if (partial.size <= this.#maxKept) partial.parts.push(payload);
    else partial.parts.length = 1;
    receiver.partial = more && !aborted ? partial : undefined;
    if (aborted) {
      this.#count(receiver);
      this.accept(receiver, { id: partial.id, settled: true });
    } else if (!more) {
      const { size, parts } = partial;
      this.#arrive(receiver, { id: partial.id, settled: partial.settled, size, payload: Buffer.concat(parts) });
    }
  }

  #count(receiver: Receiver): void {
    receiver.received = (receiver.received + 1) >>> 0;
    receiver.unsettled++;
  }

  #arrive(receiver: Receiver, arrival: Arrival): void {
    this.#count(receiver);
    if (receiver.listening) receiver.settings.onArrival(arrival, receiver);
  }
}
