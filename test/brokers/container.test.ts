// The real Testcontainers against a stand-in for the engine's API: this shows what we ask of an engine, and runs no image.
import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { afterAll, beforeAll, beforeEach, expect, it, vi } from 'vitest';
import { startBroker } from '../../src/testing/brokers/start-broker.js';
import { itWith } from '../support/requirements.js';

let calls: string[];
let created: any;
let archive: string;
let running = false;
let logLine: string;

function logFrame(text: string) {
  const header = Buffer.of(1, 0, 0, 0, 0, 0, 0, 0);
  header.writeUInt32BE(text.length, 4);
  return Buffer.concat([header, Buffer.from(text)]);
}

const inspection = () => ({
  Name: 'broker',
  Config: { Labels: {} },
  HostConfig: created.HostConfig,
  State: {
    Running: running,
    Status: 'running',
    StartedAt: new Date().toISOString(),
    FinishedAt: new Date(0).toISOString(),
  },
  NetworkSettings: { Ports: created.HostConfig.PortBindings, Networks: {} },
});

const engine = createServer(async (request, response) => {
  const body = await buffer(request);
  const path = request.url!.split('?')[0]!;
  const action = request.method === 'DELETE' ? 'remove' : path.split('/').at(-1)!;
  if (request.method !== 'GET') calls.push(action);
  if (action === 'create') created = JSON.parse(body.toString());
  if (action === 'archive') archive = body.toString('latin1');
  if (['start', 'restart', 'kill', 'stop'].includes(action)) running = action.endsWith('start');
  if (action === 'archive') return response.end();
  if (path === '/containers/json') return response.end('[]');
  if (action === 'logs') return response.end(logFrame(`${logLine}\n`));
  response.setHeader('content-type', 'application/json');
  if (['start', 'restart', 'kill', 'stop', 'remove'].includes(action)) response.statusCode = 204;
  return response.end(JSON.stringify(path === '/containers/c1/json' ? inspection() : { Id: 'c1' }));
});

let home: string;

beforeAll(async () => {
  home = await mkdtemp(join(tmpdir(), 'soapjms-engine-'));
  await once(engine.listen(join(home, 'engine.sock')), 'listening');
  vi.stubEnv('HOME', home);
  vi.stubEnv('DOCKER_HOST', `unix://${home}/engine.sock`);
  vi.stubEnv('TESTCONTAINERS_HOST_OVERRIDE', '127.0.0.1');
  vi.stubEnv('TESTCONTAINERS_RYUK_DISABLED', 'true');
  vi.stubEnv('SOAPJMS_BROKER_LAUNCHER', '');
});

beforeEach(() => {
  calls = [];
});

afterAll(async () => {
  vi.unstubAllEnvs();
  engine.close();
  await rm(home, { recursive: true });
});

it('uses the engine that answers, with fixed loopback ports that survive a restart', async () => {
  logLine = 'AMQ221007: Server is now active';
  const broker = await startBroker('artemis', { auth: { username: 'ann', password: 'secret' } });
  expect(created.Image).toBe('apache/artemis:2.55.0');
  expect(created.Env).toEqual(['ARTEMIS_USER=ann', 'ARTEMIS_PASSWORD=secret']);
  expect(created.HostConfig.PortBindings['61616/tcp']).toEqual([
    { HostIp: '127.0.0.1', HostPort: new URL(broker.url).port },
  ]);
  expect(archive).toContain('var/lib/artemis-instance/etc-override/broker.xml');
  expect(archive).toContain('tcp://0.0.0.0:61616');
  expect(archive).toContain('<security-enabled>true<');

  await broker.kill();
  await broker.restart();
  await broker.stop();
  expect(calls).toEqual(['create', 'archive', 'start', 'kill', 'restart', 'remove']);
});

itWith('openssl', 'copies the certificates to where the configuration looks for them', async () => {
  logLine = 'Server startup complete; 0 plugins started.';
  const broker = await startBroker('rabbitmq', { tls: true });
  await broker.stop();
  expect(Object.keys(created.HostConfig.PortBindings)).toEqual(['5672/tcp', '5671/tcp']);
  expect(archive).toContain('ssl_options.keyfile = /certificates/server.key');
  expect(archive).toContain('certificates/server.key\0');
  expect(archive).toContain(broker.certificates!.server.key);
});

it('names the image whose broker never came up', async () => {
  logLine = 'Out of memory';
  await expect(startBroker('activemq')).rejects.toMatchObject({
    code: 'CONNECTION_FAILED',
    message: expect.stringContaining('apache/activemq:'),
  });
  expect(calls).toContain('remove');
});
