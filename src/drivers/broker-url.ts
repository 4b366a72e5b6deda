import { present, quote } from '../common/options.js';
import { didYouMean } from '../common/suggest.js';
import { unicodePattern } from '../common/unicode-pattern.js';
import { SoapJmsError } from '../errors.js';
import type { Protocol } from './driver.js';
import { ARTEMIS_OPTIONS, type FailoverSettings, type MemberSettings, readUrlOptions } from './url-options.js';

export const PRODUCT_HINTS = ['activemq', 'artemis', 'qpid', 'rabbitmq'] as const;
/** Whose Java client the URL was written for, as a JNDI factory class shows. */
export type ProductHint = (typeof PRODUCT_HINTS)[number];

export interface BrokerMember extends Readonly<MemberSettings> {
  /** Scheme, host and port, without credentials or options. */
  readonly url: string;
  /** The one to try first. The broker's greeting may lead to another. */
  readonly protocol: Protocol;
  readonly host: string;
  readonly port: number;
  readonly secure: boolean;
}

export interface BrokerTarget {
  readonly members: readonly BrokerMember[];
  readonly failover: Readonly<FailoverSettings>;
  /** Options in the URL that only tune a Java client, and have no effect here. */
  readonly tuningOptions: readonly string[];
}

type Option = readonly [name: string, value: string];
type Scheme = readonly [protocol: Protocol, port: number, secure: boolean];

const internationalHost = unicodePattern(String.raw`^([\p{L}\p{N}_.~-]+)(?::(\d{1,5}))?$`);

const SCHEMES = new Map<string, Scheme>([
  ['tcp', ['openwire', 61616, false]],
  ['nio', ['openwire', 61616, false]],
  ['ssl', ['openwire', 61617, true]],
  ['nio+ssl', ['openwire', 61617, true]],
  ['auto', ['openwire', 61616, false]],
  ['auto+nio', ['openwire', 61616, false]],
  ['auto+ssl', ['openwire', 61617, true]],
  ['auto+nio+ssl', ['openwire', 61617, true]],
  ['amqp', ['amqp10', 5672, false]],
  ['amqps', ['amqp10', 5671, true]],
  ['rabbitmq', ['amqp091', 5672, false]],
  ['rabbitmqs', ['amqp091', 5671, true]],
  ['stomp', ['stomp', 61613, false]],
  ['stomp+ssl', ['stomp', 61612, true]],
  ['vm', ['memory', 0, false]],
]);

/** Far beyond any real list of brokers. It bounds the work of the patterns below. */
const MAX_LENGTH = 16_384;

const SECRET_OPTION = /([?&;][^=?&;]{0,80}(?:password|passphrase|secret|token)[^=?&;]{0,80}=)[^&]*/gi;
/** From the colon after a user name to the last "@" before the next URL of a list. */
const SECRET_USER_INFO = /(^|\/\/)([^:/@]*:)(?!\/\/)(?:(?!:\/\/).)*@/gs;

/** The URL, valid or not, with its passwords masked. */
export function redactUrl(url: string): string {
  if (url.length > MAX_LENGTH) return `(${url.length} characters)`;
  // A member's options end where the next member, or the list's own options, begin.
  const pieces = url.split(/(,\s*[a-z+]+:\/\/|\)(?=\?|\s*$))/i);
  return pieces
    .map((piece, index) => {
      if (index % 2 === 1) return piece;
      return piece.replace(SECRET_OPTION, '$1***').replace(SECRET_USER_INFO, '$1$2***@');
    })
    .join('');
}

/** What is wrong with a URL, before it is known which one to quote. */
class Malformed extends Error {}

/** Reads one broker URL, or a list of them. Throws `INVALID_ADDRESS`. */
export function parseBrokerUrl(url: string, hints: { product?: ProductHint | undefined } = {}): BrokerTarget {
  try {
    if (url.length > MAX_LENGTH) throw new Malformed(`is longer than ${MAX_LENGTH} characters.`);
    // URLs are pasted from XML, and from manuals that break them over lines.
    const lines = url.split(/[\r\n]/).map((line) => line.trim());
    return readTarget(lines.join('').replaceAll('&amp;', '&'), hints.product);
  } catch (error) {
    if (!(error instanceof Malformed)) throw error;
    throw new SoapJmsError('INVALID_ADDRESS', `The broker URL ${quote(redactUrl(url))} ${error.message}`);
  }
}

function readTarget(url: string, hint: ProductHint | undefined): BrokerTarget {
  const [list, query] = splitList(url.replace(/^failover:(\/\/)?/i, ''));
  const texts = list.split(/,(?=\s*[a-z+]+:\/\/)/i).map((text) => splitAt(text.trim(), '?'));
  const tuning = new Set<string>();
  const failover: FailoverSettings = {};
  const members = texts.map(([address, ownQuery]) => {
    const member = readAddress(address);
    const options = [...readQuery(query), ...readQuery(ownQuery)];
    const artemis = url.startsWith('(') || options.some(([name]) => ARTEMIS_OPTIONS.has(name));
    const { initialDelay, maxDelay, multiplier, backOff, maxAttempts, startupAttempts, randomize, ...settings } =
      readUrlOptions(options, tuning);
    const given = { initialDelay, maxDelay, multiplier, backOff, maxAttempts, startupAttempts, randomize };
    Object.assign(failover, present(given));
    if (member.secure && settings.secure === false) throw new Malformed('asks for TLS, but has sslEnabled=false.');
    const protocol = chooseProtocol(member, hint ?? (artemis ? 'artemis' : undefined));
    return { ...member, ...settings, protocol };
  });
  return { members, failover, tuningOptions: [...tuning] };
}

