import { checkOptions, checkType, quote } from '../../../common/options.js';
import { BROKER_OPTIONS, type BrokerOptions, type BrokerSettings } from '../../../drivers/broker-options.js';
import { type BrokerMember, parseBrokerUrl, redactUrl } from '../../../drivers/broker-url.js';
import { SoapJmsError } from '../../../errors.js';
import type { NamingContext } from '../naming/context.js';
import type { ConnectionFactory } from '../naming/factories.js';
import type { Sourced } from './origins.js';
import type { Scopes } from './scopes.js';
import { show } from './syntax.js';

export function toGivenBroker(option: string | BrokerOptions | undefined): BrokerOptions {
  if (option === undefined) return {};
  if (typeof option === 'string') return { url: option };
  if (Object.prototype.toString.call(option) !== '[object Object]') {
    throw new SoapJmsError(
      'INVALID_OPTION',
      "broker must be a URL as a string, or an object such as { url: 'tcp://host:61616' }.",
    );
  }
  checkOptions(option, BROKER_OPTIONS, 'broker');
  for (const key of ['url', 'username', 'password', 'clientId'] as const)
    checkType(option[key], `broker.${key}`, 'string');
  return option;
}

/** The broker of the `broker` option, else of the JNDI settings, else of `SOAPJMS_BROKER`. */
export async function resolveBroker(
  given: BrokerOptions,
  scopes: Scopes,
  naming: NamingContext,
): Promise<BrokerSettings> {
  const factoryName = scopes.use('jndiConnectionFactoryName');
  const factory = given.url === undefined ? await naming.findFactory(factoryName) : naming.sharedLogin(factoryName);
  const url = fromProgram(given.url) ?? factory.url ?? fallbackUrl(naming, factoryName);
  scopes.origins.note('broker', url);

  // A factory class tells what its own URL speaks, and nothing of a broker that replaces that URL.
  const hinted = url === factory.url || !naming.namesBroker ? naming.product : undefined;
  const product = given.product ?? hinted;
  const clientId = fromProgram(given.clientId) ?? scopes.find('durableSubscriptionClientId') ?? factory.clientId;
  const retryInterval = given.reconnect === undefined ? scopes.use('retryInterval') : undefined;
  return {
    ...given,
    url: url.value,
    ...resolveLogin(given, url, scopes, factory),
    ...(product && { product }),
    ...(clientId && { clientId: scopes.origins.note('clientId', clientId) }),
    ...(retryInterval !== undefined && { reconnect: { initialDelay: retryInterval, maxDelay: retryInterval } }),
  };
}

function fallbackUrl(naming: NamingContext, factoryName: string | undefined): Sourced<string> {
  const notFound = naming.factoryNotFound(factoryName);
  if (notFound) throw notFound;
  const url = fromVariable('SOAPJMS_BROKER');
  if (url) return url;
  const sentences = [
    'No broker is named.',
    naming.obstacle,
    "Give its URL as the broker option (broker: 'tcp://host:61616', or --broker for the command), " +
      'as jndiURL in the address, or in the variable SOAPJMS_BROKER.',
  ];
  throw new SoapJmsError('INVALID_OPTION', sentences.filter(Boolean).join(' '));
}

type Login = Pick<BrokerSettings, 'username' | 'password'>;

/** What the broker's URL or the process's variables hold is only recorded here: the link reads those itself. */
function resolveLogin(given: BrokerOptions, url: Sourced<string>, scopes: Scopes, factory: ConnectionFactory): Login {
  const members = membersOf(url);
  const login: Login = {};
  for (const name of ['username', 'password'] as const) {
    const inUrl = members.some((member) => member[name] !== undefined) ? url : undefined;
    const found =
      fromProgram(given[name]) ??
      (given.url === undefined ? undefined : inUrl) ??
      scopes.find(name) ??
      factory[name] ??
      inUrl ??
      fromVariable(`SOAPJMS_${name.toUpperCase()}`);
    if (found === undefined) continue;
    scopes.origins.note(name, found);
    if (found !== url && found.source !== 'environment') login[name] = found.value;
  }
  return login;
}

/** A broken URL's error says where the URL came from, as that may be a file or variable that the user forgot. */
function membersOf(url: Sourced<string>): readonly BrokerMember[] {
  try {
    return parseBrokerUrl(url.value).members;
  } catch (error) {
    if (!(error instanceof SoapJmsError)) throw error;
    // The driver's masking leaves user names.
    const message = error.message.replace(quote(redactUrl(url.value)), () => show(url.value));
    throw new SoapJmsError(error.code, url.detail === undefined ? message : `${message} It comes from ${url.detail}.`);
  }
}

function fromProgram(value: string | undefined): Sourced<string> | undefined {
  return value === undefined ? undefined : { value, source: 'program' };
}

function fromVariable(name: string): Sourced<string> | undefined {
  const value = process.env[name]?.trim();
  return value ? { value, source: 'environment', detail: name } : undefined;
}
