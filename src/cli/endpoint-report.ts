import type { Command } from 'commander';
import type { Destination } from '../drivers/message.js';
import { displayUrl, parseHttpUrl } from '../transports/http/options.js';
import { describeJmsEndpoint, type SettingOrigin } from '../transports/jms/endpoint.js';
import { schemeOf, unknownScheme } from '../wiring/transports.js';
import { connectionOptions, isHttp } from './connection.js';
import { inFlagTerms } from './flag-terms.js';
import type { ContractFlags, Target } from './target.js';

type Setting = Omit<SettingOrigin, 'source'> & { readonly source: SettingOrigin['source'] | 'flag' };

/** All that is decided about an address before connecting. It holds no secret. */
export interface EndpointReport {
  readonly address: string | undefined;
  readonly requestUri?: string;
  readonly dialect?: string;
  readonly destination?: Destination | undefined;
  readonly replyTo?: Destination | undefined;
  readonly settings: Readonly<Record<string, Setting>>;
  readonly warnings: readonly string[];
  /** What would stop a client or a service from starting. */
  readonly problems: readonly string[];
}

export async function describeEndpoint(
  { address, port }: Target,
  flags: ContractFlags,
  command: Command,
): Promise<EndpointReport> {
  if (isHttp(address)) return { address: displayUrl(parseHttpUrl(address)), settings: {}, warnings: [], problems: [] };
  if (schemeOf(address) !== 'jms') throw unknownScheme(schemeOf(address) ?? '', ['jms', 'http', 'https']);
  const { broker, jndi, jms } = await connectionOptions(flags, [address]);
  const found = await describeJmsEndpoint({ address, broker, jndi, jms, contract: port?.jms });
  const { displayAddress, requestUri, dialect, destination, replyTo, origins, warnings, problems } = found;
  const settings = Object.entries(origins).map(([name, origin]) => [name, asSetting(name, origin, flags)]);
  return {
    address: displayAddress,
    requestUri,
    dialect,
    destination,
    replyTo,
    settings: Object.fromEntries(settings),
    warnings,
    problems: problems.map((problem) => inFlagTerms(problem, command)),
  };
}

/** What the library takes for the program's own options came from a flag, or from the variable that stands for one. */
function asSetting(name: string, origin: SettingOrigin, flags: ContractFlags): Setting {
  if (origin.source !== 'program') return origin;
  const { value } = origin;
  const ofLogin = name === 'password' ? (flags.password ?? flags.passwordFile) : flags.username;
  const inBrokerUrl = name === 'broker' || ((name === 'username' || name === 'password') && ofLogin === undefined);
  if (inBrokerUrl && flags.broker === undefined) return { value, source: 'environment', detail: 'SOAPJMS_BROKER' };
  return { ...origin, source: 'flag' };
}
