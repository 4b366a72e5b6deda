import type { Command } from 'commander';
import { isHttpAddress } from '../common/http.js';
import { checkOptions, present } from '../common/options.js';
import { readTextFile } from '../common/text.js';
import type { BrokerOptions } from '../drivers/broker-options.js';
import { DEFAULT_LIMITS, type Limits } from '../limits.js';
import type { Credentials } from '../runtime/details.js';
import type { HttpOptions } from '../transports/http/options.js';
import { PARAMETERS, type ParameterName } from '../transports/jms/address/parameters.js';
import type { JndiOptions } from '../transports/jms/endpoint.js';
import type { JmsOptions } from '../transports/jms/options.js';
import { usageError } from './failure.js';
import { milliseconds, pairs, repeated, unlessEmpty, wholeNumber } from './flags.js';
import { addTlsFlags, type TlsFlags, tlsOptions } from './tls.js';

export interface ConnectionFlags extends TlsFlags {
  broker?: string;
  username?: string;
  password?: string;
  passwordFile?: string;
  connectTimeout?: number;
  jndi?: string;
  jndiName?: string[];
  jms?: string[];
  limit?: string[];
  /** Only long-running commands have this flag. */
  reconnectAttempts?: number;
}

/** The library's options for what the flags say. What no flag sets has no key. */
export interface ConnectionOptions {
  broker?: BrokerOptions;
  jndi?: JndiOptions;
  jms?: JmsOptions;
  http?: HttpOptions;
  limits?: Partial<Limits>;
}

export function addConnectionFlags(command: Command): Command {
  command
    .optionsGroup('Connection:')
    .option('-b, --broker <url>', 'such as tcp://localhost:61616 (env: SOAPJMS_BROKER)')
    .option('-u, --username <name>', 'the login (env: SOAPJMS_USERNAME)')
    .option('--password <text>', 'its password (env: SOAPJMS_PASSWORD)')
    .option('--password-file <file>', 'read the password from a file')
    .option(
      '--connect-timeout <ms>',
      'for connecting and logging in (default: 10000)',
      milliseconds('--connect-timeout'),
    )
    .option('--jndi <file>', 'a jndi.properties')
    .option('--jndi-name <name=value>', "map a JNDI name to a queue's name or a broker's URL; repeatable", repeated)
    .option('--jms <name=value>', 'override a parameter of the address, such as priority=7; repeatable', repeated)
    .option('--limit <name=number>', 'change a limit, such as messageSize=134217728; repeatable', repeated);
  return addTlsFlags(command);
}

/**
 * The options for a client or service on `addresses`. The login and the TLS flags are the broker's where one of them is
 * a `jms:` address, and otherwise HTTP's.
 */
export async function connectionOptions(
  flags: ConnectionFlags,
  addresses: readonly string[],
): Promise<ConnectionOptions> {
  const tls = await tlsOptions(flags);
  const limits = limitsOf(flags);
  const { connectTimeout, reconnectAttempts: maxAttempts } = flags;
  if (addresses.length > 0 && addresses.every(isHttpAddress)) {
    refuseJmsFlags(flags);
    return present({ http: unlessEmpty({ tls, connectTimeout }), limits }) as ConnectionOptions;
  }
  const url = flags.broker ?? (process.env.SOAPJMS_BROKER?.trim() || undefined);
  const reconnect = unlessEmpty({ maxAttempts });
  const login = { username: flags.username, password: await passwordOf(flags) };
  const broker = unlessEmpty({ url, ...login, tls, connectTimeout, reconnect });
  const names = unlessEmpty(Object.fromEntries(pairs('--jndi-name', flags.jndiName)));
  const jndi = unlessEmpty({ file: flags.jndi, names });
  return present({ broker, jndi, jms: jmsOptions(flags), limits }) as ConnectionOptions;
}

/** The login for an HTTP service. The environment's is the broker's, so its password goes only to a named user. */
export async function httpCredentials(flags: ConnectionFlags): Promise<Credentials | undefined> {
  const { username } = flags;
  const password = await passwordOf(flags);
  if (username !== undefined) return { username, password: password ?? process.env.SOAPJMS_PASSWORD ?? '' };
  if (password !== undefined) throw usageError('A password needs --username.');
  return undefined;
}

export function limitsOf(flags: Pick<ConnectionFlags, 'limit'>): Partial<Limits> | undefined {
  const entries = pairs('--limit', flags.limit).map(([name, text]) => [name, wholeNumber(`--limit ${name}`, 1)(text)]);
  const limits = Object.fromEntries(entries);
  checkOptions(limits, Object.keys(DEFAULT_LIMITS), '--limit');
  return unlessEmpty(limits);
}

async function passwordOf({ password, passwordFile }: ConnectionFlags): Promise<string | undefined> {
  if (passwordFile === undefined) return password;
  if (password !== undefined) throw usageError('Give --password or --password-file, not both.');
  // Spaces on its line may be part of a password.
  const [line, ...more] = (await readTextFile(passwordFile)).split(/[\r\n]/).filter((each) => each.trim() !== '');
  if (line !== undefined && more.length === 0) return line;
  throw usageError(
    `${passwordFile} ${line === undefined ? 'is empty' : 'has several lines'}. Put only the password in it.`,
  );
}

/** The parameters that the library takes through another option, and the flags for those. */
const OWN_FLAGS = new Map([
  ['receiveTimeout', '--timeout'],
  ['concurrentConsumers', '--concurrency'],
  ['username', '--username'],
  ['password', '--password'],
]);

function jmsOptions(flags: ConnectionFlags): JmsOptions | undefined {
  const entries = pairs('--jms', flags.jms).map(([name, text]) => {
    if (OWN_FLAGS.has(name)) throw usageError(`--jms does not set ${name}. Give ${OWN_FLAGS.get(name)}.`);
    if (!Object.hasOwn(PARAMETERS, name)) return [name, text];
    const { fromText, check } = PARAMETERS[name as ParameterName];
    return [name, check(fromText(text), `--jms ${name}`)];
  });
  return unlessEmpty(Object.fromEntries(entries));
}

function refuseJmsFlags({ broker, jndi, jndiName, jms, reconnectAttempts }: ConnectionFlags): void {
  const given = { broker, jndi, 'jndi-name': jndiName, jms, 'reconnect-attempts': reconnectAttempts };
  const [name] = Object.keys(present(given));
  if (name === undefined) return;
  throw usageError(`--${name} is for jms: addresses, and this one is HTTP. Remove it, or give a jms: address.`);
}
