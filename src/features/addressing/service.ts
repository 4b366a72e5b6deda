import { quote } from '../../common/options.js';
import { matchOperation } from '../../runtime/call-plans.js';
import { CallWatch, DEFAULT_TIMEOUT } from '../../runtime/call-watch.js';
import { Exchange } from '../../runtime/exchange.js';
import type { FeatureHost, FeatureParts, Step } from '../../runtime/feature.js';
import { SoapFault } from '../../soap/fault.js';
import type { SoapMessage } from '../../soap/message.js';
import { XmlElement } from '../../xml/element.js';
import type { QName } from '../../xml/names.js';
import type { AddressingOptions } from './addressing.js';
import { allowListTest } from './allow-list.js';
import { type EndpointReference, isDecoupled } from './endpoint-reference.js';
import { faultMessage, outgoingOf } from './exchanges.js';
import { HeaderFaults } from './faults.js';
import { headerBlocks, headerNames, newMessageId, ReceivedHeaders, removeHeaders, replaceHeaders } from './headers.js';
import { type AddressingProperties, incomingAddressing } from './properties.js';
import { RecentIds } from './recent-ids.js';
import { ADDRESSING_VERSIONS, type AddressingVersion, ANONYMOUS, addressingVersionOf, NAMESPACES } from './versions.js';

/** A protocol that runs on top of addressing, with messages and repeats of its own. */
export interface ServiceProtocol {
  hasAction(action: string): boolean;
  /** The protocol deals with this message's duplicates. */
  detectsDuplicates(request: SoapMessage, action: string): boolean;
}

/** How one message from a service is addressed. */
export interface Delivery {
  readonly version: AddressingVersion;
  readonly action: string;
  /** Absent for the anonymous address. */
  readonly target: EndpointReference | undefined;
  readonly relatesTo?: string | undefined;
  readonly messageId?: string | undefined;
  readonly from?: EndpointReference | undefined;
}

const services = new WeakMap<FeatureHost, AddressedService>();

export function addressedService(host: FeatureHost): AddressedService {
  return services.get(host) as AddressedService;
}

/** Checks a request's addressing headers, and sends its reply where they say. */
export class AddressedService implements FeatureParts {
  readonly headers: readonly QName[];
  readonly allows: (address: string) => boolean;
  protocol: ServiceProtocol | undefined;
  readonly #host: FeatureHost;
  readonly #options: AddressingOptions;
  readonly #versions: readonly AddressingVersion[];
  readonly #actions: ReadonlySet<string | undefined> | undefined;
  readonly #recent: RecentIds | undefined;
  readonly #unrelated = new WeakSet<SoapMessage>();
  #released = 0;

