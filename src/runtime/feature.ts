import type { Cancellation } from '../common/cancellation.js';
import type { SoapMessage } from '../soap/message.js';
import type { SoapVersion } from '../soap/version.js';
import type { Port } from '../wsdl/port.js';
import type { Wsdl } from '../wsdl/wsdl.js';
import type { QName } from '../xml/names.js';
import type { Exchange, Route, Side } from './exchange.js';
import type { Awaitable, Handler } from './handler.js';
import type { Interceptor } from './interceptor.js';
import type { AddressFacts, Listener, Receiver, TransportEnvironment, WireMessage } from './transport.js';

/** Takes `exchange.request.message` further, and resolves with the reply if there is one. */
export type Step = (exchange: Exchange) => Promise<SoapMessage | undefined>;

/** What a feature adds to a client or a service. Later features sit nearer the wire. */
export interface FeatureParts {
  /** They join the chain after the handlers given directly. */
  readonly handlers?: readonly Handler[] | undefined;
  readonly interceptors?: readonly Interceptor[] | undefined;
  /** Header blocks that `around` understands. */
  readonly headers?: readonly QName[] | undefined;
  /** SOAP roles that the feature makes this node play. */
  readonly roles?: readonly string[] | undefined;
  /**
   * Wraps the step between the handlers and the wire. On a client `next` sends the request, and may be called
   * again. On a service `next` runs the handlers and the operation: it resolves with a fault message for a
   * two-way failure, and rejects for a one-way one.
   */
  around?(exchange: Exchange, next: Step): Promise<SoapMessage | undefined>;
  /** The client connects when a call needs it, so that it starts although its first address is down. */
  readonly connectLazily?: boolean | undefined;
  /** Before the first call, once the rest is ready: the place to take up work that was left in a store. */
  start?(run: FeatureRun): unknown;
  /** Told where a service listens, as in `Server.addresses`, once it does. */
  listening?(addresses: readonly string[]): void;
  /** On closing, after the last call: finishes the feature's own work within `timeout` milliseconds. */
  drain?(timeout: number): unknown;
  /** After the last call has ended, while `FeatureHost.send` still works. */
  stop?(): unknown;
}

/** What a feature needs to send or deliver a message outside any call. */
export interface FeatureRun {
  /** The `next` that the feature's `around` is given. */
  readonly next: Step;
  /** On a client, it has the settings of the request context. */
  newExchange(cancellation: Cancellation): Exchange;
}

/** Handlers and interceptors bundled as one option. */
export interface Feature extends FeatureParts {
  readonly name: string;
  /** Keeps the feature at one end of the list, wherever the user puts it. */
  readonly position?: 'application' | 'wire' | undefined;
  /** Features that must sit nearer the wire. One of the same name that the user lists is used instead. */
  readonly needs?: readonly Feature[] | undefined;
  /** It sends to or listens on addresses of its own, which may need the options of another transport. */
  readonly bringsAddresses?: boolean | undefined;
  /** For a feature that keeps state per client or service: called once for each, and its parts are used. */
  attach?(host: FeatureHost): Awaitable<FeatureParts>;
}

/** The client or service that a feature is attached to. */
export interface FeatureHost extends TransportEnvironment {
  readonly side: Side;
  readonly addresses: readonly string[];
  readonly wsdl: Wsdl | undefined;
  readonly port: Port | undefined;
  /** `undefined` on a service that takes either SOAP version. */
  readonly soapVersion: SoapVersion | undefined;
  /** The SOAP roles that this node plays besides the standard ones. Complete once all features are attached. */
  readonly roles: readonly string[];
  /** Checks an address with the host's transport settings, without touching the network. */
  describe(address: string): Promise<AddressFacts>;
  /** @internal The same with a route's settings. */
  describe(address: string, route?: Route): Promise<AddressFacts>;
  /** Sends a message of the feature's own to `exchange.address`, through the interceptors only. */
  readonly send: Step;
  /** Reads a message that a listener of the feature's own has received, through the interceptors. */
  decode(wire: WireMessage, exchange: Exchange): Awaitable<SoapMessage>;
  /** Listens with the host's transport settings. The feature closes the listener. */
  listen(address: string, receiver: Receiver): Promise<Listener>;
}
