import { quote } from '../../../common/options.js';
import type { Exchange } from '../../../runtime/exchange.js';
import type { SoapFault } from '../../../soap/fault.js';
import type { SoapMessage } from '../../../soap/message.js';
import type { XmlElement } from '../../../xml/element.js';
import { EndpointReference, isDecoupled } from '../../addressing/endpoint-reference.js';
import { newMessageId, publicAddress, readPeerReference } from '../../addressing/headers.js';
import type { AddressingProperties } from '../../addressing/properties.js';
import type { StoredMessage } from '../../stores/stored-message.js';
import type { Instance } from '../instance.js';
import type { Acknowledgement, FaultName, Place, Protocol } from '../protocol.js';
import { firstMissing, highest, includes, including } from '../ranges.js';
import type { Reply } from './progress.js';
import {
  endsAt,
  forgetReplies,
  hasRoomFor,
  type Inbound,
  type InboundPage,
  type StoredReply,
  schedule,
} from './state.js';

/** A request that belongs to the protocol. */
export interface Incoming {
  readonly exchange: Exchange;
  readonly message: SoapMessage;
  readonly protocol: Protocol;
  readonly addressing: AddressingProperties;
}

export interface Receipt {
  readonly state: Inbound;
  readonly verdict: 'accepted' | 'duplicate' | 'no room';
  /** Of a duplicate that has run. */
  readonly reply?: Reply | undefined;
}

/** What a peer chooses is kept with every sequence, so it is bounded. */
const MAX_ID_LENGTH = 512;
const MAX_REFERENCE_LENGTH = 8192;

/** Each request rewrites its sequence, so the time of the last one need not be exact. */
const ACTIVITY_STEPS = 100;

function sequenceFault({ protocol, message }: Incoming, name: FaultName, reason: string, id?: string): SoapFault {
  return protocol.fault(name, reason, message.version, id);
}

/** A service's sequences in the store. Each method is one transaction, and throws the protocol's faults. */
export class Sequences {
  readonly #instance: Instance;
  readonly #allows: (address: string) => boolean;

  constructor(instance: Instance, allows: (address: string) => boolean) {
    this.#instance = instance;
    this.#allows = allows;
  }

  /** Gives the body of the response. */
  async create(incoming: Incoming, request: XmlElement): Promise<XmlElement> {
    const { ledger, scope, settings } = this.#instance;
    const { protocol, addressing, exchange } = incoming;
    const fresh = this.#newState(incoming, request);
    const record = {
      key: fresh.id,
      scope,
      alias: fresh.offer?.id ?? null,
      owner: null,
      due: endsAt(fresh, settings),
      state: fresh,
    };
    const state = (await ledger.create(record, settings.maxSequences)) ? fresh : await this.#createdBefore(fresh);
    if (state === undefined)
      throw sequenceFault(
        incoming,
        'CreateSequenceRefused',
        'The service has too many open sequences, or the offered one is in use.',
      );
    // Peers acknowledge replies only on requests whose To is this address.
    const here = new EndpointReference({ address: addressing.to ?? publicAddress(exchange.address) });
    const accept =
      state.offer && protocol.element('Accept', [here.toElement(protocol.name('AcksTo'), addressing.version)]);
    return protocol.about('CreateSequenceResponse', state.id, protocol.child(request, 'Expires')?.clone(), accept);
  }

