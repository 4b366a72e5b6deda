import type { Session } from 'rhea';
import { quote } from '../../common/options.js';
import type { Destination, DestinationKind } from '../message.js';
import { checkDestinationName } from '../names.js';
import { type Dialect, isTemporary } from './dialect.js';
import { Link } from './links.js';
import type { Outflow, Sender } from './outflow.js';

/** Beyond this many links, those used longest ago are closed. */
export const MAX_SENDERS = 32;

/**
 * A link for each queue and topic, since that is how a broker holds back the senders of one that is full.
 * Temporary destinations come and go with their clients, so they share one link that has no address.
 */
export class Senders {
  readonly #session: Session;
  readonly #outflow: Outflow;
  readonly #dialect: Dialect;
  readonly #canRelay: boolean;
  readonly #byName: Readonly<Record<DestinationKind, Map<string, Sender>>> = {
    queue: new Map(),
    topic: new Map(),
    'temporary-queue': new Map(),
    'temporary-topic': new Map(),
  };
  /** With what forgets each. */
  readonly #open = new Map<Sender, () => void>();
  #relay: Sender | undefined;

  constructor(session: Session, outflow: Outflow, dialect: Dialect) {
    this.#session = session;
    this.#outflow = outflow;
    this.#dialect = dialect;
    this.#canRelay = [session.connection.offered_capabilities].flat().includes('ANONYMOUS-RELAY');
  }

  find(destination: Destination): Sender | undefined {
    if (this.#canRelay && isTemporary(destination)) return this.#relay;
    return this.#byName[destination.kind].get(destination.name);
  }

  get(destination: Destination): Sender {
    if (!this.#canRelay || !isTemporary(destination)) return this.find(destination) ?? this.#attach(destination);
    checkDestinationName(destination.name);
    this.#relay ??= this.#outflow.open(
      'a message for a temporary destination',
      (events) => Link.sender(this.#session, { target: {} }, events),
      () => {
        this.#relay = undefined;
      },
    );
    return this.#relay;
  }

  get crowded(): boolean {
    return this.#open.size > MAX_SENDERS;
  }

  /** Closes the links that are too many, as far as nothing is under way on them. */
  trim(): void {
    if (!this.crowded) return;
    const idle = [...this.#open].filter(([sender]) => sender.waiting.size === 0 && sender.unconfirmed === 0);
    idle.sort(([a], [b]) => a.lastUse - b.lastUse);
    for (const [sender, forget] of idle.slice(0, this.#open.size - MAX_SENDERS)) {
      forget();
      sender.link.close();
    }
  }

  #attach(destination: Destination): Sender {
    const { kind, name } = destination;
    checkDestinationName(name);
    // Without the capability, Artemis would make a topic of a new name.
    const target = { address: this.#dialect.address(destination), capabilities: [kind] };
    const forget = (): void => {
      if (this.#open.delete(sender)) this.#byName[kind].delete(name);
    };
    const what = `a message for the ${kind} ${quote(name)}`;
    const sender = this.#outflow.open(what, (events) => Link.sender(this.#session, { target }, events), forget);
    this.#byName[kind].set(name, sender);
    this.#open.set(sender, forget);
    return sender;
  }
}
