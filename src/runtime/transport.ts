import type { IncomingMessage, ServerResponse } from 'node:http';
import type { ConnectionStatus } from '../common/health.js';
import type { Logger } from '../common/logger.js';
import type { Limits } from '../limits.js';
import type { SoapFault } from '../soap/fault.js';
import type { WireContent } from '../soap/message.js';
import type { Credentials } from './details.js';
import type { Exchange, Route } from './exchange.js';

/** A message as it travels, with any content coding undone. A string is already characters. */
export interface WireMessage extends WireContent {
  /** Where the transport or the sender knows. The body has the last word. */
  readonly isFault?: boolean | undefined;
  /** It came compressed, so `limits.inflatedSize` bounds it in place of `limits.messageSize`. */
  readonly inflated?: boolean | undefined;
}

/** Running totals of one client or server. */
export interface Stats {
  /** Calls made, or requests taken. */
  calls: number;
  faults: number;
  /** Replies that came after their call had ended, and were dropped. */
  lateReplies: number;
  /** Requests that had expired, and were not run. */
  expired: number;
  retries: number;
  deadLetters: number;
  /** Requests seen before, and not run again. */
  duplicates: number;
  /** Replies that could not be sent, as when the caller's temporary queue is gone. */
  undeliverableReplies: number;
}

export function newStats(): Stats {
  return {
    calls: 0,
    faults: 0,
    lateReplies: 0,
    expired: 0,
    retries: 0,
    deadLetters: 0,
    duplicates: 0,
    undeliverableReplies: 0,
  };
}

/** What a client or server lends its transports. */
export interface TransportEnvironment {
  readonly logger: Logger;
  readonly limits: Limits;
  readonly stats: Stats;
  /** Messages are plain XML with no envelope. */
  readonly plainXml: boolean;
  readonly onStatus: ((status: ConnectionStatus) => void) | undefined;
}

/** Carries messages for the addresses of some URI schemes. */
export interface Transport {
  /** Lower case, without the colon. */
  readonly schemes: readonly string[];
  /** True where a login belongs to a connection: calls with other credentials then get another conduit. */
  readonly loginPerConnection?: boolean;
  /** Checks an address with its settings, without touching the network. */
  describe?(address: string): Promise<AddressFacts>;
  connect(address: string, environment: TransportEnvironment, credentials?: Credentials): Promise<Conduit>;
  listen(address: string, receiver: Receiver, environment: TransportEnvironment): Promise<Listener>;
}

/** What is known of an address before it is used. */
export interface AddressFacts {
  /** Whether every connection is over TLS. Absent where that cannot be told. */
  readonly secure?: boolean | undefined;
  /** The timeout that the address itself asks for. */
  readonly timeout?: number | undefined;
}

/** The sending end of one address. */
export interface Conduit {
  readonly status: ConnectionStatus;
  /** The timeout that the address itself asks for. */
  readonly timeout?: number | undefined;
  /**
   * Sends the request with the exchange's action and `request` details, and fills in its `response` details.
   * Resolves with the reply, which a one-way call need not have. Rejects with a `SoapJmsError`, and does so
   * as soon as the exchange is cancelled.
   */
  send(request: WireMessage, exchange: Exchange): Promise<WireMessage | undefined>;
  /** Called when no call is under way. */
  close(): Promise<void>;
}

/** A Node request listener. `body` is for a framework that has read the request already: its bytes or its text. */
export type MountedListener = (request: IncomingMessage, response: ServerResponse, body?: unknown) => void;

/** The receiving end of one address. */
export interface Listener {
  /** Where it listens: with the real port, and without secrets. */
  readonly address: string;
  readonly status: ConnectionStatus;
  /** Present where requests can also come from another server. */
  readonly requestListener?: MountedListener;
  /** Stops intake and waits up to `timeout` milliseconds for running requests, then cancels them. */
  close(timeout: number): Promise<void>;
}

/** Takes a request from a transport. Never rejects. */
export type Receiver = (request: WireMessage, exchange: Exchange) => Promise<Outcome>;

/** `reply` is always ready to send; where `fault` is set, it holds that fault. */
export type Outcome =
  /** A reply, or the fault of a two-way operation. */
  | { readonly kind: 'answered'; readonly reply: WireMessage; readonly fault?: SoapFault | undefined }
  /** Handled, with nothing to send back. */
  | { readonly kind: 'accepted' }
  /** A one-way operation failed, and may succeed another time. */
  | { readonly kind: 'failed'; readonly reply: WireMessage; readonly fault: SoapFault; readonly error: unknown }
  /** The request can never succeed: it is unreadable, or was refused before any operation ran. */
  | { readonly kind: 'refused'; readonly reply: WireMessage; readonly fault: SoapFault; readonly error: unknown };

export const ACCEPTED: Outcome = { kind: 'accepted' };

/** Finds the transport for an address, or throws `INVALID_ADDRESS`. */
export type TransportFinder = (address: string, route?: Route) => Promise<Transport>;
