import { fileURLToPath } from 'node:url';
import { didYouMean } from '../../../common/suggest.js';
import { readTextFile } from '../../../common/text.js';
import { SoapJmsError } from '../../../errors.js';
import type { SettingSource, Sourced } from '../address/origins.js';
import { JNDI_PREFIX } from '../address/parameters.js';
import type { Scopes } from '../address/scopes.js';
import { show, splitOnce } from '../address/syntax.js';
import type { JndiSources } from './options.js';
import { parseProperties } from './properties.js';
import { FACTORY_CLASS, isQpidFile, PROVIDER_URL, productOf, providerObstacle } from './provider.js';

/** The JNDI environment. Each entry's `detail` is its key. */
export type Environment = ReadonlyMap<string, Sourced<string>>;
type Entries = Map<string, Sourced<string>>;

const SHORTHANDS = [
  ['jndiInitialContextFactory', FACTORY_CLASS],
  ['jndiURL', PROVIDER_URL],
] as const;

/** Merges, entry by entry, the WSDL's scopes, the address, the `jndi` option and the `jms` option. */
export async function loadEnvironment(scopes: Scopes, sources: JndiSources): Promise<Environment> {
  const entries: Entries = new Map();
  for (const { source, values } of scopes.weakestFirst()) {
    for (const [name, value] of Object.entries(values)) {
      if (name.startsWith(JNDI_PREFIX)) put(entries, name.slice(JNDI_PREFIX.length), value, source);
    }
    for (const [name, key] of SHORTHANDS) put(entries, key, values[name], source);
  }
  if (sources.file !== undefined) {
    for (const [key, value] of await readProperties(sources.file)) put(entries, key, value, 'jndi');
  }
  for (const [key, value] of Object.entries(sources.environment ?? {})) put(entries, key, value, 'jndi');
  for (const [name, key] of SHORTHANDS) {
    const given = scopes.find(name);
    if (given?.source === 'program') put(entries, key, given.value, 'program');
  }
  await includeQpidFile(entries);
  for (const [name, key] of SHORTHANDS) {
    const entry = entries.get(key);
    if (entry) scopes.origins.note(name, { value: entry.value, source: entry.source });
  }
  for (const warning of [...unusedEntries(entries), ...garbledEntries(entries)]) scopes.warnings.push(warning);
  return entries;
}

function put(entries: Entries, key: string, text: string | undefined, source: SettingSource): void {
  let value = /password|credentials/i.test(key) ? text : text?.trim().replace(/^"(.*)"$/, '$1');
  // A class name has no spaces, but one that was broken over lines in an XML attribute arrives with some.
  if (key === FACTORY_CLASS) value = value?.replace(/\s/g, '');
  if (value) entries.set(key, { value, source, detail: key });
}

/** An address or a WSDL may come from anyone, so only the program's own entries reach files and variables. */
function isFromProgram(entry: Sourced<string>): boolean {
  return entry.source === 'jndi' || entry.source === 'program';
}

/** The first of several entries that say the same thing, but the program's before any from an address or WSDL. */
export function firstEntry(candidates: readonly (Sourced<string> | undefined)[]): Sourced<string> | undefined {
  const from = (source: SettingSource): Sourced<string> | undefined =>
    candidates.find((entry) => entry?.source === source);
  return from('program') ?? from('jndi') ?? candidates.find(Boolean);
}

async function includeQpidFile(entries: Entries): Promise<void> {
  const entry = entries.get(PROVIDER_URL);
  if (entry === undefined || !isFromProgram(entry)) return;
  const location = expand(entries, entry).value;
  entries.set(PROVIDER_URL, { ...entry, value: location });
  if (!isQpidFile(entries.get(FACTORY_CLASS)?.value, location)) return;
  entries.delete(PROVIDER_URL);
  for (const [key, value] of await readProperties(location)) put(entries, key, value, 'jndi');
}

