import { Cancellation } from '../../../common/cancellation.js';
import { hasCode, messageOf, SoapJmsError } from '../../../errors.js';
import type { Exchange } from '../../../runtime/exchange.js';
import type { SoapMessage } from '../../../soap/message.js';
import { ReceivedHeaders, repliesTo } from '../../addressing/headers.js';
import { ADDRESSING_VERSIONS } from '../../addressing/versions.js';
import type { FaultName } from '../protocol.js';
import { highest, includes, including, type Ranges } from '../ranges.js';
import type { Identifiers } from './handshake.js';
import type { Parcel } from './parcel.js';
import { Retransmitter } from './retransmitter.js';
import { isBusy, type Route } from './route.js';

/** What a window tells the channel that owns it. */
export interface WindowListener {
  onChange(): void;
  onAcknowledged(numbers: readonly number[]): void;
  /** The message will not be sent again. */
  onWithdrawn(parcel: Parcel, error: unknown): void;
  /** The service has no such sequence any more. */
  onLost(): void;
}

const LOST: readonly FaultName[] = [
  'UnknownSequence',
  'SequenceTerminated',
  'SequenceClosed',
  'MessageNumberRollover',
  'LastMessageNumberExceeded',
];
/** The failures that every try of a message would meet. */
const UNSENDABLE = [
  'INVALID_OPTION',
  'INVALID_ADDRESS',
  'INVALID_VALUE',
  'INVALID_XML',
  'UNSUPPORTED',
  'LIMIT_EXCEEDED',
] as const;
/** Not every service takes an empty message. */
const FILLER_TRIES = 3;
/** Each reply that never came splits the acknowledgement, so a sequence with too many is replaced. */
const MAX_REPLY_RANGES = 256;

/** The messages of one open sequence that are still on their way: it sends them, and reads what comes back. */
export class Window {
  readonly identifiers: Identifiers;
  /** By number, ascending. A message stays until it is acknowledged and nobody waits for its reply. */
  readonly parcels = new Map<number, Parcel>();
  last: number;
  unacknowledged = 0;
  /** It takes no new messages. */
  retired = false;
  readonly #route: Route;
  readonly #listener: WindowListener;
  readonly #ended = new Cancellation();
  /** The highest message that has been settled, and when that was. */
  #reached = { number: 0, at: Number.NEGATIVE_INFINITY };
  #replies: Ranges = [];
  #acknowledging: NodeJS.Timeout | undefined;
  #paused = false;

  constructor(route: Route, identifiers: Identifiers, last: number, listener: WindowListener) {
    this.#route = route;
    this.identifiers = identifiers;
    this.last = last;
    this.#listener = listener;
  }

