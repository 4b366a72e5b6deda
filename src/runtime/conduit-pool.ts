import type { ConnectionStatus } from '../common/health.js';
import { asUndelivered, SoapJmsError } from '../errors.js';
import type { Credentials } from './details.js';
import type { Exchange, Route } from './exchange.js';
import type { Conduit, TransportEnvironment, TransportFinder, WireMessage } from './transport.js';

/** Calls may name any address, so idle conduits beyond this many are closed. */
const MAX_CONDUITS = 32;

interface Entry {
  readonly opening: Promise<Conduit>;
  conduit: Conduit | undefined;
  /** Counted from the moment that a call chooses this entry, so that it is not closed under the call. */
  calls: number;
}

/** The open conduits of one client or service, by address and login. */
export class ConduitPool {
  readonly #findTransport: TransportFinder;
  readonly #environment: TransportEnvironment;
  readonly #entries = new Map<string, Entry>();
  /** Its count never falls to 0, so its calls need not be counted. */
  #own: Entry | undefined;
  #closed = false;

  constructor(findTransport: TransportFinder, environment: TransportEnvironment) {
    this.#findTransport = findTransport;
    this.#environment = environment;
  }

  /** The best state among the conduits: one that works is enough to carry calls. */
  get status(): ConnectionStatus {
    if (this.#closed) return { state: 'closed' };
    const all = [...this.#entries.values()].flatMap((entry) => entry.conduit?.status ?? []);
    return all.find((status) => status.state === 'connected') ?? all[0] ?? { state: 'connecting' };
  }

  /** Opens the client's own conduit, which is never closed to make room. */
  async open(address: string, credentials: Credentials | undefined): Promise<Conduit> {
    this.#own = await this.#claim(address, credentials);
    return this.#own.opening;
  }

  send(request: WireMessage, exchange: Exchange): Promise<WireMessage | undefined> {
    const place = exchange.activeRoute?.id ?? exchange.address;
    const entry = exchange.credentials === undefined ? this.#entries.get(place) : undefined;
    if (entry?.conduit === undefined || entry.conduit.status.state === 'closed')
      return this.#connect(exchange).then((connected) => sendCounted(connected, request, exchange));
    if (entry === this.#own) return entry.conduit.send(request, exchange);
    entry.calls++;
    return sendCounted(entry, request, exchange);
  }

  async close(): Promise<void> {
    this.#closed = true;
    await Promise.all([...this.#entries.keys()].map((key) => this.#discard(key)));
  }

  async #connect({ address, credentials, cancellation, activeRoute }: Exchange): Promise<Entry> {
    let entry: Entry | undefined;
    try {
      entry = await this.#claim(address, credentials, activeRoute);
      if (entry.conduit === undefined) await cancellation.race(entry.opening);
      return entry;
    } catch (error) {
      if (entry) entry.calls--;
      throw error instanceof SoapJmsError ? asUndelivered(error) : error;
    }
  }

  async #claim(address: string, credentials: Credentials | undefined, route?: Route): Promise<Entry> {
    const transport = await this.#findTransport(address, route);
    if (this.#closed) throw new SoapJmsError('CLOSED', 'The client was closed before this call was sent.');
    const login = transport.loginPerConnection ? credentials : undefined;
    const place = route?.id ?? address;
    const key = login ? JSON.stringify([place, login.username, login.password]) : place;
    const known = this.#entries.get(key);
    if (known && known.conduit?.status.state !== 'closed') {
      known.calls++;
      return known;
    }
    if (known) void this.#discard(key);
    this.#makeRoom();

    const entry: Entry = {
      opening: transport.connect(address, this.#environment, login),
      conduit: undefined,
      calls: 1,
    };
    this.#entries.set(key, entry);
    entry.opening.then(
      (conduit) => {
        entry.conduit = conduit;
      },
      () => this.#entries.delete(key),
    );
    return entry;
  }

  #makeRoom(): void {
    for (const [key, entry] of this.#entries) {
      if (this.#entries.size < MAX_CONDUITS) return;
      if (entry.conduit && entry.calls === 0) void this.#discard(key);
    }
  }

  async #discard(key: string): Promise<void> {
    const opening = this.#entries.get(key)?.opening;
    this.#entries.delete(key);
    const conduit = await opening?.catch(() => undefined);
    await conduit
      ?.close()
      .catch((err: unknown) => this.#environment.logger.warn({ err }, 'A connection did not close cleanly'));
  }
}

/** `entry.calls` includes this call already. */
async function sendCounted(entry: Entry, request: WireMessage, exchange: Exchange): Promise<WireMessage | undefined> {
  try {
    return await (entry.conduit as Conduit).send(request, exchange);
  } finally {
    entry.calls--;
  }
}