/** The members of a list, and the options that they share. */
function splitList(text: string): [members: string, query: string] {
  if (!text.startsWith('(')) {
    // Without brackets, the options after the last member are the list's.
    const question = text.indexOf('?', Math.max(0, text.search(/,[^,]*:\/\/[^,]*$/)));
    return question < 0 ? [text, ''] : [text.slice(0, question), text.slice(question + 1)];
  }
  const end = text.search(/\)\s*(\?|$)/);
  if (end < 0) throw new Malformed('lacks the ")" that ends its list, as in failover:(tcp://a:61616,tcp://b:61616).');
  return [text.slice(1, end), splitAt(text.slice(end), '?')[1]];
}

function splitAt(text: string, separator: string): [before: string, after: string] {
  const index = text.indexOf(separator);
  return index < 0 ? [text, ''] : [text.slice(0, index), text.slice(index + 1)];
}

function readQuery(query: string): Option[] {
  return query
    .split(/[&;]/)
    .filter((pair) => pair.trim() !== '')
    .map((pair) => {
      // It may be the rest of a password, so it is not quoted.
      if (!pair.includes('=')) {
        throw new SoapJmsError(
          'INVALID_ADDRESS',
          'An option of the broker URL has no "=". Write each as name=value, with %26 for "&" and %3B for ";" in a value.',
        );
      }
      const [name, value] = splitAt(pair, '=');
      return [decode(name.trim()), decode(value.trim())];
    });
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw new Malformed('has a "%" that starts no escape. Write a percent sign as %25.');
  }
}

function readAddress(address: string): BrokerMember {
  const [, written, rest = ''] = /^([a-z][a-z0-9+.-]*):\/\/(.*)$/is.exec(address) ?? [];
  const scheme = written?.toLowerCase() ?? '';
  const [protocol, defaultPort, secure] = SCHEMES.get(scheme) ?? unknownScheme(address);
  const at = rest.lastIndexOf('@');
  const [authority, path] = splitAt(rest.slice(at + 1), '/');
  const [, host, port] =
    /^(\[[\da-f:.]+\]|[\w.~-]+)(?::(\d{1,5}))?$/i.exec(authority) ?? internationalHost().exec(authority) ?? [];
  if (host === undefined || Number(port) === 0 || Number(port) > 65_535) {
    const example = protocol === 'memory' ? 'a name, as in vm://test' : 'a host and a port from 1 to 65535';
    throw new Malformed(`needs ${example}. In a password, write "?" as %3F.`);
  }
  if (path !== '' && protocol !== 'amqp10' && protocol !== 'amqp091') {
    throw new Malformed("has a path, which only RabbitMQ's URLs take, for the virtual host. Remove it.");
  }
  const number = port === undefined ? defaultPort : Number(port);
  if (protocol === 'memory' && number !== 0) throw new Malformed('has a port, but vm:// takes only a name.');
  const [username, password] = splitAt(rest.slice(0, Math.max(0, at)), ':').map(decode);
  return {
    url: protocol === 'memory' ? `vm://${host}` : `${scheme}://${host}:${number}`,
    protocol,
    host: host.replace(/^\[|\]$/g, ''),
    port: number,
    secure,
    ...(username && { username }),
    ...(password && { password }),
    ...(path && { virtualHost: decode(path) }),
  };
}

function unknownScheme(address: string): never {
  const [scheme] = splitAt(address.toLowerCase(), ':');
  const schemes = [...SCHEMES.keys()].filter((name) => !name.startsWith('auto'));
  const advice = /^(discovery|fanout|peer|udp|jgroups|multicast)$/.test(scheme)
    ? ' Brokers are not discovered: list them, as in failover:(tcp://a:61616,tcp://b:61616).'
    : /^(tibjmsnaming|t3s?|iiop|wmq)$/.test(scheme)
      ? " That provider's protocol is closed: give an ActiveMQ, Artemis or RabbitMQ broker."
      : (!SCHEMES.has(scheme) && didYouMean(scheme, [...schemes, 'failover'])) ||
        ' A usual one is tcp://localhost:61616.';
  throw new Malformed(`must start with ${schemes.map((name) => `${name}://`).join(', ')} or failover:.${advice}`);
}

function chooseProtocol({ protocol, virtualHost }: BrokerMember, product: ProductHint | undefined): Protocol {
  if (protocol === 'openwire' && product === 'artemis') return 'amqp10';
  if (protocol === 'amqp10' && (product === 'rabbitmq' || virtualHost !== undefined)) return 'amqp091';
  return protocol;
}