  send(parcel: Parcel): void {
    const { settings } = this.#route.sender.instance;
    const exhausted = (): void => {
      const reason = parcel.lastError === undefined ? '' : ` ${messageOf(parcel.lastError)}`;
      const problem = `The message was sent ${parcel.retransmitter?.tries} times without an answer, and may have arrived. Raise maxRetransmissions, or check the service.${reason}`;
      this.#withdraw(parcel, new SoapJmsError('OUTCOME_UNKNOWN', problem, { cause: parcel.lastError }));
    };
    const correlationId = parcel.stored.details.jms?.correlationId;
    const attempt = (watch: Cancellation, tries: number): Promise<void> =>
      this.#route.inTurn(correlationId, () => this.#attempt(parcel, watch, tries));
    this.parcels.set(parcel.number, parcel);
    this.unacknowledged++;
    parcel.acknowledged = false;
    parcel.retransmitter = new Retransmitter(settings, {
      attempt,
      maxTries: parcel.stored.details.isFiller ? FILLER_TRIES : undefined,
      oneAtATime: correlationId !== undefined,
      onExhausted: exhausted,
      // A service that is working its way towards this message would only be slowed by a copy.
      isQueued: () =>
        this.#reached.number < parcel.number && performance.now() - this.#reached.at < settings.retransmissionInterval,
    });
    if (!this.#paused) parcel.retransmitter.start();
  }

  /** Takes whatever `message` says about this sequence. `parcel` is the request that it answers, if any. */
  receive(message: SoapMessage, parcel: Parcel | undefined, attempt?: Exchange): void {
    const { protocol } = this.#route;
    const { id, offer } = this.identifiers;
    const place = protocol.placeOf(message);
    const acknowledgements = protocol.acknowledgementsOf(message).filter((each) => each.id === id);
    if (place && place.id === offer) this.#noteReply(place.number);
    for (const { ranges } of acknowledgements) this.#acknowledge(ranges);
    this.#stopWaitingFor(protocol.unansweredIn(message, id));
    if (parcel === undefined || this.parcels.get(parcel.number) !== parcel) return;

    const named = protocol.faultOf(message);
    // The reply to a request whose body may be empty is told from an acknowledgement by its headers.
    const isReply =
      message.payloadName !== undefined ||
      place !== undefined ||
      acknowledgements.length === 0 ||
      this.#isAddressedAsReply(message, parcel);
    if (named && LOST.includes(named)) {
      if (named !== 'SequenceTerminated') parcel.doubts--;
      this.#listener.onLost();
    } else if (message.isFault && !parcel.acknowledged && place === undefined) {
      this.#takeRefusal(parcel, message, attempt);
    } else if (parcel.stored.details.replyExpected && isReply) {
      parcel.resolve(message, attempt);
      this.#acknowledge([[parcel.number, parcel.number]]);
    }
    this.release(parcel);
  }

  /** Lets a message go if nothing more is needed of it. */
  release(parcel: Parcel): void {
    if (!parcel.acknowledged || parcel.awaitsReply || this.parcels.get(parcel.number) !== parcel) return;
    if (parcel.number > this.#reached.number) this.#reached = { number: parcel.number, at: performance.now() };
    parcel.resolve();
    parcel.retransmitter?.stop();
    this.parcels.delete(parcel.number);
    this.#listener.onChange();
  }

  readonly acknowledgeReplies = (message: SoapMessage): void => {
    const { offer } = this.identifiers;
    clearTimeout(this.#acknowledging);
    this.#acknowledging = undefined;
    if (offer !== undefined && this.#replies.length > 0)
      this.#route.protocol.addAcknowledgement(message, { id: offer, ranges: this.#replies });
  };

  /** Sends nothing more, but still hears the answers to what has been sent. */
  pause(): void {
    this.#paused = true;
    clearTimeout(this.#acknowledging);
    for (const { retransmitter } of this.parcels.values()) retransmitter?.pause();
  }

  /** Gives the messages that were left. */
  stop(): Parcel[] {
    const left = [...this.parcels.values()].sort((one, other) => one.number - other.number);
    this.pause();
    this.#ended.cancel(new SoapJmsError('CLOSED', 'The sequence has ended.'));
    this.parcels.clear();
    for (const { retransmitter } of left) retransmitter?.stop(0);
    return left;
  }

  async #attempt(parcel: Parcel, watch: Cancellation, tries: number): Promise<void> {
    if (watch.reason) return;
    const { protocol, sender } = this.#route;
    const { logger, stats } = sender.instance.host;
    const { id } = this.identifiers;
    if (tries > 1) stats.retries++;
    parcel.doubts++;
    try {
      const exchange = parcel.newExchange(this.#route, watch);
      const message = exchange.request.message as SoapMessage;
      protocol.addPlace(message, { id, number: parcel.number });
      // A service may hold its acknowledgement back until it is asked, which is worth it only if someone waits.
      const waits =
        (parcel.hasWaiter && !parcel.awaitsReply) || this.unacknowledged >= sender.instance.settings.maxUnacknowledged;
      if (tries > 1 || waits || parcel.stored.details.isFiller) message.addHeader(protocol.about('AckRequested', id));
      this.acknowledgeReplies(message);
      const response = await sender.run.next(exchange);
      if (response && isBusy(exchange)) parcel.lastError = response.fault;
      else if (response) this.receive(response, parcel, exchange);
    } catch (error) {
      if (error instanceof SoapJmsError && error.undelivered) parcel.doubts--;
      if (watch.reason) return;
      parcel.lastError = error;
      if (hasCode(error, ...UNSENDABLE)) this.#withdraw(parcel, error);
      else
        logger[tries === 1 ? 'warn' : 'debug'](
          { sequence: id, number: parcel.number, reason: messageOf(error) },
          'A reliable message will be sent again',
        );
    } finally {
      setImmediate(() => this.#listener.onChange());
    }
  }

  #isAddressedAsReply(message: SoapMessage, { stored }: Parcel): boolean {
    const properties = ReceivedHeaders.of(message, ADDRESSING_VERSIONS)?.read();
    if (!properties?.action || this.#route.protocol.nameOfAction(properties.action)) return false;
    return repliesTo(properties) === stored.details.messageId;
  }

  /** A fault for a message that the service has not taken. Only its own failure at a one-way one may pass. */
  #takeRefusal(parcel: Parcel, message: SoapMessage, attempt: Exchange | undefined): void {
    const { fault } = message;
    parcel.lastError = fault;
    if (!parcel.stored.details.replyExpected && fault?.code === 'Receiver') return;
    this.#withdraw(parcel, fault, () => parcel.resolve(message, attempt));
  }

  #withdraw(parcel: Parcel, error: unknown, answer?: () => void): void {
    if (this.parcels.get(parcel.number) !== parcel) return;
    const heard = parcel.hasWaiter;
    if (answer) answer();
    else parcel.reject(error);
    parcel.retransmitter?.stop(0);
    this.parcels.delete(parcel.number);
    if (!parcel.acknowledged) {
      this.unacknowledged--;
      this.#listener.onWithdrawn(parcel, heard ? undefined : error);
    }
    this.#listener.onChange();
  }

  #acknowledge(ranges: Ranges): void {
    if (highest(ranges) > this.last) {
      this.#route.sender.instance.host.logger.warn(
        { sequence: this.identifiers.id },
        'An acknowledgement of messages that were never sent was ignored',
      );
      return;
    }
    const fresh = [...this.parcels.values()].filter(
      (parcel) => !parcel.acknowledged && includes(ranges, parcel.number),
    );
    if (fresh.length === 0) return;
    this.unacknowledged -= fresh.length;
    this.#listener.onAcknowledged(fresh.map((parcel) => parcel.number));
    for (const parcel of fresh) parcel.acknowledged = true;
    for (const parcel of fresh) this.release(parcel);
    this.#listener.onChange();
  }

  #stopWaitingFor(unanswered: Ranges): void {
    if (unanswered.length === 0) return;
    for (const parcel of this.parcels.values()) {
      if (!parcel.acknowledged || !includes(unanswered, parcel.number)) continue;
      parcel.resolve();
      this.release(parcel);
    }
  }

  #noteReply(number: number): void {
    const { instance } = this.#route.sender;
    this.#replies = including(this.#replies, number);
    if (this.#replies.length > MAX_REPLY_RANGES) this.retired = true;
    if (this.#paused) return;
    const command = {
      name: 'SequenceAcknowledgement',
      answer: 'none',
      write: () => undefined,
      decorate: this.acknowledgeReplies,
    } as const;
    // One that is lost is repeated by the next request, or asked for by the reply coming again.
    const send = (): void => void this.#route.command(command, this.#ended, 1).catch(() => undefined);
    this.#acknowledging ??= setTimeout(send, instance.settings.acknowledgementInterval).unref();
  }
}
