import { silentLogger } from '../../common/logger.js';
import { quote } from '../../common/options.js';
import { SoapFault } from '../../soap/fault.js';
import { SoapMessage } from '../../soap/message.js';
import { proxyFor } from '../../transports/http/client/proxy.js';
import { displayUrl, hostOf, parseHttpUrl } from '../../transports/http/options.js';
import { createClient } from '../../wiring/create-client.js';
import { type ConnectionFlags, connectionOptions, httpCredentials } from '../connection.js';
import type { Target } from '../target.js';
import type { Checkup } from './checkup.js';
import { checkHostName } from './network.js';

const BLAME = { CONNECTION_FAILED: 'Connection', TLS_FAILED: 'TLS', AUTHENTICATION_FAILED: 'Login' };

export async function examineHttp(checkup: Checkup, { address, port }: Target, flags: ConnectionFlags): Promise<void> {
  const url = await checkup.step('Address', async () => parseHttpUrl(address), displayUrl);
  const options = { ...(await connectionOptions(flags, [address])), credentials: await httpCredentials(flags) };
  const proxy = await checkup.attempt('Proxy', async () => proxyFor(url, undefined));
  if (proxy) checkup.pass('Proxy', `${proxy.protocol}//${proxy.host}, from the environment`);
  await checkHostName(checkup, hostOf(proxy ?? url));
  const soapVersion = port?.soapVersion ?? '1.1';
  if (soapVersion === 'none')
    return checkup.warn('Round trip', 'Not tried: a plain XML service has no request that is sure to run nothing.');

  // Every SOAP service must refuse a header that it does not understand before it runs anything.
  const probe = SoapMessage.from(undefined, soapVersion);
  probe.addHeader('<probe xmlns="urn:soapjms:doctor"/>', { mustUnderstand: true });
  const ask = async (): Promise<string> => {
    const client = await createClient({ ...options, address, timeout: checkup.timeout, logger: silentLogger });
    try {
      await client.invoke(probe);
      return 'a SOAP service answers';
    } catch (error) {
      if (!(error instanceof SoapFault)) throw error;
      return `a SOAP service answers, and refuses the empty probe as it should (${quote(error.code)})`;
    } finally {
      await client.close({ timeout: 0 });
    }
  };
  checkup.pass('Round trip', await checkup.attempt('Round trip', ask, BLAME));
}
