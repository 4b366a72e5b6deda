import { afterEach, expect, it, vi } from 'vitest';
import { soapjms, spawnCommand, startCommand } from '../cli/support.js';
import { answer, post, recorder } from '../http/support.js';
import { echoWsdlXml } from '../support/echo-contract.js';
import { latch, onQueue } from '../support/endpoints.js';
import { JSON_TYPE, writeFiles } from './support.js';

const LISTENING = 'The bridge is listening';

afterEach(() => void vi.unstubAllEnvs());

it('finishes a running call after SIGTERM, and logs JSON', async () => {
  const finish = latch();
  const service = await recorder((response) => finish.opened.then(() => answer(response)));
  const crossings = ['--route', '/a=jms:queue:a?priority=5', '--forward', `jms:queue:a=${service.url}?x=1`];
  const command = spawnCommand([
    'bridge',
    '--listen',
    '127.0.0.1:0',
    '--broker',
    'vm://own',
    '--access-log',
    ...crossings,
  ]);
  const call = post(`${(await command.logged(LISTENING)).url}/a`);
  await expect.poll(() => service.requests).toHaveLength(1);
  const ended = command.stop();
  await command.logged('Stopping');
  finish.open();
  expect([(await call).status, (await ended).status, (await ended).stdout]).toEqual([200, 0, '']);
  expect(command.logs()).toContainEqual(expect.objectContaining({ msg: 'Call', route: '/a', status: 200 }));
});

it("takes the file's broker before the environment's, and flags before the file", async () => {
  const { broker, address, serve } = onQueue();
  const config = await writeFiles({
    'bridge.json': JSON.stringify({ listen: 1, profiles: { test: { broker, routes: { '/a': address } } } }),
    'echo.wsdl': echoWsdlXml(),
  });
  await serve();
  vi.stubEnv('SOAPJMS_BROKER', 'vm://other').stubEnv('SOAPJMS_PROFILE', 'test');
  const route = ['--route', `/e=${config.replace('bridge.json', 'echo.wsdl')}`, '--address', address];
  const command = startCommand(['bridge', '--config', config, '--listen', '0', '--no-page', ...route]);
  const { url } = await command.logged(LISTENING);
  const ping = await post(`${url}/e/ping`, '{"text":"a"}', JSON_TYPE);
  expect([(await post(`${url}/a`)).status, ping.status, (await fetch(url)).status]).toEqual([200, 202, 404]);
});

it("takes SOAPJMS_BROKER before an address's broker, as the other commands do", async () => {
  const { broker, address, serve } = onQueue();
  await serve();
  vi.stubEnv('SOAPJMS_BROKER', String(broker));
  const route = `/a=${address}?jndiURL=vm://elsewhere`;
  const { url } = await startCommand(['bridge', '--listen', '0', '--route', route, '--timeout', '20000']).logged(
    LISTENING,
  );
  expect((await post(`${url}/a`)).status).toBe(200);
});

it('tells a first request that goes astray where to go', async () => {
  const wsdl = await writeFiles({ 'echo.wsdl': echoWsdlXml() });
  const argv = ['bridge', '--listen', '0', '--broker', 'vm://astray', '--route', `/e=${wsdl}`, '--timeout', '1000'];
  const { url } = await startCommand(argv).logged(LISTENING);
  const answerTo = async (path: string, init?: RequestInit) => (await fetch(url + path, init)).text();
  expect(await answerTo('/e')).toContain('GET /e?wsdl');
  expect(
    await answerTo('/e', { method: 'POST', body: '{}', headers: { 'content-type': 'application/json' } }),
  ).toContain('For JSON, add a slash');
  expect((await post(`${url}/e/echo`, '{"body":{"text":"a"}}', JSON_TYPE)).text).toContain(
    'Check that the service is running',
  );
  expect(await answerTo('/f')).toContain('lists its routes');
});

it.each([
  [[], '--route'],
  [['--route', 'jms:queue:a'], 'PATH=ADDRESS_OR_WSDL'],
  [['--forward', 'jms:queue:a'], 'ADDRESS=URL'],
  [['--route', '/a=jms:queue:a', '--port', 'P'], 'with a WSDL'],
  [['--config', 'missing.yaml'], 'missing.yaml'],
])('ends with status 2 for %j', async (flags, message) => {
  expect(await soapjms('bridge', ...flags)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
});
