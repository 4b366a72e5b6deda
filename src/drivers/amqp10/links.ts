import rhea, { type Receiver, type ReceiverOptions, type Sender, type SenderOptions, type Session } from 'rhea';
import { deferred } from '../deferred.js';
import { Descriptor } from './codes.js';
import type { AmqpError } from './errors.js';
import { SELECTOR_KEY } from './sources.js';

/** The parts of rhea's links and sessions that its typings leave out. */
interface LinkInternals {
  readonly local: { readonly handle: number; readonly attach: { target: unknown } };
  readonly remote: { readonly attach: { readonly handle: number; readonly initial_delivery_count?: number } };
  on_attach(frame: { performative: { target: unknown } }): void;
}

interface SessionInternals {
  readonly remote: { readonly begin: { readonly next_outgoing_id: number; readonly incoming_window: number } };
}

export function remoteBegin(session: Session): SessionInternals['remote']['begin'] {
  return (session as Session & SessionInternals).remote.begin;
}

/** Both are called while the frame is being read, so that they keep their order with the traffic around them. */
export interface LinkEvents {
  onAttached(remoteHandle: number): void;
  /** The broker has refused the link, ended it, or answered our ending it. */
  onDetached(error: AmqpError | undefined): void;
}

/** One link, attached and detached by rhea. Its transfers and credit are ours. */
export class Link {
  readonly handle: number;
  readonly detached: Promise<void>;
  /** Once we have asked to end it, no frame may name its handle. */
  ending = false;
  readonly #link: (Sender | Receiver) & LinkInternals;

  private constructor(link: Sender | Receiver, events: LinkEvents, terminus: () => unknown) {
    const detached = deferred();
    const role = link.is_receiver() ? 'receiver' : 'sender';
    this.#link = link as typeof link & LinkInternals;
    this.handle = this.#link.local.handle;
    this.detached = detached.promise;
    // A refusal is an attach without the broker's end of the link, followed by a detach with the reason.
    link.on(`${role}_open`, () => isPresent(terminus()) && events.onAttached(this.#link.remote.attach.handle));
    link.on(`${role}_close`, () => {
      events.onDetached(link.error as AmqpError | undefined);
      detached.resolve();
    });
  }

  static sender(session: Session, options: SenderOptions, events: LinkEvents): Link {
    const sender = session.open_sender(options);
    return new Link(sender, events, () => sender.target);
  }

  static receiver(session: Session, options: ReceiverOptions, events: LinkEvents): Link {
    const receiver = session.open_receiver({ ...options, credit_window: 0, autoaccept: false });
    return new Link(receiver, events, () => receiver.source);
  }

  /** A sender to the broker's transaction coordinator, a kind of target that rhea neither writes nor reads. */
  static coordinator(session: Session, events: LinkEvents): Link {
    const sender = session.open_sender({}) as Sender & LinkInternals;
    const capabilities = [rhea.types.wrap_symbol('amqp:local-transactions')];
    const onAttach = sender.on_attach;
    let target: unknown;
    sender.local.attach.target = rhea.types.wrap_described(capabilities, Descriptor.coordinator);
    sender.on_attach = (frame) => {
      target = frame.performative.target;
      frame.performative.target = undefined;
      onAttach.call(sender, frame);
    };
    return new Link(sender, events, () => target);
  }

  /** The address that the broker gave a dynamic source. */
  get sourceAddress(): string {
    return this.#link.source.address;
  }

  /** A broker answers with the filters that it applies, and leaves out without a word those that it does not know. */
  get hasSelector(): boolean {
    return this.#link.source.filter?.[SELECTOR_KEY] !== undefined;
  }

  /** The number from which the broker counts its deliveries on this link. */
  get firstDeliveryCount(): number {
    return this.#link.remote.attach.initial_delivery_count ?? 0;
  }

  /** The largest message that the broker takes on this link. */
  get maxMessageSize(): number {
    const size: unknown = this.#link.max_message_size;
    return typeof size === 'number' && size > 0 ? size : Number.POSITIVE_INFINITY;
  }

  /** Deletes a durable subscription or a temporary queue with it. */
  close(): void {
    this.ending = true;
    this.#link.close();
  }

  /** Keeps a durable subscription. */
  detach(): void {
    this.ending = true;
    this.#link.detach();
  }
}

function isPresent(terminus: unknown): boolean {
  return typeof terminus === 'object' && terminus !== null && 'value' in terminus && Array.isArray(terminus.value);
}
