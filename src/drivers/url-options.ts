import { MAX_DURATION, quote } from '../common/options.js';
import { didYouMean } from '../common/suggest.js';
import { SoapJmsError } from '../errors.js';

/** What the options of a URL say about one broker. */
export interface MemberSettings {
  username?: string;
  password?: string;
  clientId?: string;
  virtualHost?: string;
  /** Every peer is on AMQP 1.0, so the broker need not convert messages. */
  amqpPeers?: boolean;
  heartbeat?: number;
  connectTimeout?: number;
  secure?: boolean;
  servername?: string;
  rejectUnauthorized?: boolean;
  /** The option that names a Java trust store, for which `tls.ca` has to stand in. */
  trustStoreOption?: string;
  /** The option that names a Java key store, for which `tls.cert` or `tls.pfx` has to stand in. */
  keyStoreOption?: string;
}

/** An attempt is one pass over all brokers of the list. */
export interface FailoverSettings {
  initialDelay?: number;
  maxDelay?: number;
  multiplier?: number;
  /** False keeps the delay at `initialDelay`. */
  backOff?: boolean;
  /** After a lost connection; 0 for none, `Infinity` for no limit. */
  maxAttempts?: number;
  /** For the first connection. */
  startupAttempts?: number;
  randomize?: boolean;
}

export type UrlSettings = MemberSettings & FailoverSettings;
type OptionReader = (value: string, name: string) => UrlSettings;

function refused(name: string, problem: string): SoapJmsError {
  return new SoapJmsError('INVALID_ADDRESS', `The broker URL's option ${quote(name, 80)} ${problem}`);
}

function flag(value: string, name: string): boolean {
  if (/^(true|false)$/i.test(value)) return value.toLowerCase() === 'true';
  throw refused(name, `must be true or false, not ${quote(value, 40)}.`);
}

function amount(value: string, name: string, min = 0, max = MAX_DURATION): number {
  if (/^-?\d+(\.\d+)?$/.test(value) && Number(value) >= min && Number(value) <= max) return Number(value);
  throw refused(name, `must be a number from ${min} to ${max}, not ${quote(value, 40)}.`);
}

/** Java writes "never" as -1 or 0. */
function period(value: string, name: string): number {
  return Math.max(0, amount(value, name, -1));
}

function attempts(value: string, name: string): number {
  const count = amount(value, name, -1);
  return count < 0 ? Number.POSITIVE_INFINITY : count;
}

/** For a switch of which we have only the position `ours`. */
function fixed(ours: boolean, advice: string): OptionReader {
  return (value, name) => {
    if (flag(value, name) !== ours) throw refused(name, `cannot be honoured when ${!ours}: ${advice}.`);
    return {};
  };
}

function impossible(advice: string): OptionReader {
  return (_value, name) => {
    throw refused(name, `cannot be honoured: ${advice}.`);
  };
}

const MASKED = impossible('masked passwords are not read, so give the plain one in SOAPJMS_PASSWORD');

