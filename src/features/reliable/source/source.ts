import { setTimeout as sleep } from 'node:timers/promises';
import { Cancellation } from '../../../common/cancellation.js';
import { asUndelivered, messageOf, SoapJmsError } from '../../../errors.js';
import type { Exchange } from '../../../runtime/exchange.js';
import type { FeatureRun } from '../../../runtime/feature.js';
import { SoapMessage } from '../../../soap/message.js';
import { addressedClient } from '../../addressing/client.js';
import { outgoingOf } from '../../addressing/exchanges.js';
import { publicAddress, ReceivedHeaders, repliesTo } from '../../addressing/headers.js';
import type { AddressingProperties } from '../../addressing/properties.js';
import { ADDRESSING_VERSIONS } from '../../addressing/versions.js';
import { Turns } from '../../stores/turns.js';
import type { Instance } from '../instance.js';
import type { Listed } from '../ledger/ledger.js';
import { PROTOCOLS, type Protocol } from '../protocol.js';
import { isDurable } from '../settings.js';
import { Channel } from './channel.js';
import { type Adopted, Journal } from './journal.js';
import { type Lane, laneKey, laneOf, loginOf } from './lane.js';
import { Parcel } from './parcel.js';
import { Route, type Sender, type Way } from './route.js';

const POLL_INTERVAL = 100;

/** The sending end: it gives each call to the channel for its service, and takes up what the store holds. */
export class Source {
  readonly #instance: Instance;
  readonly #protocol: Protocol;
  readonly #channels = new Set<Channel>();
  /** The channels that take new calls, by lane. */
  readonly #current = new Map<string, Channel>();
  readonly #turns = new Turns();
  readonly #sender: Sender;
  /** Present until it is known whether a sequence in the store is to be continued. */
  #settling: Promise<void> | undefined;
  #closing = false;

  constructor(instance: Instance, run: FeatureRun) {
    const { settings, host } = instance;
    this.#instance = instance;
    this.#protocol = PROTOCOLS[settings.version ?? '1.1'];
    const addressing = addressedClient(host);
    if (settings.version === '2005/02') addressing.defaultVersion = '2004/08';
    addressing.protocol = {
      hasAction: (action) => Object.values(PROTOCOLS).some((protocol) => protocol.nameOfAction(action)),
      receive: (message, properties) => this.#receive(message, properties),
    };
    this.#sender = { instance, run, addressing };
  }

