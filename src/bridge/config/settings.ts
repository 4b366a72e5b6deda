import type { ConnectionStatus } from '../../common/health.js';
import type { Logger, LogLevel } from '../../common/logger.js';
import type { TlsOptions } from '../../common/tls.js';
import type { TracingOptions } from '../../features/tracing.js';
import type { Limits } from '../../limits.js';
import type { Credentials } from '../../runtime/details.js';
import type { HttpOptions } from '../../transports/http/options.js';
import type { DeliveryOptions } from '../../transports/jms/responder/delivery-options.js';
import type { JmsTransportOptions } from '../../transports/jms/transport.js';
import type { Wsdl } from '../../wsdl/wsdl.js';

/** A caller must pass one of these. */
export interface BridgeAuthOptions {
  /** Passwords by user name. */
  basic?: Readonly<Record<string, string>> | undefined;
  /** Accepted tokens. */
  bearer?: readonly string[] | undefined;
  /** Any certificate that `tls.ca` signed, or those with these common names. */
  clientCertificate?: true | readonly string[] | undefined;
}

/** What routes and forwards share. Their `broker` and `jndi` replace the bridge's. */
export interface CrossingOptions extends JmsTransportOptions {
  /** A contract, or its path or URL. */
  wsdl?: string | Wsdl | undefined;
  /** Picks among the WSDL's ports. */
  port?: string | undefined;
  /** Without a WSDL: the messages are plain XML. */
  soapVersion?: 'none' | undefined;
  /** The wait for an answer: 60 s by default, 0 for ever. */
  timeout?: number | undefined;
  /** The HTTP headers that cross, in both directions; or a JMS property name for each. */
  passHeaders?: readonly string[] | Readonly<Record<string, string>> | undefined;
}

/** Takes the HTTP requests for one path to a queue. */
export interface RouteOptions extends CrossingOptions {
  /** A `jms:` address. Optional when the WSDL has one. */
  address?: string | undefined;
  /** Without a WSDL: answer 202 once the broker has the message. */
  oneWay?: boolean | undefined;
  /** Calls at once, beyond which the answer is 503: `limits.callsInFlight` where that is set, or else 1000. */
  callsInFlight?: number | undefined;
  auth?: BridgeAuthOptions | undefined;
  /** The status of a SOAP 1.2 Sender fault: 400 by default, where CXF clients need 500. */
  senderFaultStatus?: 400 | 500 | undefined;
}

/** Takes a queue's requests to an HTTP service. */
export interface ForwardOptions extends CrossingOptions, DeliveryOptions {
  /** The `jms:` address to take requests from. Optional when the WSDL has one. */
  from?: string | undefined;
  /** The URL of the HTTP service. */
  to: string;
  /** Two-way requests may be sent again when their outcome is unknown. */
  idempotent?: boolean | undefined;
  /** For basic authentication. */
  credentials?: Credentials | undefined;
  /** Fixed headers for every request. */
  transportHeaders?: Readonly<Record<string, string>> | undefined;
  http?:
    | Omit<HttpOptions, 'supplyCredentials' | 'publicUrl' | 'publishWsdl' | 'responseHeaders' | 'senderFaultStatus'>
    | undefined;
}

/** Durations are milliseconds. */
export interface BridgeOptions extends Omit<JmsTransportOptions, 'jms'> {
  /** A YAML or JSON file. The other options replace its settings of the same name, and add to its routes and forwards. */
  config?: string | undefined;
  /** The profile of that file to use. */
  profile?: string | undefined;
  /** `HOST:PORT`, or a port on loopback; `127.0.0.1:8080` by default. */
  listen?: string | number | undefined;
  /** The URL by which callers reach the bridge, where a proxy stands in front. */
  publicUrl?: string | undefined;
  /** Serve HTTPS. `ca` is for the client certificates that an `auth` asks for. */
  tls?: Omit<TlsOptions, 'servername' | 'rejectUnauthorized'> | undefined;
  /** HTTP to broker, by path. A string is a `jms:` address, or the path or URL of a WSDL. */
  routes?: Readonly<Record<string, string | RouteOptions>> | undefined;
  /** Broker to HTTP, by a name of your choice. */
  forwards?: Readonly<Record<string, ForwardOptions>> | undefined;
  /** Serve the page at `/`; true by default. */
  page?: boolean | undefined;
  /** Guards the page and `/metrics`. */
  adminAuth?: BridgeAuthOptions | undefined;
  /** Compress responses for callers that accept it. */
  gzip?: boolean | undefined;
  /** The time in which a request must arrive; 30 s by default. */
  receiveTimeout?: number | undefined;
  /** How long an idle connection is kept; 65 s by default. */
  keepAliveTimeout?: number | undefined;
  /** What running calls get when `close()` is given no timeout; 30 s by default. */
  drainTimeout?: number | undefined;
  limits?: Partial<Limits> | undefined;
  /** Make OpenTelemetry spans, and carry `traceparent` across. */
  tracing?: boolean | TracingOptions | undefined;
  /** Log each call. */
  accessLog?: boolean | undefined;
  /** The least level that is logged: `info` with a `logger` or `accessLog`, or else `warn`. */
  logLevel?: LogLevel | 'silent' | undefined;
  /** Any pino-shaped logger. By default, lines go to standard error. */
  logger?: Logger | undefined;
  /** Told each change in the state of a broker connection. */
  onStatus?: ((status: ConnectionStatus) => void) | undefined;
}

/** The options, once a file's settings have joined them. */
export type BridgeSettings = Omit<BridgeOptions, 'config' | 'profile'>;
