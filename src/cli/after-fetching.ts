import { schemeOf } from '../wiring/transports.js';
import type { ConnectionFlags } from './connection.js';
import { jmsAddressOf } from './jms-address.js';
import type { Target } from './target.js';

/** The flags for the connection. TLS flags that served to fetch the WSDL do not also demand an encrypted service. */
export async function afterFetching<Flags extends ConnectionFlags>(
  source: string,
  target: Target,
  flags: Flags,
): Promise<Flags> {
  if (schemeOf(source) !== 'https' || (await isEncrypted(target, flags))) return flags;
  return Object.fromEntries(Object.entries(flags).filter(([name]) => !name.startsWith('tls'))) as Flags;
}

async function isEncrypted(target: Target, flags: ConnectionFlags): Promise<boolean> {
  const scheme = schemeOf(target.address);
  if (scheme !== 'jms') return scheme === 'https';
  const { describeJmsEndpoint } = await import('../transports/jms/endpoint.js');
  const { origins } = await describeJmsEndpoint(await jmsAddressOf(target, flags));
  const { parseBrokerUrl } = await import('../drivers/broker-url.js');
  try {
    return parseBrokerUrl(String(origins.broker?.value)).members.some(({ secure }) => secure);
  } catch {
    // A missing or broken URL is reported when the command connects.
    return false;
  }
}
