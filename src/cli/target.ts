import type { Command } from 'commander';
import { isHttpAddress } from '../common/http.js';
import { hasCode } from '../errors.js';
import { schemeOf } from '../wiring/transports.js';
import { loadWsdl } from '../wsdl/load.js';
import type { Port } from '../wsdl/port.js';
import type { Wsdl } from '../wsdl/wsdl.js';
import { type ConnectionFlags, limitsOf } from './connection.js';
import { usageError, withAdvice } from './failure.js';
import { readStandardInput } from './input.js';
import type { Io } from './io.js';
import { withProgress } from './progress.js';
import { tlsOptions } from './tls.js';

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
  command.option('-a, --address <address>', "use this address in place of the WSDL's");
  return addWsdlFlags(addPortFlag(command));
}

/** `forNumbers` says where a TCP port goes instead. */
export function addPortFlag(
  command: Command,
  forNumbers = 'in the URL, as in --broker tcp://localhost:61616 or --address http://localhost:8080/orders',
): Command {
  return command.option('-p, --port <name>', "pick among the WSDL's ports", (name) => {
    if (!/^\d+$/.test(name)) return name;
    throw usageError(`--port takes the name of a port in the WSDL. A TCP port goes ${forNumbers}.`);
  });
}

/** An HTTP URL is a service's address unless it looks like a WSDL's or has --port. A one-letter scheme is a Windows drive. */
export function namesWsdl(argument: string, { port }: Pick<ContractFlags, 'port'> = {}): boolean {
  if (isHttpAddress(argument))
    return port !== undefined || /(?:[?&/](?:single)?wsdl|\.wsdl|\.xml)(?:$|[=&?#])/i.test(argument.trim());
  const scheme = schemeOf(argument);
  return scheme === undefined || scheme === 'file' || scheme.length === 1;
}

/** Loads a WSDL from a path, a URL, or `-` for standard input. */
export async function openWsdl(source: string, flags: ContractFlags, io: Io): Promise<Wsdl> {
  if (!isHttpAddress(source) && !namesWsdl(source))
    throw usageError(`A WSDL is needed here, not a ${schemeOf(source)}: address. Give its path or its URL.`);
  const options = {
    catalog: flags.catalog,
    network: !flags.offline,
    limits: limitsOf(flags),
    tls: await tlsOptions(flags),
  };
  if (source === '-') return loadWsdl({ xml: await readStandardInput(io), location: 'standard input' }, options);
  return withProgress(io, 'Loading the WSDL', loadWsdl(source, options));
}

/** `isWsdl` is for a caller that knows better than the look of the argument. */
export async function openTarget(
  argument: string,
  flags: ContractFlags,
  io: Io,
  isWsdl = namesWsdl(argument, flags),
): Promise<Target> {
  if (!isWsdl) {
    refuseContractFlags(flags);
    return { address: argument };
  }
  const wsdl = await openWsdl(argument, flags, io).catch((error: unknown) => {
    if (!hasCode(error, 'FILE_UNREADABLE') || /[\\/]|\.(wsdl|xml)$/i.test(argument)) throw error;
    throw withAdvice(error, `If it names a queue, write jms:queue:${argument}`);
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
