import type { Command } from 'commander';
import { hasCode, SoapJmsError } from '../errors.js';
import { schemeOf } from '../wiring/transports.js';
import type { Port } from '../wsdl/port.js';
import type { Wsdl } from '../wsdl/wsdl.js';
import { type ConnectionFlags, connectionOptions, isHttp, limitsOf, tlsOptions } from './connection.js';
import { usageError } from './failure.js';
import { readStandardInput } from './input.js';
import type { Io } from './io.js';
import { withProgress } from './progress.js';

export interface ContractFlags extends ConnectionFlags {
  port?: string;
  address?: string | undefined;
  catalog?: string;
  offline?: boolean;
}

/** What a command was pointed at: an address, or a port of a WSDL. */
export interface Target {
  readonly address: string;
  readonly wsdl?: Wsdl;
  readonly port?: Port;
}

/** The flags for loading a WSDL. */
export function addWsdlFlags(command: Command): Command {
  return command
    .option('--catalog <file>', "an XML catalog that maps the WSDL's imports to local files")
    .option('--offline', 'fetch no part of the WSDL over HTTP');
}

/** Those, and the flags for choosing where in the WSDL to go. */
export function addContractFlags(command: Command): Command {
  command
    .option('-a, --address <address>', "use this address in place of the WSDL's")
    .option('-p, --port <name>', "pick among the WSDL's ports");
  return addWsdlFlags(command);
}

/** An HTTP URL is a service's address unless it looks like a WSDL's. A one-letter scheme is a Windows drive. */
export function namesWsdl(argument: string): boolean {
  if (isHttp(argument)) return /(?:[?&/](?:single)?wsdl|\.wsdl|\.xml)(?:$|[=&?#])/i.test(argument.trim());
  const scheme = schemeOf(argument);
  return scheme === undefined || scheme === 'file' || scheme.length === 1;
}

/** Loads a WSDL from a path, a URL, or `-` for standard input. */
export async function openWsdl(source: string, flags: ContractFlags, io: Io): Promise<Wsdl> {
  if (!isHttp(source) && !namesWsdl(source))
    throw usageError(`A WSDL is needed here, not a ${schemeOf(source)}: address. Give its path or its URL.`);
  const { loadWsdl } = await import('../wsdl/load.js');
  const options = {
    catalog: flags.catalog,
    network: !flags.offline,
    limits: limitsOf(flags),
    tls: await tlsOptions(flags),
  };
  if (source === '-') return loadWsdl({ xml: await readStandardInput(io), location: 'standard input' }, options);
  return withProgress(io, 'Loading the WSDL', loadWsdl(source, options)).catch((error: unknown) => {
    if (isHttp(source) || !hasCode(error, 'INVALID_XML') || !error.message.includes('HTML page')) throw error;
    const advice = 'A service usually has its WSDL at its URL plus "?wsdl": give that URL, or save it again with curl.';
    throw new SoapJmsError(error.code, `${error.message} ${advice}`, { cause: error });
  });
}

/** `isWsdl` is for a caller that knows better than the look of the argument. */
export async function openTarget(
  argument: string,
  flags: ContractFlags,
  io: Io,
  isWsdl = namesWsdl(argument) || (isHttp(argument) && flags.port !== undefined),
): Promise<Target> {
  if (!isWsdl) {
    refuseContractFlags(flags);
    return { address: argument };
  }
  const wsdl = await openWsdl(argument, flags, io).catch((error: unknown) => {
    if (!hasCode(error, 'FILE_UNREADABLE') || /[\\/]|\.(wsdl|xml)$/i.test(argument)) throw error;
    throw new SoapJmsError(error.code, `${error.message} If it names a queue, write jms:queue:${argument}`, {
      cause: error,
    });
  });
  const port = wsdl.port(flags.port, { address: flags.address });
  return { wsdl, port, address: flags.address ?? addressOfPort(port) };
}

export function addressOfPort({ name, address }: Port): string {
  if (address !== undefined) return address;
  throw usageError(`The WSDL's port ${name} has no address. Give one, such as --address jms:queue:orders.`);
}

export function refuseContractFlags(flags: ContractFlags): void {
  const name = (['address', 'port', 'catalog', 'offline'] as const).find((each) => flags[each] !== undefined);
  if (name)
    throw usageError(`--${name} needs a WSDL, and the argument is an address. Give a WSDL, or remove --${name}.`);
}

/** The flags for the connection. TLS flags that served to fetch the WSDL do not also demand an encrypted service. */
export async function afterFetching<Flags extends ConnectionFlags>(
  source: string,
  target: Target,
  flags: Flags,
): Promise<Flags> {
  if (schemeOf(source) !== 'https' || (await isEncrypted(target, flags))) return flags;
  return Object.fromEntries(Object.entries(flags).filter(([name]) => !name.startsWith('tls'))) as Flags;
}

async function isEncrypted({ address, port }: Target, flags: ConnectionFlags): Promise<boolean> {
  if (schemeOf(address) !== 'jms') return schemeOf(address) === 'https';
  const { describeJmsEndpoint } = await import('../transports/jms/endpoint.js');
  const { broker, jndi, jms } = await connectionOptions(flags, [address]);
  const { origins } = await describeJmsEndpoint({ address, broker, jndi, jms, contract: port?.jms });
  const { parseBrokerUrl } = await import('../drivers/broker-url.js');
  try {
    return parseBrokerUrl(String(origins.broker?.value)).members.some(({ secure }) => secure);
  } catch {
    // A missing or broken URL is reported when the command connects.
    return false;
  }
}
