import type { Command } from 'commander';
import { isHttpAddress } from '../common/http.js';
import type { Destination } from '../drivers/message.js';
import { displayUrl, parseHttpUrl } from '../transports/http/options.js';
import { describeJmsEndpoint, type SettingOrigin } from '../transports/jms/endpoint.js';
import { inFlagTerms } from './flag-terms.js';
import { jmsAddressOf } from './jms-address.js';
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
  target: Target,
  flags: ContractFlags,
  command: Command,
): Promise<EndpointReport> {
  const { address } = target;
  if (isHttpAddress(address))
    return { address: displayUrl(parseHttpUrl(address)), settings: {}, warnings: [], problems: [] };
  const found = await describeJmsEndpoint(await jmsAddressOf(target, flags));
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