/** Each row has the names that ActiveMQ Classic, Artemis, Qpid JMS and RabbitMQ give to one setting. */
const ROWS: readonly (readonly [names: string, read: OptionReader])[] = [
  ['jms.userName jms.username user', (username) => ({ username })],
  ['jms.password', (password) => ({ password })],
  // Artemis's client unmasks such a password. Sent as it is, it would count as a failed login.
  ['password', (password, name) => (/^ENC\(.*\)$/.test(password) ? MASKED(password, name) : { password })],
  ['jms.clientID clientID', (clientId) => ({ clientId })],
  [
    'peers',
    (value, name) => {
      if (value !== 'amqp') throw refused(name, `can only be amqp, not ${quote(value, 40)}.`);
      return { amqpPeers: true };
    },
  ],
  ['amqp.vhost', (virtualHost) => ({ virtualHost })],
  ['wireFormat.maxInactivityDuration connectionTTL amqp.idleTimeout', (v, n) => ({ heartbeat: period(v, n) })],
  // RabbitMQ counts seconds between beats, and gives up after two.
  ['heartbeat', (v, n) => ({ heartbeat: 2000 * amount(v, n, 0, 65_535) })],
  ['useInactivityMonitor', (v, n) => (flag(v, n) ? {} : { heartbeat: 0 })],
  [
    'connectionTimeout connect-timeout-millis transport.connectTimeout jms.connectTimeout connection_timeout',
    (v, n) => ({ connectTimeout: period(v, n) }),
  ],
  ['sslEnabled', (v, n) => ({ secure: flag(v, n) })],
  ['sniHost server_name_indication', (servername) => ({ servername })],
  ['trustAll transport.trustAll', (v, n) => ({ rejectUnauthorized: !flag(v, n) })],
  ['trustStorePath transport.trustStoreLocation', (_v, trustStoreOption) => ({ trustStoreOption })],
  ['keyStorePath transport.keyStoreLocation', (_v, keyStoreOption) => ({ keyStoreOption })],
  [
    'verifyHostName socket.verifyHostName verifyHost transport.verifyHost',
    fixed(true, "remove it, and set tls.servername to the name in the broker's certificate"),
  ],
  [
    'initialReconnectDelay reconnectDelay retryInterval failover.reconnectDelay',
    (v, n) => ({ initialDelay: amount(v, n) }),
  ],
  ['maxReconnectDelay maxRetryInterval failover.maxReconnectDelay', (v, n) => ({ maxDelay: amount(v, n) })],
  [
    'backOffMultiplier reconnectDelayExponent retryIntervalMultiplier failover.reconnectBackOffMultiplier',
    (v, n) => ({ multiplier: amount(v, n, 1) }),
  ],
  ['useExponentialBackOff failover.useReconnectBackOff', (v, n) => ({ backOff: flag(v, n) })],
  ['maxReconnectAttempts reconnectAttempts failover.maxReconnectAttempts', (v, n) => ({ maxAttempts: attempts(v, n) })],
  [
    'startupMaxReconnectAttempts initialConnectAttempts failover.startupMaxReconnectAttempts',
    (v, n) => ({ startupAttempts: attempts(v, n) }),
  ],
  ['randomize failover.randomize', (v, n) => ({ randomize: flag(v, n) })],
  // The brokers of a list are tried in turn, with or without it.
  [
    'ha',
    (v, n) => {
      flag(v, n);
      return {};
    },
  ],
  ['enable1xPrefixes', fixed(false, 'write jms.queue. or jms.topic. into the name of the destination')],
  ['autoGroup', fixed(false, 'set the property JMSXGroupID on the messages')],
  ['priorityBackup', fixed(false, 'a working connection is never given up for another broker, so remove it')],
  ['jms.exclusiveConsumer', fixed(false, "make the queue exclusive in the broker's configuration")],
  ['jms.useRetroactiveConsumer', fixed(false, 'use a durable subscription')],
  ['httpEnabled httpUpgradeEnabled useServlet', fixed(false, "connect to one of the broker's TCP ports")],
  ['preAcknowledge', fixed(false, 'a message is acknowledged only after its operation has run, so remove it')],
  ['updateURIsURL priorityURIs', impossible('list the brokers in the URL, the preferred one first')],
  ['transport.transformer', impossible("it belongs in the connector's URI in the broker's activemq.xml")],
  ['groupID', impossible('set the property JMSXGroupID on the messages')],
  ['passwordCodec', MASKED],
  ['cacertfile certfile keyfile', impossible('pass the contents of the file as tls.ca, tls.cert or tls.key')],
];

const READERS = new Map(ROWS.flatMap(([names, read]) => names.split(' ').map((name) => [name, read] as const)));

