import { SoapJmsError } from '../../../errors.js';
import type { JmsUri } from '../uri.js';
import { DIALECTS, type JmsDialect } from './dialects.js';
import type { Sourced } from './origins.js';
import type { Scopes } from './scopes.js';
import { percentEncode } from './syntax.js';

/** The effective settings of one side. Those that belong to the other side hold their defaults. */
export interface JmsSettings {
  readonly deliveryMode: 'PERSISTENT' | 'NON_PERSISTENT';
  readonly priority: number;
  readonly timeToLive: number;
  readonly messageType: 'bytes' | 'text';
  readonly targetService: string | undefined;
  /** CXF's `receiveTimeout`. */
  readonly timeout: number | undefined;
  /** CXF's `concurrentConsumers`. */
  readonly concurrency: number | undefined;
  readonly correlation: 'correlation-id' | 'message-id';
  readonly correlationPrefix: string;
  readonly selector: string | undefined;
  readonly transacted: boolean;
  readonly subscriptionName: string | undefined;
  readonly noLocal: boolean;
  readonly conformance: 'auto' | 'strict' | 'lenient';
  readonly gzip: boolean;
  /** Properties in which the peer reads and writes these values, beside the `SOAPJMS_` ones. */
  readonly contentTypeProperty: string | undefined;
  readonly actionProperty: string | undefined;
  readonly targetServiceProperty: string | undefined;
  /** Fixed properties that the peer expects on every request. */
  readonly peerProperties: Readonly<Record<string, string>>;
}

export function byDefault<const T>(value: T, dialect: JmsDialect = 'w3c'): Sourced<T> {
  return dialect === 'w3c' ? { value, source: 'default' } : { value, source: 'default', detail: `${dialect} dialect` };
}

export function resolveSettings(scopes: Scopes, uri: JmsUri, dialect: JmsDialect): JmsSettings {
  const defaults = DIALECTS[dialect];
  const peerProperty = (name: 'contentTypeProperty' | 'actionProperty'): string | undefined => {
    const usual = defaults[name];
    return usual === undefined ? scopes.use(name) : scopes.useOr(name, byDefault(usual, dialect));
  };
  const settings: JmsSettings = {
    deliveryMode: scopes.useOr('deliveryMode', byDefault('PERSISTENT')),
    priority: scopes.useOr('priority', byDefault(4)),
    timeToLive: scopes.useOr('timeToLive', byDefault(0)),
    messageType: scopes.useOr('messageType', byDefault(defaults.messageType, dialect)),
    targetService: scopes.use('targetService'),
    timeout: scopes.use('receiveTimeout'),
    concurrency: scopes.use('concurrentConsumers'),
    ...resolveCorrelation(scopes, dialect),
    selector: scopes.use('messageSelector'),
    transacted: scopes.useOr('sessionTransacted', byDefault(false)),
    subscriptionName: scopes.use('durableSubscriptionName'),
    noLocal: scopes.useOr('noLocal', byDefault(false)),
    conformance: scopes.useOr('conformance', byDefault('auto')),
    gzip: scopes.useOr('gzip', byDefault(false)),
    contentTypeProperty: peerProperty('contentTypeProperty'),
    actionProperty: peerProperty('actionProperty'),
    targetServiceProperty: defaults.targetServiceProperty,
    peerProperties: defaults.properties?.(ibmAddressOf(uri, scopes)) ?? {},
  };
  if (settings.gzip && settings.messageType === 'text') {
    throw new SoapJmsError(
      'INVALID_OPTION',
      "gzip needs bytes messages. Set messageType to 'bytes', or leave gzip off.",
    );
  }
  return settings;
}

/** As in CXF, a client with neither its own id nor a prefix to select on sends no correlation id. */
function resolveCorrelation(
  scopes: Scopes,
  dialect: JmsDialect,
): Pick<JmsSettings, 'correlation' | 'correlationPrefix'> {
  const prefix = scopes.find('conduitIdSelectorPrefix');
  const useConduitId = scopes.find('useConduitIdSelector');
  let implied: Sourced<JmsSettings['correlation']> = byDefault(DIALECTS[dialect].correlation, dialect);
  if (prefix) {
    implied = { value: 'correlation-id', source: prefix.source, detail: 'conduitIdSelectorPrefix' };
  } else if (useConduitId) {
    const value = useConduitId.value ? 'correlation-id' : 'message-id';
    implied = { value, source: useConduitId.source, detail: 'useConduitIdSelector' };
  }
  const correlation = scopes.useOr('correlation', implied);
  if (correlation === 'correlation-id')
    return { correlation, correlationPrefix: scopes.use('conduitIdSelectorPrefix') ?? '' };
  if (prefix?.source === 'program' || (prefix && prefix.source === scopes.find('correlation')?.source)) {
    throw new SoapJmsError(
      'INVALID_OPTION',
      "conduitIdSelectorPrefix has no effect with correlation 'message-id', which sends no correlation id. Keep one of them.",
    );
  }
  return { correlation, correlationPrefix: '' };
}

/** The endpoint in IBM's form, without the login and provider that the given address may hold. */
function ibmAddressOf(uri: JmsUri, scopes: Scopes): string {
  const query = [
    ['destination', uri.destination],
    ['connectionFactory', scopes.find('jndiConnectionFactoryName')?.value],
    ['targetService', scopes.find('targetService')?.value],
  ].flatMap(([name, value]) => (value === undefined ? [] : `${name}=${percentEncode(value)}`));
  return `jms:/${uri.variant.endsWith('topic') ? 'topic' : 'queue'}?${query.join('&')}`;
}
