import { Cancellation } from '../../common/cancellation.js';
import { isHttpAddress } from '../../common/http.js';
import { quote } from '../../common/options.js';
import { hasCode, messageOf, SoapJmsError } from '../../errors.js';
import { contextKey } from '../../runtime/context-key.js';
import type { Exchange } from '../../runtime/exchange.js';
import type { FeatureHost, FeatureParts, Step } from '../../runtime/feature.js';
import type { SoapMessage } from '../../soap/message.js';
import type { AddressingOptions } from './addressing.js';
import { EndpointReference, isDecoupled } from './endpoint-reference.js';
import { outgoingOf } from './exchanges.js';
import {
  headerBlocks,
  headerNames,
  newMessageId,
  publicAddress,
  ReceivedHeaders,
  replaceHeaders,
  repliesTo,
} from './headers.js';
import { type AddressingProperties, incomingAddressing, type OutgoingAddressing } from './properties.js';
import { ReplyEndpoints } from './reply-endpoints.js';
import { ADDRESSING_VERSIONS, type AddressingVersion, ANONYMOUS, NAMESPACES, NONE } from './versions.js';

/** A protocol that runs on top of addressing, with messages of its own. */
export interface ClientProtocol {
  /** Its messages may come back in the place of a reply. */
  hasAction(action: string): boolean;
  /** Sees each message that no call waits for, and may answer it. */
  receive(message: SoapMessage, properties: AddressingProperties | undefined): SoapMessage | undefined;
}

type Waiter = (reply: SoapMessage, arrival: Exchange) => void;

export const ANONYMOUS_REFERENCE = new EndpointReference({ address: ANONYMOUS['1.0'] });
export const NONE_REFERENCE = new EndpointReference({ address: NONE['1.0'] });
/** What CXF relates a message to when it answers none. */
const UNSPECIFIED = `${NAMESPACES['1.0']}/unspecified`;

/** A request that is sent again keeps its id. */
const generatedId = contextKey<string>('messageId');
const clients = new WeakMap<FeatureHost, AddressedClient>();

export function addressedClient(host: FeatureHost): AddressedClient {
  return clients.get(host) as AddressedClient;
}

/** Addresses each request, and finds its reply on whichever way that comes. */
export class AddressedClient implements FeatureParts {
  readonly headers = headerNames(ADDRESSING_VERSIONS);
  /** Unless an option or a reference has decided it. */
  defaultVersion: AddressingVersion = '1.0';
  replyTo: EndpointReference | undefined;
  faultTo: EndpointReference | undefined;
  protocol: ClientProtocol | undefined;
  readonly #host: FeatureHost;
  readonly #options: AddressingOptions;
  readonly #reference: EndpointReference | undefined;
  readonly #endpoints: ReplyEndpoints;
  readonly #waiting = new Map<string, Set<Waiter>>();

  private constructor(host: FeatureHost, options: AddressingOptions, reference: EndpointReference | undefined) {
    this.#host = host;
    this.#options = options;
    this.#reference = reference;
    this.#endpoints = new ReplyEndpoints(host, (message, arrival) => this.#arrive(message, arrival));
  }

  static async attach(
    host: FeatureHost,
    options: AddressingOptions,
    reference: EndpointReference | undefined,
  ): Promise<AddressedClient> {
    const client = new AddressedClient(host, options, reference);
    try {
      client.replyTo = await client.#endpoints.open(options.replyTo);
      client.faultTo = await client.#endpoints.open(options.faultTo);
    } catch (error) {
      await client.stop();
      throw error;
    }
    clients.set(host, client);
    return client;
  }

  versionFor(to: EndpointReference | undefined): AddressingVersion {
    return this.#options.version ?? (to ?? this.#reference)?.version ?? this.defaultVersion;
  }

