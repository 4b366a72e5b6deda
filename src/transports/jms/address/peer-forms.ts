import type { JmsUri } from '../uri.js';
import { decodePair, invalidAddress, type Pair, percentDecode, show, splitOnce, splitQuery } from './syntax.js';

/** Spring-WS: `jms:Name?…`. The name is the broker's own, and the first of two equal parameters wins. */
export function readSpringAddress(name: string, query: string): JmsUri {
  const pairs = splitQuery(query).map(decodePair).reverse();
  return withDialect('spring', 'queue', percentDecode(name, 'The destination'), pairs);
}

/** Axis2's `jms:/Name?…` and IBM's `jms:/queue?destination=…` differ only in their parameters. */
export function readSlashAddress(name: string, query: string): JmsUri {
  const isIbm = /^(?:queue|topic)$/i.test(name) && !/transport\.jms\.|java\.naming\./.test(query);
  return isIbm ? readIbmAddress(name.toLowerCase(), query) : readAxis2Address(name, query);
}

function withDialect(dialect: string, variant: string, destination: string, pairs: readonly Pair[]): JmsUri {
  return { variant, destination, parameters: Object.fromEntries([['dialect', dialect], ...pairs]) };
}

const AXIS2_NAMES = new Map([
  ['transport.jms.ConnectionFactoryJNDIName', 'jndiConnectionFactoryName'],
  ['transport.jms.ContentTypeProperty', 'contentTypeProperty'],
  ['transport.jms.MessageSelector', 'messageSelector'],
  ['transport.jms.SessionTransacted', 'sessionTransacted'],
  ['transport.jms.ConcurrentConsumers', 'concurrentConsumers'],
  ['transport.jms.DurableSubscriberName', 'durableSubscriptionName'],
  ['transport.jms.DurableSubscriberClientID', 'durableSubscriptionClientId'],
  ['transport.jms.PubSubNoLocal', 'noLocal'],
  ['transport.jms.UserName', 'username'],
  ['transport.jms.Password', 'password'],
  ['java.naming.factory.initial', 'jndiInitialContextFactory'],
  ['java.naming.provider.url', 'jndiURL'],
]);
const AXIS2_KIND = 'transport.jms.DestinationType';
const AXIS2_REPLY = 'transport.jms.ReplyDestination';
const AXIS2_REPLY_KIND = 'transport.jms.ReplyDestinationType';
const AXIS2_FACTORY_KIND = 'transport.jms.ConnectionFactoryType';
const AXIS2_KINDS = [AXIS2_KIND, AXIS2_REPLY_KIND, AXIS2_FACTORY_KIND];

export const AXIS2_PARAMETERS = [...AXIS2_NAMES.keys(), AXIS2_REPLY, ...AXIS2_KINDS];

/** Axis2 decodes nothing, and hands whatever is not its own to JNDI. */
function readAxis2Address(name: string, query: string): JmsUri {
  const given = new Map(splitQuery(query));
  const isTopic = namesTopic(given, given.has(AXIS2_KIND) ? AXIS2_KIND : AXIS2_FACTORY_KIND);
  const replyName = namesTopic(given, AXIS2_REPLY_KIND) ? 'topicReplyToName' : 'replyToName';
  const rename = (key: string): string => {
    if (key === AXIS2_REPLY) return replyName;
    const isJndiEntry =
      /[.]|^(?:connectionFactoryNames|brokerURL|userName)$/.test(key) && !key.startsWith('transport.');
    return AXIS2_NAMES.get(key) ?? (isJndiEntry ? `jndi-${key}` : key);
  };
  const pairs = [...given]
    .filter(([key]) => !AXIS2_KINDS.includes(key))
    .map(([key, value]): Pair => [rename(key), value]);
  return withDialect('axis2', isTopic ? 'jndi-topic' : 'jndi', name, pairs);
}

function namesTopic(given: ReadonlyMap<string, string>, parameter: string): boolean {
  const kind = given.get(parameter) || 'queue';
  if (/^(?:queue|topic|generic)$/i.test(kind)) return kind.toLowerCase() === 'topic';
  throw invalidAddress(`${parameter} in the address must be "queue" or "topic", not ${show(kind)}.`);
}

/** By lower-case name, as IBM's products and manuals disagree on case. */
const IBM_NAMES = new Map([
  ['destination', 'destination'],
  ['connectionfactory', 'jndiConnectionFactoryName'],
  ['initialcontextfactory', 'jndiInitialContextFactory'],
  ['jndiproviderurl', 'jndiURL'],
  ['targetservice', 'targetService'],
  ['deliverymode', 'deliveryMode'],
  ['persistence', 'persistence'],
  ['priority', 'priority'],
  ['timetolive', 'timeToLive'],
  ['timeout', 'receiveTimeout'],
  ['replytodestination', 'replyToName'],
  ['replydestination', 'replyToName'],
  ['userid', 'username'],
  ['password', 'password'],
]);

/** Delivery modes by their number; empty where the number leaves it to the default. */
const JMS_MODES = ['', 'NON_PERSISTENT', 'PERSISTENT'];
const CICS_MODES = ['NON_PERSISTENT', 'PERSISTENT', ''];

/** WebSphere's names are JNDI names. Those of IBM MQ (`Nojndi`) and CICS (no factory) are `queue@manager`. */
function readIbmAddress(kind: string, query: string): JmsUri {
  const pairs = splitQuery(query.replace(/\|(?=\w+=)/g, '&')).map(decodePair);
  const given = new Map(pairs.map(([name, value]) => [IBM_NAMES.get(name.toLowerCase()) ?? name, value]));
  const destination = take(given, 'destination');
  if (!destination)
    throw invalidAddress(`An address of IBM's form needs a destination: jms:/${kind}?destination=NAME.`);

  const isMq = given.get('jndiInitialContextFactory') === 'com.ibm.mq.jms.Nojndi';
  const isCics =
    !isMq && !['jndiConnectionFactoryName', 'jndiInitialContextFactory', 'jndiURL'].some((name) => given.has(name));
  nameDeliveryMode(given, 'deliveryMode', JMS_MODES);
  nameDeliveryMode(given, 'persistence', isCics ? CICS_MODES : JMS_MODES);
  if (!isMq && !isCics) return withDialect('ibm', kind === 'topic' ? 'jndi-topic' : 'jndi', destination, [...given]);

  given.delete('jndiInitialContextFactory');
  const [name, manager] = splitOnce(destination, '@');
  const connection = take(given, 'jndiConnectionFactoryName');
  if (manager || connection) given.set('queueManager', manager || connection || '');
  return withDialect('ibm', kind, name, [...given]);
}

function nameDeliveryMode(given: Map<string, string>, parameter: string, modes: readonly string[]): void {
  const number = take(given, parameter);
  if (!number) return;
  const mode = /^\d$/.test(number) ? modes[Number(number)] : modes.find((name) => name === number);
  if (mode === undefined) throw invalidAddress(`${parameter} in the address must be 0, 1 or 2, not ${show(number)}.`);
  if (mode !== '') given.set('deliveryMode', mode);
}

function take(given: Map<string, string>, name: string): string | undefined {
  const value = given.get(name);
  given.delete(name);
  return value;
}
