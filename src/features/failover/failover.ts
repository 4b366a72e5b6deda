import {
  checkChoice,
  checkDuration,
  checkInteger,
  checkOptions,
  checkType,
  invalidOption,
} from '../../common/options.js';
import { SoapJmsError } from '../../errors.js';
import type { Feature } from '../../runtime/feature.js';

/** An address, or a port of the WSDL, with transport options that replace the client's. */
export type Replica<TransportOptions> =
  string | (TransportOptions & { address?: string | undefined; port?: string | undefined });

export interface FailoverSettings<TransportOptions = Record<string, unknown>> {
  /** The replicas besides the client's own address. By default, the like ports of the WSDL's service. */
  addresses?: readonly Replica<TransportOptions>[] | undefined;
  /** `random` gives each client an order of its own. */
  strategy?: 'sequential' | 'random' | undefined;
  /** Milliseconds for each replica, within the call's `timeout`. */
  attemptTimeout?: number | undefined;
  /** How often a call goes through the replicas; once by default. */
  rounds?: number | undefined;
  /** Milliseconds between rounds; 1 second by default. */
  delay?: number | undefined;
}

const REPLICA_OPTIONS = ['address', 'port', 'broker', 'jms', 'jndi', 'http'];

export function failoverFeature(options: FailoverSettings<object> = {}): Feature {
  checkOptions(options, ['addresses', 'strategy', 'attemptTimeout', 'rounds', 'delay'], 'failover()');
  const { addresses = [], strategy = 'sequential', attemptTimeout = 0, rounds = 1, delay } = options;
  if (!Array.isArray(addresses)) throw invalidOption('addresses', 'a list', typeof addresses);
  for (const [index, replica] of addresses.entries()) checkReplica(replica, `addresses[${index}]`);
  checkChoice(strategy, 'strategy', ['sequential', 'random']);
  checkDuration(attemptTimeout, 'attemptTimeout');
  checkDuration(delay ?? 0, 'delay');
  if (checkInteger(rounds, 'rounds', 1) === 1 && delay !== undefined)
    throw new SoapJmsError('INVALID_OPTION', '`delay` is the pause between rounds. Set `rounds` to 2 or more.');
  return {
    name: 'failover',
    bringsAddresses: true,
    // Each replica then gets headers of its own from the other features.
    position: 'application',
    async attach(host) {
      if (host.side !== 'client')
        throw new SoapJmsError('INVALID_OPTION', 'failover() is for a client. Give a service a list as its `address`.');
      const [{ Failover }, { findReplicas }] = await Promise.all([import('./calls.js'), import('./replicas.js')]);
      return new Failover(host, await findReplicas(host, options), options);
    },
  };
}

function checkReplica(replica: Replica<object>, name: string): void {
  if (typeof replica === 'string') return;
  checkOptions(replica, REPLICA_OPTIONS, name);
  checkType(replica.address, `${name}.address`, 'string');
  checkType(replica.port, `${name}.port`, 'string');
}
