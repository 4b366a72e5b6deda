import { checkOptions, checkType, invalidOption, quote } from '../../../common/options.js';
import { nearest } from '../../../common/suggest.js';
import { SoapJmsError } from '../../../errors.js';

/**
 * What a JNDI name stands for: a destination by the broker's own name for it, or a connection factory by its broker.
 * A string is whichever was asked for: a destination's name or a broker's URL.
 */
export type JndiBinding =
  | string
  | { readonly queue: string }
  | { readonly topic: string }
  | { readonly broker: string; readonly username?: string; readonly password?: string; readonly clientId?: string };

export interface JndiLookup {
  readonly kind: 'destination' | 'connectionFactory';
  /** The entries of the address, the WSDL and the program together. */
  readonly environment: JndiEnvironment;
}

/** Gives `undefined` for a name that it does not know. */
export type JndiResolver = (
  name: string,
  lookup: JndiLookup,
) => JndiBinding | undefined | Promise<JndiBinding | undefined>;

/** The entries of a `jndi.properties`. */
export type JndiEnvironment = Readonly<Record<string, string | undefined>>;

/** Names are looked for in `names`, then `resolver`, then `environment`, then `file`. */
export interface JndiSources {
  readonly names?: Readonly<Record<string, JndiBinding>> | undefined;
  readonly resolver?: JndiResolver | undefined;
  readonly environment?: JndiEnvironment | undefined;
  /** The path of a `jndi.properties`. */
  readonly file?: string | URL | undefined;
}

/** The `jndi` option: a file, a resolver, an environment, or several of these. */
export type JndiOptions = string | URL | JndiResolver | JndiEnvironment | JndiSources;

const SOURCES = ['names', 'resolver', 'environment', 'file'];

export function toJndiSources(options: JndiOptions | undefined): JndiSources {
  if (options === undefined) return {};
  if (typeof options === 'string' || options instanceof URL) return { file: options };
  if (typeof options === 'function') return { resolver: options };
  checkRecord(options, 'jndi');
  const isEnvironment = Object.keys(options).every((key) => nearest(key, SOURCES) === undefined);
  const sources = (isEnvironment ? { environment: options } : options) as JndiSources;
  checkOptions(sources, SOURCES, 'jndi');
  checkType(sources.resolver, 'jndi.resolver', 'function');
  if (!(sources.file instanceof URL)) checkType(sources.file, 'jndi.file', 'string');
  checkRecord(sources.names ?? {}, 'jndi.names');
  checkRecord(sources.environment ?? {}, 'jndi.environment');
  for (const [name, binding] of Object.entries(sources.names ?? {}))
    checkBinding(binding, `jndi.names[${quote(name)}]`);
  for (const [key, value] of Object.entries(sources.environment ?? {})) {
    if (value === undefined || typeof value === 'string') continue;
    throw new SoapJmsError(
      'INVALID_OPTION',
      `The JNDI entry ${quote(key)} must be a string. To map a name, write jndi: { names: { ${quote(key)}: … } }.`,
    );
  }
  return sources;
}

function checkRecord(value: unknown, name: string): void {
  checkType(value, name, 'object');
  if (Object.prototype.toString.call(value) !== '[object Object]') throw invalidOption(name, 'a plain object', value);
}

const BINDING_KINDS = ['queue', 'topic', 'broker'];
const LOGIN_KEYS = ['username', 'password', 'clientId'];

export function checkBinding(binding: JndiBinding, owner: string): void {
  if (typeof binding === 'string') return;
  checkOptions(binding, 'broker' in Object(binding) ? ['broker', ...LOGIN_KEYS] : BINDING_KINDS, owner);
  const entries = Object.entries(binding);
  for (const [key, value] of entries) checkType(value, `${key} of ${owner}`, 'string');
  const kinds = entries.filter(([key]) => BINDING_KINDS.includes(key));
  if (kinds.length !== 1 || kinds[0]?.[1] === undefined) {
    throw new SoapJmsError('INVALID_OPTION', `${owner} must have exactly one of queue, topic and broker.`);
  }
}
