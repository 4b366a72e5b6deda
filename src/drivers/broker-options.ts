import { checkChoice, checkDuration, checkInteger, checkOptions, checkType, invalidOption } from '../common/options.js';
import { type TlsOptions, toNodeTls } from '../common/tls.js';
import { SoapJmsError } from '../errors.js';
import { type BrokerMember, PRODUCT_HINTS, type ProductHint, parseBrokerUrl } from './broker-url.js';
import type { ConnectOptions, Driver, Protocol } from './driver.js';
import type { FailoverSettings } from './url-options.js';

/** What is given here wins over the URL. Durations are milliseconds. */
export interface BrokerOptions {
  /** Else from the address, the WSDL, JNDI or `SOAPJMS_BROKER`. */
  url?: string | undefined;
  /** Whose Java client the URL was written for. It saves finding out from the broker's greeting. */
  product?: ProductHint | undefined;
  /** Else from the URL, else from `SOAPJMS_USERNAME`. */
  username?: string | undefined;
  /** Else from the URL, else from `SOAPJMS_PASSWORD`. */
  password?: string | undefined;
  /** For a URL that asks for TLS. */
  tls?: TlsOptions | undefined;
  /** The JMS client id, which durable subscriptions need. */
  clientId?: string | undefined;
  /** The silence after which the broker is given up: 30 s by default, 0 for never. */
  heartbeat?: number | undefined;
  /** For connecting and logging in to one broker: 10 s by default, 0 for no limit. */
  connectTimeout?: number | undefined;
  /** `false` ends for good when the connection is lost. */
  reconnect?: false | ReconnectOptions | undefined;
  /** Your own driver, in place of the one that the URL's scheme picks. */
  driver?: Driver | undefined;
}

/** The options, once the URL is known. */
export interface BrokerSettings extends BrokerOptions {
  url: string;
}

export interface ReconnectOptions {
  /** 100 ms by default. It doubles after each failure, and up to half of it is taken off at random. */
  initialDelay?: number | undefined;
  /** 2 s by default. */
  maxDelay?: number | undefined;
  /** Passes over the URL's brokers before giving up. No limit by default. */
  maxAttempts?: number | undefined;
}

/** One broker of the URL, with every setting decided. */
export interface Candidate {
  readonly url: string;
  /** Changes once the broker's greeting has shown a better one. */
  protocol: Protocol;
  readonly driver: Driver | undefined;
  readonly connectTimeout: number;
  readonly options: Omit<ConnectOptions, 'signal' | 'limits' | 'logger' | 'onBlocked'>;
}

export interface RetryPolicy {
  readonly initialDelay: number;
  readonly maxDelay: number;
  readonly multiplier: number;
  readonly maxAttempts: number;
  /** Only where the URL sets a finite number. */
  readonly startupAttempts: number | undefined;
  readonly randomize: boolean;
}

export interface BrokerPlan {
  readonly candidates: readonly Candidate[];
  readonly retry: RetryPolicy;
  readonly tuningOptions: readonly string[];
}

export const BROKER_OPTIONS = [
  'url',
  'product',
  'username',
  'password',
  'tls',
  'clientId',
  'heartbeat',
  'connectTimeout',
  'reconnect',
  'driver',
] as const satisfies readonly (keyof BrokerOptions)[];

/** Checks the options and merges them with those of the URL, the environment and the defaults. */
export function planBroker(broker: BrokerSettings): BrokerPlan {
  checkBrokerOptions(broker);
  const { members, failover, tuningOptions } = parseBrokerUrl(broker.url, { product: broker.product });
  if (broker.tls !== undefined && !members.some((member) => member.secure)) {
    throw new SoapJmsError(
      'INVALID_OPTION',
      `broker.tls is set, but ${members[0]?.url} is not encrypted. Use ssl://, amqps://, rabbitmqs:// or stomp+ssl://.`,
    );
  }
  const candidates = members.map((member) => candidateFor(member, broker));
  return { candidates, retry: retryPolicy(broker.reconnect, failover), tuningOptions };
}

