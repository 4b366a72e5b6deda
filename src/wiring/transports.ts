import { quote } from '../common/options.js';
import { SoapJmsError } from '../errors.js';
import type { Transport, TransportFinder } from '../runtime/transport.js';

export function schemeOf(address: string): string | undefined {
  return /^\s*([a-z][a-z0-9+.-]*):/i.exec(address)?.[1]?.toLowerCase();
}

/** Makes a built-in transport, loading its code on first use. */
export type TransportLoader = () => Promise<Transport>;

const BROKER_SCHEMES = /^(tcp|ssl|nio|nio\+ssl|amqps?|stomp(\+ssl)?|rabbitmqs?|vm|failover)$/;

/** Picks a transport by an address's scheme. A user's own come before the built-in ones. */
export function transportFinder(
  own: readonly Transport[],
  builtIn: Readonly<Record<string, TransportLoader>>,
): TransportFinder {
  const loaded = new Map<TransportLoader, Promise<Transport>>();
  return async (address) => {
    const scheme = schemeOf(address) ?? '';
    const theirs = own.find(({ schemes }) => schemes.includes(scheme));
    if (theirs) return theirs;
    const load = Object.hasOwn(builtIn, scheme) ? builtIn[scheme] : undefined;
    if (load === undefined)
      throw unknownScheme(scheme, [...own.flatMap(({ schemes }) => schemes), ...Object.keys(builtIn)]);
    const transport = loaded.get(load) ?? load();
    loaded.set(load, transport);
    return transport;
  };
}

/** Names only the scheme, as the rest of the address may hold a password. */
export function unknownScheme(scheme: string, known: readonly string[]): SoapJmsError {
  const advice = BROKER_SCHEMES.test(scheme)
    ? "That is a broker's URL: give it as the broker, and an address such as jms:queue:orders."
    : `An address starts with ${known.map((each) => `${each}:`).join(' or ')}, as in jms:queue:orders.`;
  const problem =
    scheme === '' ? 'The address has no scheme.' : `No transport knows the scheme ${quote(`${scheme}:`)}.`;
  return new SoapJmsError('INVALID_ADDRESS', `${problem} ${advice}`, { undelivered: true });
}