  /** Stores a message, and calls `onStored` before it can run. Without a message, the number only counts as done. */
  accept(incoming: Incoming, place: Place, request: StoredMessage | undefined, onStored: () => void): Promise<Receipt> {
    const { id, number } = place;
    const acknowledgements = incoming.protocol.acknowledgementsOf(incoming.message);
    const { settings, ledger } = this.#instance;
    return this.#use(incoming, id, async (page): Promise<Receipt> => {
      const { state } = page.record;
      const isDuplicate = includes(state.received, number);
      if (!isDuplicate) checkNumber(incoming, state, place);
      for (const each of acknowledgements)
        if (each.id === state.offer?.id) await takeAcknowledgement(incoming, page, each);
      if (isDuplicate) return { state, verdict: 'duplicate', reply: await page.get<StoredReply>('reply', number) };
      const memoryIsFull = ledger.memory > 0 && ledger.memory + (request?.body.length ?? 0) > settings.maxStoredSize;
      if (!hasRoomFor(state, number, memoryIsFull, settings)) return { state, verdict: 'no room' };
      const missing = firstMissing(state.received);
      state.received = including(state.received, number);
      if (number === missing || state.gapSince === undefined)
        state.gapSince = state.received.length > 1 || number > missing ? Date.now() : undefined;
      if (place.isLast) state.lastNumber = number;
      if (request) await page.put('request', number, request).then(onStored);
      else state.done = including(state.done, number);
      return { state, verdict: 'accepted' };
    });
  }

  /** One for a sequence that has ended is harmless, and is passed over. */
  async acknowledgeReplies(incoming: Incoming, acknowledgement: Acknowledgement): Promise<void> {
    const { ledger, scope, settings } = this.#instance;
    const key = await ledger.keyOf(scope, acknowledgement.id);
    if (key === undefined) return;
    await this.#instance.change(key, async (page: InboundPage) => {
      if (page.record.state.user === incoming.exchange.user) await takeAcknowledgement(incoming, page, acknowledgement);
      schedule(page, settings);
    });
  }

  /** Gives the sequence's state, after moving it to `status` if there is one. */
  visit(incoming: Incoming, id: string, status?: Inbound['status']): Promise<Inbound> {
    return this.#use(incoming, id, async ({ record: { state } }) => {
      state.status = status ?? state.status;
      return state;
    });
  }

  /** How far a message has come, perhaps on another instance. */
  look(id: string, number: number): Promise<{ state: Inbound; reply: Reply | undefined } | undefined> {
    return this.#instance.change(id, async (page: InboundPage) => ({
      state: page.record.state,
      reply: await page.get<StoredReply>('reply', number),
    }));
  }

  async #use<Result>(incoming: Incoming, id: string, work: (page: InboundPage) => Promise<Result>): Promise<Result> {
    const { settings } = this.#instance;
    const { exchange, protocol } = incoming;
    const result = await this.#instance.change(id, async (page: InboundPage) => {
      const { state } = page.record;
      const now = Date.now();
      if (state.user !== exchange.user || state.version !== protocol.version) return undefined;
      if (state.status === 'terminated' || now >= endsAt(state, settings)) return undefined;
      if (now - state.activeAt > settings.inactivityTimeout / ACTIVITY_STEPS) state.activeAt = now;
      const done = await work(page);
      schedule(page, settings);
      return done;
    });
    if (result !== undefined) return result;
    // A redelivered message may have run before the sequence was lost, which UnknownSequence would deny.
    const name = exchange.deliveryCount > 1 ? 'SequenceTerminated' : 'UnknownSequence';
    throw sequenceFault(incoming, name, `The sequence ${quote(id)} is not known, or has ended.`, id);
  }

  #newState(incoming: Incoming, request: XmlElement): Inbound {
    const { protocol, addressing, exchange, message } = incoming;
    const refuse = (reason: string): SoapFault => sequenceFault(incoming, 'CreateSequenceRefused', reason);
    const given = protocol.child(request, 'AcksTo');
    const acksTo = given && readPeerReference(given);
    if (acksTo === undefined || acksTo.isNone)
      throw refuse('CreateSequence needs an AcksTo that takes acknowledgements.');
    if (isDecoupled(acksTo) && !this.#allows(acksTo.address))
      throw refuse("The address in AcksTo is not among this service's allowedAddresses.");
    const offered = protocol.child(request, 'Offer');
    const offer = offered && { id: protocol.identifier(offered), last: 0 };
    const longestId = Math.max(offer?.id.length ?? 0, addressing.messageId?.length ?? 0);
    if (longestId > MAX_ID_LENGTH || String(acksTo).length > MAX_REFERENCE_LENGTH)
      throw refuse('An identifier or AcksTo is too long.');
    const lifetime = millisecondsOf(protocol.child(request, 'Expires')?.text.trim() ?? 'PT0S');
    if (lifetime === undefined) throw refuse('Expires must be a duration, such as PT1H.');
    const now = Date.now();
    return {
      id: newMessageId(),
      version: protocol.version,
      addressing: addressing.version,
      soap: message.version,
      createdBy: addressing.messageId,
      user: exchange.user,
      acksTo: String(acksTo),
      offer,
      expiresAt: lifetime > 0 ? now + lifetime : undefined,
      activeAt: now,
      status: 'open',
      received: [],
      done: [],
      attempts: {},
      replies: [],
    };
  }

  /** A CreateSequence that is sent again gets the same answer. */
  async #createdBefore({ offer, createdBy, user }: Inbound): Promise<Inbound | undefined> {
    const { ledger, scope } = this.#instance;
    const key = offer && (await ledger.keyOf(scope, offer.id));
    const state =
      key === undefined ? undefined : await this.#instance.change(key, async (page: InboundPage) => page.record.state);
    return state?.createdBy === createdBy && state?.user === user ? state : undefined;
  }
}

function checkNumber(
  incoming: Incoming,
  { status, lastNumber, received }: Inbound,
  { id, number, isLast }: Place,
): void {
  if (status === 'closed')
    throw sequenceFault(incoming, 'SequenceClosed', 'The sequence is closed, and takes no new messages.', id);
  if (number >= Number.MAX_SAFE_INTEGER)
    throw sequenceFault(incoming, 'MessageNumberRollover', 'The message number is too large.', id);
  if (number > (lastNumber ?? number) || (isLast && number < highest(received)))
    throw sequenceFault(incoming, 'LastMessageNumberExceeded', 'The sequence has a message after its last one.', id);
}

async function takeAcknowledgement(
  incoming: Incoming,
  page: InboundPage,
  { id, ranges }: Acknowledgement,
): Promise<void> {
  if (highest(ranges) > (page.record.state.offer?.last ?? 0))
    throw sequenceFault(
      incoming,
      'InvalidAcknowledgement',
      'The acknowledgement is for a reply that was never sent.',
      id,
    );
  await forgetReplies(page, ranges);
}

const DURATION =
  /^P(?=.)(?:(\d{1,9})Y)?(?:(\d{1,9})M)?(?:(\d{1,9})D)?(?:T(?=.)(?:(\d{1,9})H)?(?:(\d{1,9})M)?(?:(\d{1,15}(?:\.\d+)?)S)?)?$/;
/** Years and months at their longest, so that a sequence never ends sooner than was promised. */
const SECONDS = [366 * 86_400, 31 * 86_400, 86_400, 3600, 60, 1];

function millisecondsOf(duration: string): number | undefined {
  const parts = DURATION.exec(duration);
  return parts
    ? Math.ceil(SECONDS.reduce((sum, seconds, index) => sum + seconds * Number(parts[index + 1] ?? 0) * 1000, 0))
    : undefined;
}
