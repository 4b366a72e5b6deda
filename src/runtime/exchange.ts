import type { Cancellation } from '../common/cancellation.js';
import type { SoapFault } from '../soap/fault.js';
import type { Operation, Port } from '../wsdl/port.js';
import type { XmlElement } from '../xml/element.js';
import type { ContextKey, PropertyScope } from './context-key.js';
import { type Credentials, MessageDetails } from './details.js';

export type Side = 'client' | 'service';
export type Direction = 'inbound' | 'outbound';

/** A way to one address that has transport settings of its own. */
export interface Route {
  /** Tells it from other routes, and from any address. */
  readonly id: string;
  readonly address: string;
  /** Its JMS settings are used in place of those of the client's port. */
  readonly port: Port | undefined;
  /** Transport options, such as `broker`. Each replaces the client's option of that name. */
  readonly options: object;
}

/**
 * The state of one call, shared by its transport, its features and the runtime. Users see it through a context.
 * A transport makes one for each request that it receives, and fills in what it knows.
 */
export class Exchange {
  readonly side: Side;
  readonly request = new MessageDetails();
  readonly response = new MessageDetails();
  /** On a client where the request goes; on a service where it arrived. */
  address: string;
  cancellation: Cancellation;
  action: string | undefined;
  /** On a service, a transport sets whether it could deliver a reply, and the operation then overrules it. */
  replyExpected = true;
  /** True when the request came, or went, over TLS. */
  secure = false;

  credentials: Credentials | undefined;
  maintainSession = false;
  /** The caller allows the request to be sent twice. */
  idempotent = false;
  /** @internal Another address can take this call, so a conduit fails at once rather than wait for its connection. */
  hasAlternatives = false;
  /** @internal Used while `address` is the route's. */
  route: Route | undefined;

  /** The login that the broker, the HTTP server or a security feature vouches for. */
  user: string | undefined;
  /** 1 the first time that a service sees a request. */
  deliveryCount = 1;
  /** The same for every delivery of one request, where the transport can tell. */
  deliveryId: string | undefined;
  /** When the request entered a queue, in epoch milliseconds, as its sender says. 0 if it may have waited any time. */
  queuedAt: number | undefined;
  /** @internal Set by a transport whose own checks failed: the dispatcher answers with it. */
  refusal: SoapFault | undefined;
  /** @internal Set by a transport whose rules demand the action of an operation that has one: makes the fault for its absence. */
  missingAction: (() => SoapFault) | undefined;
  /** @internal Set by a transport that keeps the caller waiting: lets it go now, for a reply that travels another way. */
  releaseCaller: (() => void) | undefined;

  port: Port | undefined;
  operation: Operation | undefined;
  /** @internal */
  referenceParameters: readonly XmlElement[] | undefined;
  /** @internal */
  direction: Direction;
  /** @internal */
  properties: Map<object, { value: unknown; scope: PropertyScope }> | undefined;
  #id: string | undefined;

  constructor(side: Side, address: string, cancellation: Cancellation) {
    this.side = side;
    this.address = address;
    this.cancellation = cancellation;
    this.direction = side === 'client' ? 'outbound' : 'inbound';
  }

  /** Unique to this call; a context has it as `exchangeId`. */
  get id(): string {
    this.#id ??= crypto.randomUUID();
    return this.#id;
  }

  /** A context property, whatever its scope. */
  get<T>(key: ContextKey<T>): T | undefined {
    return this.properties?.get(key)?.value as T | undefined;
  }

  set<T>(key: ContextKey<T>, value: T, scope: PropertyScope): void {
    this.properties ??= new Map();
    this.properties.set(key, { value, scope });
  }

  /** @internal */
  get activeRoute(): Route | undefined {
    return this.route?.address === this.address ? this.route : undefined;
  }

  /** @internal The request while it is on its way, then the response. */
  get current(): MessageDetails {
    return (this.side === 'client') === (this.direction === 'outbound') ? this.request : this.response;
  }

  /** @internal Turns from the request to the response. */
  reverse(): void {
    this.direction = this.side === 'client' ? 'inbound' : 'outbound';
  }

  /** @internal Turns back to the request, to send it again. */
  rewind(): void {
    this.direction = this.side === 'client' ? 'outbound' : 'inbound';
  }
}