  constructor(host: FeatureHost, options: AddressingOptions) {
    const { version, allowedAddresses = [], refuseDuplicates } = options;
    const operations = host.port && [...host.port.operations.values()];
    this.#host = host;
    this.#options = options;
    this.#versions = version ? [version] : ADDRESSING_VERSIONS;
    this.#actions = operations && new Set(operations.flatMap(({ action, input }) => [action, input.addressingAction]));
    this.#recent = refuseDuplicates ? new RecentIds(refuseDuplicates === true ? {} : refuseDuplicates) : undefined;
    this.headers = headerNames(this.#versions);
    this.allows = allowListTest(allowedAddresses);
    services.set(host, this);
  }

  async around(exchange: Exchange, next: Step): Promise<SoapMessage | undefined> {
    const message = exchange.request.message as SoapMessage;
    const headers = ReceivedHeaders.of(message, this.#versions);
    if (headers === undefined) {
      if (!this.#options.required && this.#options.responses !== 'non-anonymous') return next(exchange);
      throw new HeaderFaults(this.#versions[0] as AddressingVersion, message.version).missing('Action');
    }
    // Until its addresses have passed, a fault about the request can only go straight back.
    let request: AddressingProperties = { version: headers.version, action: '', messageId: headers.messageId };
    let reply: SoapMessage | undefined;
    try {
      request = this.#withAllowedAddresses(headers);
      this.#selectOperation(exchange, request, headers.faults);
      this.#checkReplyPath(exchange, request, headers.faults);
      exchange.set(incomingAddressing, request, 'application');
      reply = await this.#run(exchange, request, headers.faults, next);
    } catch (error) {
      reply = this.#faultToSend(error, exchange, request);
    }
    if (reply === undefined || this.#unrelated.has(reply)) return reply;
    return this.#route(reply, this.replyDelivery(reply, exchange, request), exchange);
  }

  /** Addresses a message that is no reply, so that it can be returned in the place of one. */
  sendBack(message: SoapMessage, delivery: Delivery): SoapMessage {
    this.#address(message, delivery);
    this.#unrelated.add(message);
    return message;
  }

  /** Sends to the delivery's target, which has passed `allows`. `details` has the transport's headers. */
  async send(
    message: SoapMessage,
    delivery: Delivery,
    details?: Exchange['response'],
    signal?: AbortSignal,
  ): Promise<SoapMessage | undefined> {
    const watch = new CallWatch(DEFAULT_TIMEOUT, signal);
    const exchange = new Exchange('client', (delivery.target as EndpointReference).address, watch);
    this.#address(message, delivery);
    exchange.action = delivery.action;
    exchange.replyExpected = false;
    exchange.request.message = message;
    exchange.request.transportHeaders = details?.peekTransportHeaders();
    if (/^jms:/i.test(exchange.address)) exchange.request.jms = details?.jms;
    try {
      return await this.#host.send(exchange);
    } finally {
      watch.release();
    }
  }

  replyDelivery(reply: SoapMessage, exchange: Exchange, request: AddressingProperties): Delivery {
    const { action, messageId, from } = outgoingOf(exchange);
    const { version } = request;
    const target = reply.isFault ? (request.faultTo ?? request.replyTo) : request.replyTo;
    const usual = reply.isFault
      ? faultAction(reply.fault, exchange, version)
      : (exchange.operation?.output?.addressingAction ?? `${request.action}Response`);
    return { version, action: action ?? usual, target, relatesTo: request.messageId, messageId, from };
  }

  #withAllowedAddresses(headers: ReceivedHeaders): AddressingProperties {
    const request = headers.read();
    const { responses, allowedAddresses } = this.#options;
    const references = { ReplyTo: request.replyTo, FaultTo: request.faultTo };
    for (const [name, reference] of Object.entries(references)) {
      if (!isDecoupled(reference)) continue;
      if (responses === 'anonymous' || allowedAddresses === undefined)
        throw headers.faults.invalid(
          name,
          'OnlyAnonymousAddressSupported',
          `This service takes only the anonymous address as ${name}.`,
        );
      if (!this.allows(reference.address))
        throw headers.faults.invalid(
          name,
          'InvalidAddress',
          `The address in ${name} is not among this service's allowedAddresses.`,
        );
    }
    return request;
  }

  #selectOperation(exchange: Exchange, { action }: AddressingProperties, faults: HeaderFaults): void {
    const { port } = this.#host;
    const given = exchange.action;
    if (action === '') throw faults.missing('Action');
    exchange.action = action;
    exchange.missingAction = undefined;
    exchange.operation = undefined;
    if (port && !this.protocol?.hasAction(action)) {
      if (!this.#actions?.has(action)) throw faults.actionNotSupported(action);
      exchange.operation = matchOperation(port, exchange.request.message as SoapMessage, exchange);
      if (exchange.operation) exchange.replyExpected = exchange.operation.output !== undefined;
    }
    // A contract may give one operation two different actions, and peers then send both.
    if (given === undefined || given === action || given === exchange.operation?.action) return;
    throw faults.invalid(
      'Action',
      'ActionMismatch',
      `The Action header is ${quote(action)}, but the SOAP action is ${quote(given)}.`,
    );
  }

  #checkReplyPath(
    exchange: Exchange,
    { replyTo, faultTo, messageId }: AddressingProperties,
    faults: HeaderFaults,
  ): void {
    // Without an operation to say so, the headers tell whether the caller wants a reply.
    if (exchange.operation === undefined && replyTo?.isNone) exchange.replyExpected = false;
    else if (exchange.operation === undefined && isDecoupled(replyTo)) exchange.replyExpected = true;
    if (!exchange.replyExpected || replyTo?.isNone) return;
    if (messageId === undefined && (exchange.operation || isDecoupled(replyTo))) throw faults.missing('MessageID');
    const anonymous = !isDecoupled(replyTo) ? 'ReplyTo' : faultTo?.isAnonymous && 'FaultTo';
    if (this.#options.responses === 'non-anonymous' && anonymous)
      throw faults.invalid(
        anonymous,
        'OnlyNonAnonymousAddressSupported',
        `This service needs a real address as ${anonymous}.`,
      );
  }

  async #run(
    exchange: Exchange,
    request: AddressingProperties,
    faults: HeaderFaults,
    next: Step,
  ): Promise<SoapMessage | undefined> {
    const { action, messageId, replyTo, faultTo } = request;
    const id =
      this.#recent && !this.protocol?.detectsDuplicates(exchange.request.message as SoapMessage, action)
        ? messageId
        : undefined;
    if (id !== undefined && !this.#recent?.add(id)) {
      this.#host.stats.duplicates++;
      throw faults.invalid('MessageID', 'DuplicateMessageID', `A message with the id ${quote(id)} has come before.`);
    }
    // Callers that are let go no longer hold one another back, so there is a limit to them.
    const release =
      exchange.replyExpected &&
      isDecoupled(replyTo) &&
      !faultTo?.isAnonymous &&
      this.#released < this.#host.limits.callsInFlight;
    if (release) exchange.releaseCaller?.();
    this.#released += Number(release);
    let done = false;
    try {
      const reply = await next(exchange);
      done = exchange.cancellation.reason?.code !== 'CONNECTION_LOST';
      return reply;
    } finally {
      this.#released -= Number(release);
      // A request that failed may be tried again.
      if (id !== undefined && !done) this.#recent?.delete(id);
    }
  }

  /** A failure with nowhere else to go is thrown on, for the transport to answer, retry or dead-letter. */
  #faultToSend(error: unknown, exchange: Exchange, request: AddressingProperties): SoapMessage {
    const { version, messageId } = request;
    const target = request.faultTo ?? (exchange.replyExpected ? request.replyTo : undefined);
    if (isDecoupled(target)) return faultMessage(error, exchange, this.#host);
    const action =
      outgoingOf(exchange).action ?? faultAction(error instanceof SoapFault ? error : undefined, exchange, version);
    const blocks = blocksFor({
      version,
      action,
      target: target?.isAnonymous ? target : undefined,
      relatesTo: messageId,
    });
    exchange.response.headerBlocks = [...(exchange.response.headerBlocks ?? []), ...blocks];
    throw error;
  }

  async #route(reply: SoapMessage, delivery: Delivery, exchange: Exchange): Promise<SoapMessage | undefined> {
    const { stats, logger } = this.#host;
    if (delivery.target?.isNone) return undefined;
    if (!isDecoupled(delivery.target)) return this.#address(reply, delivery);
    if (reply.isFault) stats.faults++;
    try {
      const answer = await this.send(reply, delivery, exchange.response, exchange.cancellation.signal);
      if (answer?.isFault) throw answer.fault;
      return undefined;
    } catch (err) {
      stats.undeliverableReplies++;
      logger.error(
        { err, exchangeId: exchange.id, relatesTo: delivery.relatesTo },
        'A reply could not be sent to its ReplyTo or FaultTo',
      );
      // It goes back where there is a way; otherwise the request is dead-lettered.
      throw new SoapFault({
        code: 'Receiver',
        reason: 'The request was handled, but its reply could not be sent.',
        cause: err,
      });
    }
  }

  #address(message: SoapMessage, delivery: Delivery): SoapMessage {
    removeHeaders(message, delivery.version);
    replaceHeaders(message, blocksFor(delivery), this.#options.mustUnderstand ?? false);
    return message;
  }
}

function blocksFor({ version, action, target, relatesTo, messageId = newMessageId(), from }: Delivery): XmlElement[] {
  const to = isDecoupled(target) ? target.address : ANONYMOUS[version];
  const relationships = relatesTo === undefined ? [] : [{ messageId: relatesTo }];
  return headerBlocks({ version, action, to, messageId, from, relatesTo: relationships }, target);
}

function faultAction(fault: SoapFault | undefined, { operation }: Exchange, version: AddressingVersion): string {
  const [detail] = [fault?.detail].flat();
  const declared = detail instanceof XmlElement ? operation?.faultActions.get(detail.name) : undefined;
  const aboutAddressing = [fault?.code, ...(fault?.subcodes ?? [])].some((code) =>
    addressingVersionOf(/^\{(.*)\}/.exec(code ?? '')?.[1] ?? ''),
  );
  return declared ?? `${NAMESPACES[version]}${aboutAddressing || version === '2004/08' ? '' : '/soap'}/fault`;
}
