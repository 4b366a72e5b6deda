import type { Logger } from '../../common/logger.js';
import type { BrokerOptions, BrokerSettings } from '../../drivers/broker-options.js';
import type { Destination } from '../../drivers/message.js';
import { SoapJmsError } from '../../errors.js';
import type { ContractJmsSettings } from '../../wsdl/port.js';
import { resolveBroker, toGivenBroker } from './address/broker.js';
import { Destinations } from './address/destinations.js';
import type { JmsDialect } from './address/dialects.js';
import type { SettingOrigin } from './address/origins.js';
import type { Role } from './address/parameters.js';
import { Scopes } from './address/scopes.js';
import { byDefault, type JmsSettings, resolveSettings } from './address/settings.js';
import { requestUriOf } from './binding/request-uri.js';
import { NamingContext } from './naming/context.js';
import { loadEnvironment } from './naming/environment.js';
import { type JndiOptions, toJndiSources } from './naming/options.js';
import { checkJmsCallOptions, checkJmsOptions, type JmsCallOptions, type JmsOptions } from './options.js';
import { displayUriOf, parseJmsUri, unsupportedVariant, VARIANTS } from './uri.js';

export type { JmsDialect } from './address/dialects.js';
export type { SettingOrigin, SettingSource } from './address/origins.js';
export type { JmsSettings } from './address/settings.js';
export type { JndiBinding, JndiOptions, JndiResolver } from './naming/options.js';

interface AddressInput {
  readonly address: string;
  readonly broker?: string | BrokerOptions | undefined;
  readonly jms?: JmsOptions | undefined;
  readonly jndi?: JndiOptions | undefined;
  readonly contract?: ContractJmsSettings | undefined;
}

export interface JmsEndpointInput extends AddressInput {
  readonly role: Role;
  readonly logger: Logger;
}

export interface JmsDescriptionInput extends AddressInput {
  /** Without one, the settings of both sides are shown. */
  readonly role?: Role | undefined;
  /** Shows the settings as they are for a call with these options. */
  readonly call?: JmsCallOptions | undefined;
}

/** What can be shown of an endpoint: nothing here holds a secret. */
interface EndpointSummary {
  readonly displayAddress: string;
  readonly requestUri: string;
  readonly dialect: JmsDialect;
  /** Each effective value and where it came from, by its parameter's name, plus `destination`, `replyTo`, `broker` and `clientId`. */
  readonly origins: Readonly<Record<string, SettingOrigin>>;
}

export interface JmsEndpoint extends EndpointSummary {
  readonly destination: Destination;
  /** Without one, a client uses a temporary queue. */
  readonly replyTo: Destination | undefined;
  readonly broker: BrokerSettings;
  readonly settings: JmsSettings;
  /** Looks up a call's `replyToName` as the address's own would be. */
  resolveReplyName(name: string): Promise<Destination>;
}

export interface JmsDescription extends EndpointSummary {
  readonly destination: Destination | undefined;
  readonly replyTo: Destination | undefined;
  readonly warnings: readonly string[];
  /** What would stop a client or service from starting, such as no broker or a name that is not found. */
  readonly problems: readonly SoapJmsError[];
}

/** Decides everything about one side's endpoint, without touching the network. */
export async function resolveJmsEndpoint(input: JmsEndpointInput): Promise<JmsEndpoint> {
  const { uri, dialect, given, scopes, naming, destinations, summary } = await prepare(input);
  try {
    scopes.refuseWhatNeedsJava();
    const settings = resolveSettings(scopes, uri, dialect);
    const destination = await destinations.request();
    const replyTo = await destinations.reply(destination);
    const broker = await resolveBroker(given, scopes, naming);
    return {
      ...summary(),
      destination,
      replyTo,
      broker,
      settings,
      resolveReplyName: (name) => destinations.ofCall(name),
    };
  } finally {
    // A misspelt name is often the reason for the failure.
    for (const warning of scopes.warnings) input.logger.warn({ address: displayUriOf(uri) }, warning);
  }
}

/** As much as can be decided, for showing to a person. It fails only if the address or an option cannot be read. */
export async function describeJmsEndpoint(input: JmsDescriptionInput): Promise<JmsDescription> {
  if (input.call !== undefined) checkJmsCallOptions(input.call);
  const { uri, dialect, given, scopes, naming, destinations, summary } = await prepare(input);
  const problems: SoapJmsError[] = [];
  async function attempt<T>(step: () => T | Promise<T>): Promise<T | undefined> {
    try {
      return await step();
    } catch (error) {
      if (!(error instanceof SoapJmsError)) throw error;
      problems.push(error);
      return undefined;
    }
  }
  await attempt(() => scopes.refuseWhatNeedsJava());
  const destination = await attempt(() => destinations.request());
  const replyTo = await attempt(() => destinations.reply(destination));
  await attempt(() => resolveBroker(given, scopes, naming));
  await attempt(() => resolveSettings(scopes, uri, dialect));
  return { ...summary(), destination, replyTo, warnings: scopes.warnings, problems };
}

async function prepare(input: JmsDescriptionInput) {
  const uri = parseJmsUri(input.address);
  if (!VARIANTS.includes(uri.variant)) throw unsupportedVariant(uri.variant);
  if (input.jms !== undefined) checkJmsOptions(input.jms, input.role);
  const given = toGivenBroker(input.broker);
  const sources = toJndiSources(input.jndi);
  const scopes = new Scopes(uri, input);
  scopes.warnOfUnusedParameters();
  const ofContract = input.contract?.dialect ?? 'w3c';
  const dialect = scopes.useOr(
    'dialect',
    ofContract === 'w3c' ? byDefault('w3c') : { value: ofContract, source: 'wsdl-port' },
  );
  const naming = new NamingContext(await loadEnvironment(scopes, sources), sources);
  const summary = (): EndpointSummary => ({
    displayAddress: displayUriOf(uri),
    requestUri: requestUriOf(uri),
    dialect,
    origins: scopes.origins.toObject(),
  });
  return { uri, dialect, given, scopes, naming, destinations: new Destinations(uri, dialect, scopes, naming), summary };
}