/** Options that steer only the threads, buffers and caches of a Java client, or go with one of its key stores. */
const TUNING = new Set(
  `soTimeout soWriteTimeout soLinger keepAlive useKeepAlive keepAliveResponseRequired tcpNoDelay daemon trace
  socketBufferSize ioBufferSize closeAsync useLocalHost dynamicManagement threadName connection.useAsyncSend
  socket.tcpNoDelay socket.keepAlive socket.soTimeout socket.soLinger socket.sendBufferSize socket.receiveBufferSize
  timeout backup backupPoolSize trackMessages trackTransactionProducers maxCacheSize maxPullCacheSize
  updateURIsSupported reconnectSupported warnAfterReconnectAttempts rebalanceUpdateURIs
  jms.useAsyncSend jms.alwaysSyncSend jms.alwaysSessionAsync jms.dispatchAsync jms.copyMessageOnSend jms.useCompression
  jms.optimizeAcknowledge jms.optimizeAcknowledgeTimeOut jms.optimizedAckScheduledAckInterval jms.sendAcksAsync
  jms.optimizedMessageDispatch jms.producerWindowSize jms.watchTopicAdvisories jms.closeTimeout jms.sendTimeout
  jms.connectResponseTimeout jms.checkForDuplicates jms.auditDepth jms.auditMaximumProducerNumber jms.statsEnabled
  jms.nonBlockingRedelivery jms.messagePrioritySupported jms.useDedicatedTaskRunner jms.maxThreadPoolSize
  jms.trustAllPackages jms.trustedPackages jms.objectMessageSerializationDefered jms.disableTimeStampsByDefault
  jms.clientIDPrefix jms.connectionIDPrefix jms.rmIdFromConnectionId jms.requestTimeout jms.forceAsyncSend
  jms.forceSyncSend jms.forceAsyncAcks jms.localMessagePriority jms.localMessageExpiry jms.validatePropertyNames
  jms.validateSelector jms.receiveLocalOnly jms.receiveNoWaitLocalOnly jms.awaitClientID jms.useDaemonThread
  jms.consumerExpiryCheckEnabled jms.consumerFailoverRedeliveryWaitPeriod jms.nestedMapAndListEnabled
  jms.transactedIndividualAck jms.useVirtualThreadTaskRunner jms.warnAboutUnstartedConnectionTimeout
  jms.strictCompliance jms.maxInflatedDataSizeRatio logWriterName startLogging jmxPort
  compressionLevel deserializationBlackList enableSharedClientID ignoreJTA useGlobalWorkerPool useNioGlobalWorkerPool
  writeBufferHighWaterMark writeBufferLowWaterMark forceSSLParameters
  type consumerWindowSize producerWindowSize confirmationWindowSize callTimeout callFailoverTimeout
  clientFailureCheckPeriod blockOnDurableSend blockOnNonDurableSend blockOnAcknowledge minLargeMessageSize
  compressLargeMessage compressLargeMessages cacheLargeMessagesClient cacheDestinations dupsOKBatchSize
  transactionBatchSize useGlobalPools threadPoolMaxSize scheduledThreadPoolMaxSize useTopologyForLoadBalancing
  connectionLoadBalancingPolicyClassName failoverOnInitialConnection failoverAttempts initialMessagePacketSize
  tcpSendBufferSize tcpReceiveBufferSize useEpoll useKQueue useNio remotingThreads nioRemotingThreads batchDelay
  directDeliver sslProvider deserializationAllowList deserializationDenyList deserializationWhiteList
  trustStorePassword trustStoreType trustStoreProvider keyStorePassword keyStoreType keyStoreProvider keyStoreAlias
  transport.trustStorePassword transport.trustStoreType transport.keyStorePassword transport.keyStoreType
  transport.storeType transport.keyAlias transport.tcpNoDelay transport.tcpKeepAlive transport.soTimeout
  transport.soLinger transport.sendBufferSize transport.receiveBufferSize transport.useEpoll transport.useKQueue
  transport.useOpenSSL transport.traceBytes amqp.traceFrames amqp.maxFrameSize amqp.drainTimeout
  failover.initialReconnectDelay failover.warnAfterReconnectAttempts failover.amqpOpenServerListAction
  channel_max frame_max`.split(/\s+/),
);
const TUNING_FAMILY = /^(wireFormat|jms\.(prefetch|redelivery|blobTransfer|deserialization)Policy)\./;

/** Reads options by name and value. The names of those that only tune a Java client are added to `tuning`. */
export function readUrlOptions(options: Iterable<readonly [string, string]>, tuning: Set<string>): UrlSettings {
  const settings: UrlSettings = {};
  for (const [written, value] of options) {
    const name = written.replace(/^(failover\.)?nested\./, '');
    const read = READERS.get(name);
    if (read) Object.assign(settings, read(value, written));
    else if (TUNING.has(name) || TUNING_FAMILY.test(name)) tuning.add(written);
    else
      throw refused(written, `cannot be honoured.${didYouMean(name, [...READERS.keys(), ...TUNING]) || ' Remove it.'}`);
  }
  return settings;
}

/** Options by which a URL shows that it was written for Artemis' own client. */
export const ARTEMIS_OPTIONS: ReadonlySet<string> = new Set(
  `ha reconnectAttempts initialConnectAttempts retryInterval retryIntervalMultiplier maxRetryInterval connectionTTL
  sslEnabled clientFailureCheckPeriod consumerWindowSize confirmationWindowSize callTimeout type`.split(/\s+/),
);
