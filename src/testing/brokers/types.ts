import type { Credentials } from '../../runtime/details.js';

export type RealBrokerKind = 'activemq' | 'artemis' | 'rabbitmq';
export type BrokerKind = RealBrokerKind | 'memory';

/** A broker URL for each protocol that the broker speaks. */
export interface BrokerUrls {
  /** ActiveMQ Classic only. */
  readonly openwire?: string;
  readonly amqp?: string;
  readonly stomp?: string;
  readonly rabbitmq?: string;
}

/** A certificate and its private key, as PEM. */
export interface KeyPair {
  readonly cert: string;
  readonly key: string;
}

/** A private authority, a server certificate for `localhost` and `127.0.0.1`, and a client certificate. */
export interface Certificates {
  readonly ca: string;
  readonly server: KeyPair;
  readonly client: KeyPair;
}

export interface StartBrokerOptions {
  /** Adds a TLS listener beside each plain one. Needs `openssl`. */
  readonly tls?: boolean | { readonly requireClientCertificate?: boolean };
  /** Requires a login: the given one, or with `true` a generated one. */
  readonly auth?: boolean | Credentials;
  /**
   * Bytes beyond which producers are blocked: per queue on Classic and Artemis, and for the whole
   * process on RabbitMQ, where anything below its own footprint blocks from the start.
   */
  readonly memoryLimit?: number;
  /** Classic only. `native` is what Classic ships with; the default here is `jms`, which Java peers need. */
  readonly amqpTransformer?: 'jms' | 'native';
  /** Replaces the JVM options of a native Classic or Artemis, which favour a quick start over peak speed. */
  readonly jvmOptions?: readonly string[];
  /** Edits each configuration file (`activemq.xml`, `broker.xml`, `rabbitmq.conf`, `enabled_plugins`) last. */
  readonly configure?: (text: string, fileName: string) => string;
  /** By default `SOAPJMS_BROKER_LAUNCHER`, else a container where an engine answers and Testcontainers is installed, else a native process. */
  readonly launcher?: 'container' | 'native';
}

/** What a client needs to reach a broker. Plain data, so it can be handed to another process. */
export interface BrokerInfo {
  readonly kind: BrokerKind;
  /** The URL that the broker's own Java client would be given. */
  readonly url: string;
  readonly urls: BrokerUrls;
  readonly username?: string;
  readonly password?: string;
  /** With the `tls` option: the TLS counterparts of `url` and `urls`, and the certificates. */
  readonly tlsUrl?: string;
  readonly tlsUrls?: BrokerUrls;
  readonly certificates?: Certificates;
  /** A native broker's current process. */
  readonly pid?: number;
  /** Holds the configuration and, for a native broker, the data and `broker.log`. */
  readonly folder?: string;
}

export interface Broker extends BrokerInfo, AsyncDisposable {
  /** Ends the broker and deletes its data. */
  stop(): Promise<void>;
  /** Ends the broker as a crash would, and keeps its data for `restart()`. */
  kill(): Promise<void>;
  /** Starts the broker again on the same ports and data, after killing it if it still runs. */
  restart(): Promise<void>;
}

/** One way to run a configured broker. `start` resolves when clients can connect. */
export interface Launcher {
  readonly pid?: number;
  start(): Promise<void>;
  kill(): Promise<void>;
  remove(): Promise<void>;
}
