import type { JmsDescriptionInput } from '../transports/jms/endpoint.js';
import { schemeOf, unknownScheme } from '../wiring/transports.js';
import { type ConnectionFlags, connectionOptions } from './connection.js';
import type { Target } from './target.js';

/** All that decides where a target that is not HTTP leads: its address, its port's settings and the flags. */
export async function jmsAddressOf({ address, port }: Target, flags: ConnectionFlags): Promise<JmsDescriptionInput> {
  const scheme = schemeOf(address) ?? '';
  if (scheme !== 'jms') throw unknownScheme(scheme, ['jms', 'http', 'https']);
  const { broker, jndi, jms } = await connectionOptions(flags, [address]);
  return { address, broker, jndi, jms, contract: port?.jms };
}
