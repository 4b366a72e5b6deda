import type { Command } from 'commander';
import { isHttpAddress } from '../../common/http.js';
import type { ServeOptions } from '../../wiring/serve.js';
import { schemeOf } from '../../wiring/transports.js';
import { type ConnectionFlags, type ConnectionOptions, connectionOptions } from '../connection.js';
import { usageError } from '../failure.js';
import { repeated, wholeNumber } from '../flags.js';
import { addLifetimeFlags, type LifetimeFlags } from '../lifetime.js';
import { addLogFlags, type LogFlags } from '../logs.js';
import { addPolicyFlags, type PolicyFlags } from '../policy.js';

export interface ServiceFlags extends ConnectionFlags, LifetimeFlags, LogFlags, PolicyFlags {
  address?: string[];
  concurrency?: number;
}

/** The flags that `serve` and `mock` share. */
export function addServiceFlags(command: Command): Command {
  command
    .option('-a, --address <address>', 'listen on this jms: or http: address instead; repeatable', repeated)
    .option(
      '--concurrency <number>',
      'requests at once for each address (default: 16; no cap over HTTP)',
      wholeNumber('--concurrency', 1),
    );
  return addLogFlags(addLifetimeFlags(addPolicyFlags(command)));
}

/** What the flags set of a service on `addresses`. */
export async function serviceOptions(
  flags: ServiceFlags,
  addresses: readonly string[],
): Promise<ConnectionOptions & Pick<ServeOptions, 'concurrency'>> {
  const { username, password, passwordFile, connectTimeout, concurrency } = flags;
  const onlyHttp = addresses.length > 0 && addresses.every(isHttpAddress);
  if (onlyHttp && (username ?? password ?? passwordFile ?? connectTimeout) !== undefined)
    throw usageError(
      'A login and --connect-timeout are for a broker, and this service has no jms: address. Remove them.',
    );
  if (!onlyHttp && addresses.some((address) => schemeOf(address) === 'https') && (flags.tlsCert ?? flags.tlsPfx))
    throw usageError("Beside a jms: address, the TLS flags are the broker's. Set `http.tls` in a module for serve.");
  return { ...(await connectionOptions(flags, addresses)), ...(concurrency !== undefined && { concurrency }) };
}