async function readProperties(location: string | URL): Promise<Map<string, string>> {
  const path = toPath(location);
  return parseProperties(await readTextFile(path, { fallback: 'iso-8859-1' }), path);
}

function toPath(location: string | URL): string {
  const text = String(location);
  if (!/^file:\/|^[a-z][a-z\d+.-]+:\/\//i.test(text)) return text.replace(/^file:/i, '');
  try {
    return fileURLToPath(text);
  } catch {
    throw new SoapJmsError(
      'INVALID_OPTION',
      `JNDI properties are read from a local file, which ${show(text)} is not. Give a broker's URL as the broker option.`,
    );
  }
}

export function obstacleOf(environment: Environment): string | undefined {
  return providerObstacle(environment.get(FACTORY_CLASS)?.value, environment.get(PROVIDER_URL)?.value);
}

/** Qpid's `${name}` and `${name:-default}`, from the process's variables and then from other entries. */
export function expand(environment: Environment, entry: Sourced<string>): Sourced<string> {
  if (!entry.value.includes('${') || productOf(environment.get(FACTORY_CLASS)?.value) !== 'qpid') return entry;
  const subject = `The JNDI entry ${show(entry.detail ?? '')}`;
  if (!isFromProgram(entry)) {
    throw new SoapJmsError(
      'INVALID_ADDRESS',
      `${subject} uses a variable, which an address or WSDL may not read. Give the entry in the jndi option.`,
    );
  }
  const value = entry.value.replace(/\$\{([^{}]*)\}/g, (_match, variable: string) => {
    const [name, fallback] = splitOnce(variable, ':-');
    const found = (Object.hasOwn(process.env, name) ? process.env[name] : environment.get(name)?.value) ?? fallback;
    if (found !== undefined) return found;
    throw new SoapJmsError('INVALID_OPTION', `${subject} uses the variable ${show(name)}. Set it in the environment.`);
  });
  return { ...entry, value };
}

const PLAIN_KEYS = [
  FACTORY_CLASS,
  PROVIDER_URL,
  'java.naming.security.principal',
  'java.naming.security.credentials',
  'connectionFactoryNames',
  'brokerURL',
  'userName',
  'password',
  'clientID',
];
const BINDING_KEY = /^(?:queue|topic)\./;
const FACTORY_KEY =
  /^connectionfactory\.|^(?:connection|(?:property|default)\.connectionfactory)\.(?:.*\.)?(?:brokerURL|java\.naming\.provider\.url|remoteURI|userName|password|clientID)$/i;

function unusedEntries(environment: Environment): string[] {
  // Such a provider's entries are for it, or for the user's resolver.
  if (obstacleOf(environment) !== undefined) return [];
  const known = new Set(PLAIN_KEYS.map((key) => (key.includes('.') ? key : key.toLowerCase())));
  for (const { value } of environment.values()) {
    for (const [, variable = ''] of value.matchAll(/\$\{([^{}:]*)/g)) known.add(variable);
  }
  return [...environment.keys()]
    .filter(
      (key) => !known.has(key) && !known.has(key.toLowerCase()) && !BINDING_KEY.test(key) && !FACTORY_KEY.test(key),
    )
    .map((key) => `The JNDI entry ${show(key)} has no effect.${didYouMean(key, [...PLAIN_KEYS, ...respellings(key)])}`);
}

function respellings(key: string): string[] {
  const [, name] = splitOnce(key, '.');
  return name === undefined ? [] : ['queue', 'topic', 'connectionFactory'].map((prefix) => `${prefix}.${name}`);
}

/** One stray byte makes a UTF-8 file ISO-8859-1, for Java as for us, and each of its accents two characters. */
function garbledEntries(environment: Environment): string[] {
  return [...environment]
    .filter(([key, { value }]) => /[\u00c2-\u00ef][\u0080-\u00bf]/.test(`${key} ${value}`))
    .map(
      ([key]) =>
        `The JNDI entry ${show(key)} looks like UTF-8 that was read as ISO-8859-1. Save its file as UTF-8 throughout.`,
    );
}