export function isEncrypted({ options }: Candidate): boolean {
  return options.tls !== undefined;
}

function checkBrokerOptions(broker: BrokerSettings): void {
  checkOptions(broker, BROKER_OPTIONS, 'broker');
  for (const name of ['url', 'username', 'password', 'clientId'] as const) {
    checkType(broker[name], `broker.${name}`, 'string');
  }
  if (broker.url === undefined) throw invalidOption('broker.url', 'a URL such as "tcp://localhost:61616"', undefined);
  if (broker.product !== undefined) checkChoice(broker.product, 'broker.product', PRODUCT_HINTS);
  for (const name of ['heartbeat', 'connectTimeout'] as const) {
    if (broker[name] !== undefined) checkDuration(broker[name], `broker.${name}`);
  }
  if (broker.driver !== undefined && typeof broker.driver?.connect !== 'function') {
    throw invalidOption('broker.driver', 'an object with a connect method', broker.driver);
  }
  toNodeTls(broker.tls);
}

function candidateFor(member: BrokerMember, broker: BrokerSettings): Candidate {
  const username = broker.username ?? member.username ?? (process.env.SOAPJMS_USERNAME || undefined);
  const password = broker.password ?? member.password ?? (process.env.SOAPJMS_PASSWORD || undefined);
  return {
    url: member.url,
    protocol: member.protocol,
    driver: broker.driver,
    connectTimeout: broker.connectTimeout ?? member.connectTimeout ?? 10_000,
    options: {
      host: member.host,
      port: member.port,
      tls: member.secure ? tlsFor(member, broker.tls ?? {}) : undefined,
      username,
      password,
      virtualHost: member.virtualHost,
      clientId: broker.clientId ?? member.clientId,
      heartbeat: broker.heartbeat ?? member.heartbeat ?? 30_000,
    },
  };
}

function tlsFor(member: BrokerMember, given: TlsOptions): TlsOptions {
  const servername = given.servername ?? member.servername;
  const rejectUnauthorized = given.rejectUnauthorized ?? member.rejectUnauthorized;
  if (member.trustStoreOption && given.ca === undefined && rejectUnauthorized !== false) {
    throw javaStore(member.trustStoreOption, 'Export its certificates (keytool -list -rfc) and pass them as tls.ca.');
  }
  if (member.keyStoreOption && given.cert === undefined && given.pfx === undefined) {
    throw javaStore(member.keyStoreOption, 'Pass a PKCS #12 store as tls.pfx, or PEM as tls.cert and tls.key.');
  }
  return { ...given, servername, rejectUnauthorized };
}

function javaStore(option: string, advice: string): SoapJmsError {
  return new SoapJmsError(
    'INVALID_ADDRESS',
    `The broker URL's option "${option}" cannot be honoured, as it names a Java key store. ${advice}`,
  );
}

function retryPolicy(reconnect: BrokerSettings['reconnect'], url: FailoverSettings): RetryPolicy {
  const given = reconnect === false ? { maxAttempts: 0 } : (reconnect ?? {});
  checkOptions(given, ['initialDelay', 'maxDelay', 'maxAttempts'], 'broker.reconnect');
  const askedMax = given.maxDelay ?? url.maxDelay;
  if (askedMax !== undefined) checkDuration(askedMax, 'broker.reconnect.maxDelay');
  const initialDelay = checkDuration(given.initialDelay ?? url.initialDelay ?? 100, 'broker.reconnect.initialDelay');
  const maxAttempts = given.maxAttempts ?? url.maxAttempts ?? Number.POSITIVE_INFINITY;
  if (maxAttempts !== Number.POSITIVE_INFINITY) checkInteger(maxAttempts, 'broker.reconnect.maxAttempts', 0);
  return {
    initialDelay,
    maxDelay: askedMax ?? Math.max(2000, initialDelay),
    multiplier: url.backOff === false ? 1 : (url.multiplier ?? 2),
    maxAttempts,
    startupAttempts: Number.isFinite(url.startupAttempts) ? url.startupAttempts : undefined,
    randomize: url.randomize ?? false,
  };
}
