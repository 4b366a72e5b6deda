import { BusyMap } from '../../common/busy-map.js';
import { asUndelivered, type SoapJmsError } from '../../errors.js';
import { type Deferred, deferred } from '../deferred.js';
import type { Decoder } from './decoder.js';
import type { Encoder } from './encoder.js';
import { type AmqpError, refusal } from './errors.js';
import { beginTransfer, readOutcome, TRANSFER_OVERHEAD, type Transfer, writeCredit } from './frames.js';
import type { Link, LinkEvents } from './links.js';
import type { Wire } from './wire.js';

/** A sending link and its credit. */
export interface Sender {
  readonly link: Link;
  /** Completes "The broker refused …". */
  readonly what: string;
  /** Messages that wait for the link, for credit or for the session's window, oldest first. */
  readonly waiting: Set<Waiting>;
  remoteHandle: number | undefined;
  maxMessageSize: number;
  credit: number;
  /** The broker wants back what credit the waiting messages leave. */
  draining: boolean;
  sent: number;
  unconfirmed: number;
  /** When it was last given a message, in messages. */
  lastUse: number;
}

/** Whether to wait for the broker's answer; with a transaction's id, to do so within it. */
export type Confirm = boolean | Buffer;
/** Only declaring a transaction gives a value: its id. */
type Answer = unknown;

interface Waiting {
  readonly confirm: Confirm;
  readonly result: Deferred<Answer>;
  payload: Buffer;
  /** Set once its first frame is written. */
  transfer: Transfer | undefined;
}

/** The sending half of the session: credit, frames, and the broker's answers. */
export class Outflow {
  readonly #wire: Wire;
  readonly #maxPayload: number;
  readonly #attached = new Map<number, Sender>();
  readonly #unconfirmed = new BusyMap<number, { readonly sender: Sender; readonly result: Deferred<Answer> }>();
  /** Of all senders, oldest first, and between them what must not overtake them. */
  readonly #line = new Set<Waiting | (() => void)>();
  #window: number;
  #nextId = 0;
  #sequence = 0;
  #change: Deferred | undefined;

