import { checkChoice } from '../common/options.js';
import { SoapJmsError } from '../errors.js';
import type { SoapMessage } from '../soap/message.js';
import type { XmlElement } from '../xml/element.js';
import type { XmlInput } from '../xml/input.js';
import type { QName } from '../xml/names.js';
import type { ContextKey, PropertyScope } from './context-key.js';
import type { Credentials, MessageDetails } from './details.js';
import type { Direction, Exchange, Side } from './exchange.js';

/** Where a call sits in its contract. */
export interface ContractNames {
  readonly service: QName;
  readonly port: string;
  readonly interface: QName;
  /** Absent while the request matches no operation. */
  readonly operation: string | undefined;
}

type Parts = Record<string, unknown>;

/** One call as its service or its caller sees it. It belongs to that call alone. */
export class CallContext<RequestHeaders = Parts, ResponseHeaders = Parts> {
  readonly #exchange: Exchange;

  /** @internal */
  constructor(exchange: Exchange) {
    this.#exchange = exchange;
  }

  /** @internal */
  get state(): Exchange {
    return this.#exchange;
  }

  /** Unique to this call in this process; the logging feature prints it. */
  get exchangeId(): string {
    return this.#exchange.id;
  }

  get side(): Side {
    return this.#exchange.side;
  }

  get request(): MessageDetails<RequestHeaders> {
    return this.#exchange.request as MessageDetails<RequestHeaders>;
  }

  get response(): MessageDetails<ResponseHeaders> {
    return this.#exchange.response as MessageDetails<ResponseHeaders>;
  }

  /** A client's outbound handler may set it to redirect the call. */
  get address(): string {
    return this.#exchange.address;
  }

  set address(address: string) {
    this.#exchange.address = address;
  }

  get action(): string | undefined {
    return this.#exchange.action;
  }

  set action(action: string | undefined) {
    this.#exchange.action = action;
  }

  /** On a client, the login for the transport. On a service, what an HTTP caller presented, unverified. */
  get credentials(): Credentials | undefined {
    return this.#exchange.credentials;
  }

  set credentials(credentials: Credentials | undefined) {
    this.#exchange.credentials = credentials;
  }

  get maintainSession(): boolean {
    return this.#exchange.maintainSession;
  }

  get replyExpected(): boolean {
    return this.#exchange.replyExpected;
  }

  get secure(): boolean {
    return this.#exchange.secure;
  }

  /** The authenticated caller, where the broker, the HTTP server or a security feature supplies one. */
  get user(): string | undefined {
    return this.#exchange.user;
  }

  /** 1 the first time that a service sees a request; higher on a redelivery or a retry. */
  get deliveryCount(): number {
    return this.#exchange.deliveryCount;
  }

  /** Aborted when nobody waits for the result any more: a timeout, a lost connection, a forced shutdown. */
  get signal(): AbortSignal {
    return this.#exchange.cancellation.signal;
  }

  get wsdl(): ContractNames | undefined {
    const { port, operation } = this.#exchange;
    return port && { service: port.service, port: port.name, interface: port.interface, operation: operation?.name };
  }

  /** The request's header blocks that WS-Addressing marks as reference parameters. */
  get referenceParameters(): readonly XmlElement[] {
    return this.#exchange.referenceParameters ?? this.request.message?.headers.filter(isReferenceParameter) ?? [];
  }

  get<T>(key: ContextKey<T>): T | undefined {
    const property = this.#exchange.properties?.get(key);
    return property?.scope === 'application' ? (property.value as T) : undefined;
  }

  set<T>(key: ContextKey<T>, value: T): void {
    this.#exchange.set(key, value, 'application');
  }
}

/** What every handler sees: all properties, whatever their scope. */
export class HandlerContext extends CallContext {
  get direction(): Direction {
    return this.state.direction;
  }

  override get<T>(key: ContextKey<T>): T | undefined {
    return this.state.get(key);
  }

  /** A new property has handler scope unless `scope` says otherwise; an existing one keeps its scope. */
  override set<T>(key: ContextKey<T>, value: T, scope?: PropertyScope): void {
    const chosen = checkChoice(scope ?? this.scopeOf(key) ?? 'handler', 'scope', ['handler', 'application']);
    this.state.set(key, value, chosen);
  }

  scopeOf<T>(key: ContextKey<T>): PropertyScope | undefined {
    return this.state.properties?.get(key)?.scope;
  }

  delete<T>(key: ContextKey<T>): void {
    this.state.properties?.delete(key);
  }
}

/** What a logical handler sees: the payload of the message that is passing. */
export class LogicalContext extends HandlerContext {
  get payload(): XmlElement | undefined {
    return currentMessage(this.state).payload;
  }

  set payload(payload: XmlInput) {
    currentMessage(this.state).payload = payload;
  }
}

/** What a SOAP handler sees: the whole live message, to change or replace. */
export class SoapContext extends LogicalContext {
  get message(): SoapMessage {
    return currentMessage(this.state);
  }

  set message(message: SoapMessage) {
    this.state.current.message = message;
  }
}

export function currentMessage(exchange: Exchange): SoapMessage {
  // A call that failed has no response, and `close` may still look.
  const message = exchange.current.message ?? exchange.request.message;
  if (message === undefined) throw new SoapJmsError('INVALID_MESSAGE', 'This call has no readable message yet.');
  return message;
}

function isReferenceParameter(header: XmlElement): boolean {
  const mark = header.attribute('{http://www.w3.org/2005/08/addressing}IsReferenceParameter')?.trim();
  return mark === 'true' || mark === '1';
}
