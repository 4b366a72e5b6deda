import { isHttpAddress } from '../../common/http.js';
import { invalidOption, quote } from '../../common/options.js';
import { maskSecrets } from '../../common/secrets.js';
import { SoapJmsError } from '../../errors.js';

/** Addresses, of which each may end in `*`; or a function that is asked about each address. */
export type AllowList = readonly string[] | ((address: string) => boolean);

/** What `*` stands for. It has nothing that could add a parameter, a login, an escape or a second destination. */
const WILDCARD = /^[\w.~/-]*$/;
/** `*` comes after the host of a URL, or within the name of a queue. */
const WIDENS_SAFELY = /^(https?:\/\/[^/?#*]+\/|(?!https?:)[a-z][\w+.-]*:)[^*?]*\*$/i;

export function allowListTest(list: AllowList): (address: string) => boolean {
  if (typeof list === 'function') return (address) => list(normalised(address)) === true;
  if (!Array.isArray(list) || !list.every((entry) => typeof entry === 'string'))
    throw invalidOption('allowedAddresses', 'a list of addresses, or a function', list);
  const entries = list.map((entry) => entry.trim());
  const exact = new Set(entries.filter((entry) => !entry.includes('*')).map(normalised));
  const prefixes = entries.filter((entry) => entry.includes('*')).map(prefixOf);
  return (given) => {
    const address = normalised(given);
    return (
      exact.has(address) ||
      prefixes.some((prefix) => address.startsWith(prefix) && WILDCARD.test(address.slice(prefix.length)))
    );
  };
}

function prefixOf(entry: string): string {
  if (WIDENS_SAFELY.test(entry)) return normalised(entry).slice(0, -1);
  const advice =
    "A * stands only at the end of a path or a queue's name, as in https://host/replies/* or jms:queue:replies.*";
  throw new SoapJmsError('INVALID_OPTION', `allowedAddresses cannot hold ${quote(maskSecrets(entry))}. ${advice}`);
}

/** A URL as the HTTP client will read it, with `..` and its kin resolved. */
function normalised(address: string): string {
  return isHttpAddress(address) ? (URL.parse(address)?.href ?? address) : address;
}
