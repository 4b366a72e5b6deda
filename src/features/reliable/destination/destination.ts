import { quote } from '../../../common/options.js';
import { hasCode } from '../../../errors.js';
import type { Exchange } from '../../../runtime/exchange.js';
import type { FeatureRun, Step } from '../../../runtime/feature.js';
import { refusalFor } from '../../../runtime/service-faults.js';
import { SoapMessage } from '../../../soap/message.js';
import type { XmlElement } from '../../../xml/element.js';
import { isDecoupled } from '../../addressing/endpoint-reference.js';
import { HeaderFaults } from '../../addressing/faults.js';
import { incomingAddressing, outgoingAddressing } from '../../addressing/properties.js';
import { addressedService } from '../../addressing/service.js';
import { type StoredMessage, toStored } from '../../stores/stored-message.js';
import type { Instance } from '../instance.js';
import { malformed, type Place, type Protocol, protocolsOf } from '../protocol.js';
import { includes } from '../ranges.js';
import { Courier } from './courier.js';
import { addAcknowledgement, hasWayBack, Outbox } from './outbox.js';
import type { Reply } from './progress.js';
import { Runner } from './runner.js';
import { type Incoming, Sequences } from './sequences.js';
import { type Inbound, type InboundPage, waitingCount } from './state.js';
import { WaitingRequests } from './waiting-requests.js';

/** A message may name any number of sequences, and each costs a transaction. */
const MAX_NAMED = 16;
const MIN_SWEEP_PERIOD = 20;

/** The receiving end: it stores a request, acknowledges it, and leaves the running to the courier. */
export class Destination {
  readonly #instance: Instance;
  readonly #protocols: readonly Protocol[];
  readonly #sequences: Sequences;
  readonly #outbox: Outbox;
  readonly #runner: Runner;
  readonly #waiting: WaitingRequests;
  readonly #courier: Courier;