  async around(exchange: Exchange, next: Step): Promise<SoapMessage | undefined> {
    const request = this.#address(exchange, outgoingOf(exchange));
    const { replyTo, faultTo } = request;
    const messageId = request.messageId as string;
    const comesHere = (reference: EndpointReference | undefined): boolean =>
      reference !== undefined && [this.replyTo?.address, this.faultTo?.address].includes(reference.address);
    const waits = exchange.replyExpected && !replyTo?.isNone && (comesHere(replyTo) || comesHere(faultTo));
    if (exchange.replyExpected && isDecoupled(replyTo) && !comesHere(replyTo)) {
      const problem =
        'This call waits for a reply, but its replyTo is elsewhere. Use invokeOneWay(), or the `replyTo` of addressing().';
      throw new SoapJmsError('INVALID_OPTION', problem, { undelivered: true });
    }
    const reply = await (waits ? this.#awaitReply(exchange, messageId, next) : next(exchange));
    if (reply) this.#check(reply, exchange, messageId);
    return reply;
  }

  stop(): Promise<void> {
    return this.#endpoints.close();
  }

  /** The action by the call, else by the contract. */
  actionFor({ action, operation }: Exchange, outgoing: OutgoingAddressing): string {
    const chosen =
      outgoing.action ?? (operation && action === operation.action ? operation.input.addressingAction : action);
    if (chosen) return chosen;
    throw new SoapJmsError(
      'INVALID_OPTION',
      'WS-Addressing needs an action. Give the call an `action`, or the client a `wsdl`.',
      { undelivered: true },
    );
  }

  #address(exchange: Exchange, outgoing: OutgoingAddressing): AddressingProperties {
    const message = exchange.request.message as SoapMessage;
    const { replyExpected, operation } = exchange;
    const target = outgoing.to ?? this.#reference;
    const own = ReceivedHeaders.of(message, ADDRESSING_VERSIONS);
    const version = own?.version ?? this.versionFor(outgoing.to);
    if (outgoing.to) exchange.address = outgoing.to.address;
    const messageId = outgoing.messageId ?? exchange.get(generatedId) ?? newMessageId();
    exchange.set(generatedId, messageId, 'handler');
    const oneWay = version === '1.0' ? NONE_REFERENCE : undefined;
    const properties: AddressingProperties = {
      ...outgoing,
      version,
      messageId,
      action: own?.ownText('Action') ?? this.actionFor(exchange, outgoing),
      to: publicAddress(target?.address ?? exchange.address),
      replyTo: outgoing.replyTo ?? (replyExpected ? (this.replyTo ?? ANONYMOUS_REFERENCE) : oneWay),
      faultTo: outgoing.faultTo ?? (replyExpected ? this.faultTo : undefined),
    };
    // The SOAP action is the same or absent. Peers refuse one that their contract does not have.
    if (exchange.action !== undefined || operation === undefined) exchange.action = properties.action;
    const ownId = own?.ownText('MessageID');
    replaceHeaders(message, headerBlocks(properties, target), this.#options.mustUnderstand ?? false);
    return ownId === undefined ? properties : { ...properties, messageId: ownId };
  }

  /** The way back stays open meanwhile, since a service that refuses the address has no other. */
  async #awaitReply(exchange: Exchange, messageId: string, next: Step): Promise<SoapMessage> {
    const { cancellation } = exchange;
    const sending = new Cancellation(cancellation.deadline);
    const waiters = this.#waiting.get(messageId) ?? new Set();
    let waiter: Waiter = () => undefined;
    const arrived = new Promise<[SoapMessage, Exchange]>((resolve) => {
      waiter = (...arrival) => resolve(arrival);
    });
    this.#waiting.set(messageId, waiters.add(waiter));
    cancellation.onCancel((reason) => sending.cancel(reason));
    exchange.cancellation = sending;
    // A queue stays silent when the reply goes elsewhere, but HTTP always answers.
    if (!isHttpAddress(exchange.address))
      void arrived.then(() => sending.cancel(new SoapJmsError('ABORTED', 'The reply has come by another way.')));
    try {
      const direct = await next(exchange).catch((error: unknown) => {
        const mayStillCome = hasCode(error, 'OUTCOME_UNKNOWN') && !exchange.idempotent;
        if (waiters.has(waiter) && !mayStillCome) throw error;
      });
      if (direct && (direct.isFault || direct.payloadName !== undefined)) return direct;
      if (direct) this.protocol?.receive(direct, readReply(direct));
      const [reply, { request }] = await cancellation.race(arrived);
      Object.assign(exchange.response, { jms: request.jms, transportHeaders: request.peekTransportHeaders() });
      return reply;
    } finally {
      exchange.cancellation = cancellation;
      waiters.delete(waiter);
      if (waiters.size === 0 && this.#waiting.get(messageId) === waiters) this.#waiting.delete(messageId);
    }
  }

  #arrive(message: SoapMessage, arrival: Exchange): SoapMessage | undefined {
    const properties = ReceivedHeaders.of(message, ADDRESSING_VERSIONS)?.read();
    const waiters = this.#waiting.get(repliesTo(properties) ?? '');
    if (waiters?.size) {
      for (const waiter of waiters) waiter(message, arrival);
      waiters.clear();
      return undefined;
    }
    if (!this.protocol?.hasAction(properties?.action ?? '')) this.#host.stats.lateReplies++;
    const answer = this.protocol?.receive(message, properties);
    if (answer && properties) {
      const { version, action, messageId } = properties;
      const relatesTo = messageId === undefined ? [] : [{ messageId }];
      const headers = {
        version,
        action: `${action}Response`,
        messageId: newMessageId(),
        to: ANONYMOUS[version],
        relatesTo,
      };
      replaceHeaders(answer, headerBlocks(headers, undefined), false);
    }
    return answer;
  }

  #check(reply: SoapMessage, exchange: Exchange, messageId: string): void {
    const properties = readReply(reply);
    const related = repliesTo(properties);
    if (properties) exchange.set(incomingAddressing, properties, 'application');
    if (!exchange.replyExpected || related === messageId || this.protocol?.hasAction(properties?.action ?? '')) return;
    if (related !== undefined && related !== UNSPECIFIED)
      throw new SoapJmsError(
        'INVALID_REPLY',
        `The reply belongs to the message ${quote(related)}, and the request was ${quote(messageId)}.`,
      );
    // A request that could not be read is refused before its headers are.
    if (this.#options.required && !reply.isFault)
      throw new SoapJmsError(
        'INVALID_REPLY',
        'The reply has no RelatesTo header. Switch WS-Addressing on in the service, or remove `required`.',
      );
  }
}

function readReply(reply: SoapMessage): AddressingProperties | undefined {
  try {
    return ReceivedHeaders.of(reply, ADDRESSING_VERSIONS)?.read();
  } catch (cause) {
    throw new SoapJmsError('INVALID_REPLY', `The service's reply cannot be read. ${messageOf(cause)}`, { cause });
  }
}