  async start(): Promise<void> {
    const instance = this.#instance;
    const { settings } = instance;
    if (settings.store === undefined) return;
    const held = await this.#adoptOrphans();
    instance.every(settings.leaseTime / 3, () => this.#adoptOrphans());
    if (held.length > 0 && settings.inOrder && isDurable(settings)) this.#settling = this.#awaitFates(held);
  }

  async around(call: Exchange): Promise<SoapMessage | undefined> {
    const { settings } = this.#instance;
    const { cancellation } = call;
    const message = call.request.message as SoapMessage;
    const outgoing = outgoingOf(call);
    // Once the message is stored, nobody may be there to hear that it has no action.
    if (!ReceivedHeaders.of(message, ADDRESSING_VERSIONS)) this.#sender.addressing.actionFor(call, outgoing);
    const parcel = Parcel.of(call);
    const confirm = settings.confirm ?? (isDurable(settings) ? 'stored' : 'acknowledged');
    const answer = call.replyExpected || confirm === 'acknowledged' ? parcel.wait(call) : undefined;
    const address = outgoing.to?.address ?? call.address;
    const way = { address, lane: laneOf(address, call, this.#instance.host), lastCall: call, replica: call.route };
    const { channel, stored } = await this.#turns.take(() => this.#submit(parcel, way));
    await stored;
    if (answer === undefined) return undefined;
    cancellation.onCancel(({ code, message: reason }) => {
      const last = parcel.lastError === undefined ? '' : ` Its last try met: ${messageOf(parcel.lastError)}`;
      parcel.reject(
        new SoapJmsError(code, `${reason} The message stays in its sequence, and may still run.${last}`, {
          cause: parcel.lastError,
        }),
      );
      channel.window?.release(parcel);
    });
    return answer;
  }

  async drain(timeout: number): Promise<void> {
    this.#closing = true;
    await Promise.all([...this.#channels].map((channel) => channel.drain(timeout)));
  }

  async stop(): Promise<void> {
    const instance = this.#instance;
    this.#closing = true;
    await this.#settling;
    const left = (await Promise.all([...this.#channels].map((channel) => channel.stop()))).flat();
    if (instance.settings.store === undefined) {
      const error = new SoapJmsError(
        'CLOSED',
        'The client closed before this message was acknowledged. Give it a `store` to keep such messages.',
      );
      for (const { stored } of left) await instance.reportUndelivered(stored, error);
    }
  }

  /** Calls pass here one at a time, so that none overtakes another that waits for the store. */
  async #submit(parcel: Parcel, way: Way): Promise<{ channel: Channel; stored: Promise<void> }> {
    const { cancellation } = way.lastCall;
    const key = laneKey(way.lane);
    try {
      if (this.#settling) await cancellation.race(this.#settling);
      if (this.#instance.settings.store && !this.#current.has(key)) await this.#adoptOrphans(way);
    } catch (error) {
      throw error instanceof SoapJmsError ? asUndelivered(error) : error;
    }
    const channel = this.#current.get(key) ?? this.#newChannel(way);
    return { channel, stored: channel.submit(parcel, way.lastCall) };
  }

  #newChannel(way: Way): Channel {
    const { maxSequences } = this.#instance.settings;
    if (this.#channels.size >= maxSequences)
      throw new SoapJmsError(
        'OVERLOADED',
        `This client has ${maxSequences} open sequences. Raise maxSequences, or lower inactivityTimeout.`,
        { undelivered: true },
      );
    const { version } = way.lastCall.request.message as SoapMessage;
    return this.#addChannel(new Route(this.#sender, way, this.#protocol, version), true);
  }

  #addChannel(route: Route, takesCalls: boolean): Channel {
    const key = laneKey(route.lane);
    const channel = new Channel(route, () => {
      if (this.#channels.delete(channel) && takesCalls) this.#current.delete(key);
    });
    this.#channels.add(channel);
    if (takesCalls) this.#current.set(key, channel);
    return channel;
  }

  /** Takes over the sequences whose owners are gone, and gives those of the living. */
  async #adoptOrphans(offered?: Way): Promise<Listed[]> {
    const instance = this.#instance;
    const others = (await instance.ledger.due(instance.scope, 0)).filter(({ owner }) => owner !== instance.id);
    for (const { key, lease } of others) {
      if (lease !== null || this.#closing) continue;
      let way: Way | undefined;
      const adopted = await Journal.adopt(instance, key, (lane) => {
        way = offered && laneKey(offered.lane) === laneKey(lane) ? offered : this.#wayOf(lane);
        return way !== undefined;
      });
      if (adopted && way) this.#resume(adopted, way);
    }
    return others.filter(({ lease }) => lease !== null);
  }

  /** No store has a login or transport settings, so a lane with its own must wait for a call that brings them. */
  #wayOf(lane: Lane): Way | undefined {
    const known = this.#current.get(laneKey(lane))?.route;
    const lastCall = this.#sender.run.newExchange(new Cancellation());
    const isOurLogin = laneKey(lane) === laneKey({ ...lane, ...loginOf(lastCall) });
    if (known || lane.settings !== undefined || !isOurLogin) return known;
    return {
      lane,
      lastCall,
      replica: undefined,
      address: publicAddress(lastCall.address) === lane.address ? lastCall.address : lane.address,
    };
  }

  #resume(adopted: Adopted, way: Way): void {
    const { version, soap, lane } = adopted.state;
    if (this.#closing || [...this.#channels].some(({ key }) => key === adopted.journal.key)) return;
    const continues = !this.#current.has(laneKey(lane)) && version === this.#protocol.version;
    this.#addChannel(new Route(this.#sender, way, PROTOCOLS[version], soap), continues).resume(adopted, continues);
  }

  /**
   * New messages must follow those of a process that was killed, in its sequence. So calls wait until the owner of
   * each sequence has either renewed its lease or lost it.
   */
  async #awaitFates(held: readonly Listed[]): Promise<void> {
    const leases = new Map(held.map(({ key, lease }) => [key, lease]));
    let undecided = true;
    while (undecided && !this.#closing) {
      await sleep(POLL_INTERVAL);
      const stillHeld = await this.#adoptOrphans().catch(() => held);
      undecided = stillHeld.some(({ key, lease }) => leases.get(key) === lease);
    }
    this.#settling = undefined;
  }

  /** A message that came to the client's own endpoint. */
  #receive(message: SoapMessage, properties: AddressingProperties | undefined): SoapMessage | undefined {
    const related = repliesTo(properties);
    const isAcknowledgement = properties?.action.endsWith('/SequenceAcknowledgement');
    for (const { window } of this.#channels) {
      const parcels = related === undefined || isAcknowledgement ? [] : [...(window?.parcels.values() ?? [])];
      window?.receive(
        message,
        parcels.find(({ stored }) => stored.details.messageId === related),
      );
    }
    // A service ends the sequence of its replies in the same way as a client.
    const protocol = PROTOCOLS['1.1'];
    const { payloadName } = message;
    const command = ['CloseSequence', 'TerminateSequence'].find((name) => payloadName === protocol.name(name));
    const request = command && message.payload;
    return request
      ? SoapMessage.from(protocol.about(`${command}Response`, protocol.identifier(request)), message.version)
      : undefined;
  }
}