  constructor(wire: Wire, maxFrameSize: number, window: number) {
    this.#wire = wire;
    this.#maxPayload = maxFrameSize - TRANSFER_OVERHEAD;
    this.#window = window;
    wire.onEnd((error) => this.#fail(error));
  }

  get idle(): boolean {
    return this.#line.size === 0 && this.#unconfirmed.size === 0;
  }

  /** Resolves at the next credit, answer or write, or when the connection ends. */
  nextChange(): Promise<void> {
    this.#change ??= deferred();
    return this.#change.promise;
  }

  wake(): void {
    this.#change?.resolve();
    this.#change = undefined;
  }

  open(what: string, attach: (events: LinkEvents) => Link, onGone: () => void): Sender {
    const link = attach({
      onAttached: (remoteHandle) => {
        sender.remoteHandle = remoteHandle;
        sender.maxMessageSize = link.maxMessageSize;
        this.#attached.set(remoteHandle, sender);
      },
      onDetached: (error) => {
        onGone();
        this.#drop(sender, error);
      },
    });
    const sender: Sender = {
      link,
      what,
      waiting: new Set(),
      remoteHandle: undefined,
      maxMessageSize: 0,
      credit: 0,
      draining: false,
      sent: 0,
      unconfirmed: 0,
      lastUse: 0,
    };
    return sender;
  }

  isReady(sender: Sender): boolean {
    return sender.credit > 0 && sender.waiting.size === 0 && this.#window > 0;
  }

  /** Encodes a message straight into the next write if it can go now and in one frame. Throws what `write` throws. */
  send(sender: Sender, confirm: Confirm, write: (encoder: Encoder) => void): Promise<Answer> {
    const { encoder } = this.#wire;
    const transfer = this.#transferOn(sender, confirm);
    const frame = beginTransfer(encoder, transfer, false);
    const start = encoder.size;
    try {
      write(encoder);
    } catch (error) {
      encoder.rewind(frame);
      throw error;
    }
    sender.lastUse = ++this.#sequence;
    if (this.isReady(sender) && encoder.size - start <= Math.min(this.#maxPayload, sender.maxMessageSize)) {
      this.#start(sender);
      this.#endFrame(frame);
      return this.#answerTo(sender, transfer);
    }
    const payload = encoder.copyFrom(start);
    const waiting: Waiting = { confirm, result: deferred(), payload, transfer: undefined };
    encoder.rewind(frame);
    sender.waiting.add(waiting);
    this.#line.add(waiting);
    this.#pump(sender);
    return waiting.result.promise;
  }

  /** Runs `action` once every message given so far is written or has failed: at once, as a rule. */
  afterEarlierSends(action: () => void): void {
    if (this.#line.size === 0) action();
    else this.#line.add(action);
  }

  onFlow(fields: Decoder): void {
    const wasShut = this.#window <= 0;
    const unread = (this.#wire.counts.nextOutgoing - (fields.number() ?? 0)) >>> 0;
    this.#window = (fields.number() ?? 0) - unread;
    fields.skip(); // the broker's next outgoing id
    fields.skip(); // and its outgoing window
    const sender = this.#attached.get(fields.number() ?? -1);
    if (sender) {
      const unseen = (sender.sent - (fields.number() ?? 0)) >>> 0;
      sender.credit = (fields.number() ?? 0) - unseen;
      fields.skip(); // available
      sender.draining = fields.flag();
      this.#pump(sender);
    }
    if (wasShut) for (const each of this.#attached.values()) this.#pump(each);
    this.wake();
  }

  onDisposition(fields: Decoder): void {
    // As a sender, the broker has nothing to tell us.
    if (!fields.flag()) return;
    const first = fields.number() ?? 0;
    const span = ((fields.number() ?? first) - first) >>> 0;
    const settled = fields.flag();
    const outcome = readOutcome(fields);
    if (outcome === undefined && !settled) return;
    const ids =
      span < this.#unconfirmed.size
        ? Array.from({ length: span + 1 }, (_, offset) => (first + offset) >>> 0)
        : this.#unconfirmed
            .list()
            .map(([id]) => id)
            .filter((id) => (id - first) >>> 0 <= span);
    for (const id of ids) {
      const sent = this.#unconfirmed.get(id);
      if (sent === undefined) continue;
      this.#unconfirmed.delete(id);
      sent.sender.unconfirmed--;
      if (outcome?.refusal) sent.result.reject(refusal(sent.sender.what, outcome.refusal));
      else sent.result.resolve(outcome?.declared);
    }
    this.wake();
  }

  #transferOn(sender: Sender, confirm: Confirm): Transfer {
    const transaction = typeof confirm === 'boolean' ? undefined : confirm;
    return { handle: sender.link.handle, id: this.#nextId, settled: confirm === false, transaction };
  }

  #start(sender: Sender): void {
    this.#nextId = (this.#nextId + 1) >>> 0;
    sender.sent = (sender.sent + 1) >>> 0;
    sender.credit--;
  }

  #endFrame(frame: number): void {
    const wire = this.#wire;
    wire.encoder.endFrame(frame);
    wire.counts.nextOutgoing = (wire.counts.nextOutgoing + 1) >>> 0;
    wire.schedule();
    this.#window--;
  }

  #answerTo(sender: Sender, transfer: Transfer): Promise<Answer> {
    if (transfer.settled) return this.#wire.written();
    const result = deferred<Answer>();
    this.#unconfirmed.set(transfer.id, { sender, result });
    sender.unconfirmed++;
    return result.promise;
  }

  #pump(sender: Sender): void {
    for (const waiting of sender.waiting) {
      if (!this.#advance(sender, waiting)) break;
      sender.waiting.delete(waiting);
      this.#line.delete(waiting);
    }
    if (sender.draining && (sender.waiting.size === 0 || sender.credit <= 0)) this.#returnCredit(sender);
    this.#releaseLine();
  }

  #returnCredit(sender: Sender): void {
    const wire = this.#wire;
    sender.sent = (sender.sent + Math.max(sender.credit, 0)) >>> 0;
    sender.credit = 0;
    sender.draining = false;
    if (!sender.link.ending) writeCredit(wire.encoder, wire.counts, sender.link.handle, sender.sent, 0, true);
    wire.schedule();
  }

  /** Writes as many of a message's frames as may go. True when the message waits no longer. */
  #advance(sender: Sender, waiting: Waiting): boolean {
    if (this.#window <= 0) return false;
    if (waiting.transfer === undefined) {
      if (sender.credit <= 0) return false;
      if (waiting.payload.length > sender.maxMessageSize) {
        const description = `it has ${waiting.payload.length} bytes, and the most it takes is ${sender.maxMessageSize}`;
        waiting.result.reject(refusal(sender.what, { description }));
        return true;
      }
      waiting.transfer = this.#transferOn(sender, waiting.confirm);
      this.#start(sender);
    }
    const { encoder } = this.#wire;
    while (waiting.payload.length > 0) {
      if (this.#window <= 0) return false;
      const part = waiting.payload.subarray(0, this.#maxPayload);
      waiting.payload = waiting.payload.subarray(part.length);
      const frame = beginTransfer(encoder, waiting.transfer, waiting.payload.length > 0);
      encoder.raw(part);
      this.#endFrame(frame);
    }
    waiting.result.resolve(this.#answerTo(sender, waiting.transfer));
    return true;
  }

  #releaseLine(): void {
    for (const action of this.#line) {
      if (typeof action !== 'function') return;
      this.#line.delete(action);
      action();
    }
  }

  #drop(sender: Sender, error: AmqpError | undefined): void {
    if (sender.remoteHandle !== undefined) this.#attached.delete(sender.remoteHandle);
    for (const waiting of sender.waiting) {
      this.#line.delete(waiting);
      waiting.result.reject(refusal(sender.what, error));
    }
    for (const [id, sent] of sender.unconfirmed > 0 ? this.#unconfirmed.list() : []) {
      if (sent.sender !== sender) continue;
      this.#unconfirmed.delete(id);
      sent.result.reject(refusal(sender.what, error, false));
    }
    this.#releaseLine();
    this.wake();
  }

  #fail(error: SoapJmsError): void {
    for (const waiting of this.#line) if (typeof waiting !== 'function') waiting.result.reject(asUndelivered(error));
    for (const [, { result }] of this.#unconfirmed.list()) result.reject(error);
    this.#line.clear();
    this.#unconfirmed.clear();
    this.wake();
  }
}
