import { lookup } from 'node:dns/promises';
import { quote } from '../../common/options.js';
import { messageOf, SoapJmsError } from '../../errors.js';
import type { Checkup } from './checkup.js';

export async function checkHostName(checkup: Checkup, host: string): Promise<void> {
  const find = async (): Promise<string[]> => {
    try {
      return (await lookup(host, { all: true })).map(({ address }) => address);
    } catch (cause) {
      const problem = `The host ${quote(host)} is not known (${messageOf(cause)}). Check its spelling, and any VPN.`;
      throw new SoapJmsError('CONNECTION_FAILED', problem, { cause });
    }
  };
  await checkup.step('Host name', find, (found) => (found[0] === host ? host : `${host} is ${found.join(', ')}`));
}
