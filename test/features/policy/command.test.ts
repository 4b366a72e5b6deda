import { security } from 'soapjms';
import { expect, it, onTestFinished, vi } from 'vitest';
import { uniqueName } from '../../../src/testing/names.js';
import { scratch, soapjms, startCommand } from '../../cli/support.js';
import { echoService } from '../../support/echo-contract.js';
import { onQueue } from '../../support/endpoints.js';
import { contract, contractXml, policy, usernameToken } from './support.js';

const call = (...argv: string[]) => soapjms('call', ...argv, 'echo', '--json', '{"text":"a"}');

it('inspects, mocks and calls a contract whose policy cannot be met, by the waiver that the error names', async () => {
  const path = scratch().write('signed.wsdl', contractXml(policy('<sp:AsymmetricBinding/><x:Other/>')));
  const target = [path, '--broker', `vm://${uniqueName('broker')}`];
  expect((await soapjms('inspect', ...target)).status).toBe(0);
  for (const refused of [await soapjms('mock', ...target), await call(...target)])
    expect(refused).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("give --waive 'AsymmetricBinding','Other'"),
    });
  const mock = startCommand(['mock', ...target, '--waive', 'AsymmetricBinding,Other']);
  onTestFinished(async () => void (await mock.stop()));
  expect((await call(...target, '--waive', 'AsymmetricBinding', '--waive', 'Other')).status).toBe(0);
});

it('calls with a policy file and a UsernameToken', async () => {
  const [{ write }, queue] = [scratch(), onQueue()];
  const token = policy(usernameToken());
  await queue.serve({
    wsdl: await contract(token),
    service: echoService,
    features: [security({ users: { ann: 'secret' } })],
  });
  const target = [
    write('echo.wsdl', contractXml('')),
    '--policy',
    write('policy.xml', token),
    '-a',
    queue.address,
    '--broker',
    String(queue.broker),
  ];
  expect((await call(...target)).stderr).toContain('UsernameToken needs --wss-user');
  expect((await call(...target, '--wss-user', 'ann')).stderr).toContain('SOAPJMS_WSS_PASSWORD');
  vi.stubEnv('SOAPJMS_WSS_PASSWORD', 'secret');
  onTestFinished(() => void vi.unstubAllEnvs());
  expect(JSON.parse((await call(...target, '--wss-user', 'ann')).stdout)).toEqual({ text: 'a' });
});