  constructor(instance: Instance, run: FeatureRun) {
    const { host, settings } = instance;
    const addressing = addressedService(host);
    this.#instance = instance;
    this.#protocols = protocolsOf(settings.version);
    addressing.protocol = {
      hasAction: (action) => this.#protocols.some((protocol) => protocol.nameOfAction(action)),
      detectsDuplicates: (request, action) => this.#governing(request, action) !== undefined,
    };
    this.#sequences = new Sequences(instance, addressing.allows);
    this.#outbox = new Outbox(instance, addressing);
    this.#runner = new Runner(instance, run, addressing);
    this.#waiting = new WaitingRequests(this.#sequences, settings);
    this.#courier = new Courier(instance, this.#runner, {
      onDone: (state, number, reply) => {
        if (this.#waiting.answer(state, number, reply)) return;
        if (reply) this.#outbox.sendReply(state, reply);
        else if (includes(state.unanswered ?? [], number)) this.#outbox.acknowledgeToAcksTo(state, false);
      },
      onResend: (state, reply) => {
        host.stats.retries++;
        this.#outbox.sendReply(state, reply);
      },
    });
  }

  start(): Promise<void> {
    const { settings } = this.#instance;
    const period = Math.min(settings.leaseTime, settings.retransmissionInterval, settings.inactivityTimeout) / 3;
    this.#instance.every(Math.max(MIN_SWEEP_PERIOD, period), () => this.#courier.sweep());
    return this.#courier.sweep();
  }

  async around(exchange: Exchange, next: Step): Promise<SoapMessage | undefined> {
    const message = exchange.request.message as SoapMessage;
    const protocol = this.#protocolOf(message, exchange.action);
    if (protocol === undefined) return this.#passOn(exchange, next);
    const addressing = exchange.get(incomingAddressing);
    if (addressing === undefined) throw new HeaderFaults('1.0', message.version).missing('Action');
    try {
      const place = protocol.placeOf(message);
      const incoming = { exchange, message, protocol, addressing };
      const command = protocol.nameOfAction(addressing.action);
      if (place) return await this.#receive(incoming, place, command === undefined);
      for (const each of protocol.acknowledgementsOf(message).slice(0, MAX_NAMED))
        await this.#sequences.acknowledgeReplies(incoming, each);
      if (command !== undefined) return await this.#obey(incoming, command);
    } catch (error) {
      return this.#refuse(error, exchange, protocol);
    }
    return this.#passOn(exchange, next);
  }

  async drain(timeout: number): Promise<void> {
    const deadline = Date.now() + timeout;
    await this.#courier.drain(timeout);
    await this.#outbox.close(Math.max(0, deadline - Date.now()));
  }

  async stop(): Promise<void> {
    if (this.#instance.settings.store === undefined) await this.#reportLosses();
  }

  /** The protocol whose command this is, or in whose sequence. */
  #governing(message: SoapMessage, action: string | undefined): Protocol | undefined {
    return (
      this.#protocols.find((protocol) => protocol.nameOfAction(action)) ??
      this.#protocols.find((protocol) => protocol.hasPlace(message))
    );
  }

  /** Acknowledgements may also ride on a request that is in no sequence. */
  #protocolOf(message: SoapMessage, action: string | undefined): Protocol | undefined {
    return (
      this.#governing(message, action) ??
      this.#protocols.find(({ namespace }) => message.inspectHeaders().some((block) => block.namespace === namespace))
    );
  }

  #passOn(exchange: Exchange, next: Step): Promise<SoapMessage | undefined> {
    if (!this.#instance.settings.required) return next(exchange);
    const { version } = exchange.request.message as SoapMessage;
    throw (this.#protocols[0] as Protocol).fault(
      'WSRMRequired',
      'This service takes only messages that are sent with WS-ReliableMessaging.',
      version,
    );
  }

  #refuse(error: unknown, exchange: Exchange, protocol: Protocol): undefined {
    // Without an acknowledgement the message comes again, whereas a fault would end its call.
    if (hasCode(error, 'STORE_FAILED')) {
      this.#instance.host.logger.error(
        { err: error },
        'A reliable message could not be stored, and was not acknowledged',
      );
      return undefined;
    }
    // The source listens even after a one-way message.
    exchange.replyExpected = hasWayBack(exchange);
    if (protocol.version === '1.1') exchange.set(outgoingAddressing, { action: protocol.action('fault') }, 'handler');
    throw refusalFor(error);
  }

  async #receive(incoming: Incoming, place: Place, isApplication: boolean): Promise<SoapMessage | undefined> {
    const { exchange, message, protocol, addressing } = incoming;
    const requested = protocol.requestedBy(message).includes(place.id);
    const request = isApplication ? this.#toStore(incoming) : undefined;
    const remember = (): void => this.#runner.remember(place.id, place.number, exchange);
    const { state, verdict, reply } = await this.#sequences.accept(incoming, place, request, remember);
    if (verdict === 'accepted') this.#courier.wake(place.id);
    if (verdict === 'duplicate') this.#instance.host.stats.duplicates++;
    if (reply && isApplication) return this.#answer(exchange, state, reply);

    const { replyTo, faultTo } = addressing;
    const goesBack = request && exchange.replyExpected && (!isDecoupled(replyTo) || faultTo?.isAnonymous);
    // A retransmission is asked for again, but a request that the broker redelivers has a caller still waiting.
    const waits = goesBack && (verdict === 'accepted' || (verdict === 'duplicate' && exchange.deliveryCount > 1));
    if (!waits) return this.#outbox.acknowledge(state, exchange, requested || place.isLast === true);
    const answer = await this.#waiting.wait(place, state, exchange);
    return answer.reply
      ? this.#answer(exchange, answer.state, answer.reply)
      : this.#outbox.acknowledge(answer.state, exchange, requested);
  }

  #toStore({ exchange, message, addressing }: Incoming): StoredMessage {
    const { address, secure, replyExpected } = exchange;
    message.check();
    return toStored(message, exchange.request, {
      address,
      secure,
      replyExpected,
      awaited: addressing.replyTo?.isNone === false,
    });
  }

  #answer(exchange: Exchange, state: Inbound, reply: Reply): SoapMessage {
    const { action, messageId } = reply.details;
    exchange.set(outgoingAddressing, { action, messageId }, 'handler');
    return this.#outbox.unpack(state, reply, exchange.response);
  }

  async #obey(incoming: Incoming, command: string): Promise<SoapMessage | undefined> {
    const { exchange, message, protocol, addressing } = incoming;
    const respond = (payload: XmlElement): SoapMessage => SoapMessage.from(payload, message.version);
    if (command === 'SequenceAcknowledgement' || command === 'LastMessage') return undefined;
    if (command === 'AckRequested') {
      const [id] = protocol.requestedBy(message);
      if (id === undefined) throw malformed('The message has no AckRequested header.');
      return this.#outbox.acknowledge(await this.#sequences.visit(incoming, id), exchange, true);
    }
    if (!['CreateSequence', 'CloseSequence', 'TerminateSequence'].includes(command))
      throw new HeaderFaults(addressing.version, message.version).actionNotSupported(addressing.action);
    const { payload } = message;
    if (payload?.name !== protocol.name(command))
      throw malformed(`The action ${quote(addressing.action)} needs <${command}> as its body.`);
    if (command === 'CreateSequence') return respond(await this.#sequences.create(incoming, payload));

    const id = protocol.identifier(payload);
    const state = await this.#sequences.visit(incoming, id, command === 'CloseSequence' ? 'closed' : 'terminated');
    this.#courier.wake(id);
    if (protocol.version === '2005/02' || !(hasWayBack(exchange) || isDecoupled(addressing.replyTo))) return undefined;
    const response = respond(protocol.about(`${command}Response`, id));
    if (command === 'CloseSequence') addAcknowledgement(response, state);
    return response;
  }

  /** Without a store, what was acknowledged and has not run ends with the service. */
  async #reportLosses(): Promise<void> {
    const { ledger, scope, host } = this.#instance;
    for (const { key } of await ledger.due(scope, Number.MAX_SAFE_INTEGER)) {
      const lost = await this.#instance.change(key, async (page: InboundPage) => waitingCount(page.record.state));
      if (lost)
        host.logger.error(
          { sequence: key, lost },
          'Reliable messages had not run when the service closed. Give it a `store` to keep them',
        );
    }
  }
}
