import { loadWsdl } from 'soapjms';
import { mockService } from 'soapjms/testing';
import { expect, it, onTestFinished } from 'vitest';
import { freePort } from '../../src/testing/brokers/ports.js';
import { echo, onQueue } from '../support/endpoints.js';
import { ORDERS_WSDL, spawnBuilt, spawnCommand, spawnNode } from './support.js';

it.each([
  ['vm://exit', 'jms:queue:a'],
  ['', 'http://127.0.0.1:0/a'],
])('a program exits by itself after close() on %s %s', async (broker, address) => {
  const { done } = spawnBuilt('test/cli/exiting-program.mjs', broker, address);
  expect(await done).toEqual({ status: 0, stdout: 'ping\n', stderr: '' });
});

it('call pipes a large payload in, and all of the reply out', async () => {
  const [address] = (await onQueue().serve({ address: 'http://127.0.0.1:0/a', broker: undefined, provider: echo }))
    .addresses;
  const payload = `<a>${'é'.repeat(2_000_000)}</a>`;
  const { child, done } = spawnCommand(['call', address!, '--data', '-', '--output', 'payload']);
  child.stdin.end(payload);
  const { status, stdout, stderr } = await done;
  expect([status, stderr, stdout.endsWith(`${payload.slice(3)}\n`)]).toEqual([0, '', true]);
});

it('npm start shows a call, a fault and the bridge', async () => {
  const { status, stdout } = await spawnNode(['scripts/start.mjs']).done;
  expect(stdout).toMatch(/vm:\/\/example[\s\S]*Café Zoë<[\s\S]*id: 1001n[\s\S]*outOfStock[\s\S]*200 OK +{"id":"1001"/);
  expect(status).toBe(0);
});

it('npm start says how to get a broker that is down', async () => {
  const { done } = spawnNode(['scripts/start.mjs', '--broker', `tcp://127.0.0.1:${await freePort()}`]);
  expect(await done).toMatchObject({ status: 3, stdout: '', stderr: expect.stringContaining('npm run brokers') });
});

it('the built call speaks JMS and HTTP with a WSDL and without', async () => {
  const built = (...argv: string[]) => spawnBuilt('dist/cli/main.js', 'call', ...argv).done;
  const mock = await mockService({ wsdl: await loadWsdl(ORDERS_WSDL), address: 'http://127.0.0.1:0/orders' });
  onTestFinished(() => mock.close());
  const [typed, plain, unanswered] = await Promise.all([
    built(`${mock.addresses[0]}?wsdl`, 'getOrder', '--json', '{"id": 1}'),
    built(mock.addresses[0]!, '--data', '<getOrder xmlns="urn:example:orders"><id>1</id></getOrder>', '--json'),
    built('jms:queue:a', '--data', '<a/>', '--broker', 'vm://a', '--timeout', '10'),
  ]);
  expect([JSON.parse(typed.stdout).status, JSON.parse(plain.stdout).order.status]).toEqual(['accepted', 'accepted']);
  expect(unanswered).toMatchObject({ status: 3, stderr: expect.stringContaining('[TIMEOUT]') });
});
