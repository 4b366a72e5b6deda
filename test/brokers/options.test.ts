import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import { createClient } from '../../src/index.js';
import { startBroker } from '../../src/testing/brokers/start-broker.js';
import { uniqueName } from '../../src/testing/names.js';

it.each([
  ['kafka', {}, 'must be one of "activemq", "artemis", "rabbitmq", "memory"'],
  ['artemis', { memorylimit: 1 }, 'Did you mean "memoryLimit"?'],
  ['artemis', { memoryLimit: '1 MB' }, 'memoryLimit must be a whole number'],
  ['artemis', { amqpTransformer: 'native' }, 'is for activemq, not for artemis'],
  ['rabbitmq', { jvmOptions: [] }, 'not for rabbitmq'],
  ['memory', { tls: true }, 'not for memory'],
  ['activemq', { tls: { requireClientCert: true } }, 'tls has no option'],
  ['activemq', { auth: { username: 'ann' } }, 'needs a username and a password'],
  ['activemq', { jvmOptions: '-Xmx1g' }, 'an array of strings'],
  ['activemq', { jvmOptions: [], launcher: 'container' }, "needs launcher 'native'"],
])('refuses %s with %j', async (kind, options, message) => {
  await expect(startBroker(kind as any, options as any)).rejects.toMatchObject({
    code: 'INVALID_OPTION',
    message: expect.stringContaining(message),
  });
});

it('says how to get Maven where it is missing', async () => {
  const empty = await mkdtemp(join(tmpdir(), 'soapjms-empty-'));
  vi.stubEnv('PATH', empty);
  vi.stubEnv('SOAPJMS_CACHE', empty);
  onTestFinished(async () => {
    vi.unstubAllEnvs();
    await rm(empty, { recursive: true });
  });
  await expect(startBroker('artemis', { launcher: 'native' })).rejects.toMatchObject({
    code: 'MISSING_DEPENDENCY',
    message: expect.stringMatching(/^mvn was not found.*apt-get install/),
  });
});

it('gives each in-process broker and each queue a name of its own', async () => {
  const [first, second] = [await startBroker('memory'), await startBroker('memory')];
  expect(first.url).toMatch(/^vm:\/\/[\w.]+$/);
  expect(second.url).not.toBe(first.url);
  expect(uniqueName('orders')).toMatch(/^orders\.[0-9a-f]{16}$/);
});

it('kills and restarts the in-process broker', async () => {
  const broker = await startBroker('memory');
  onTestFinished(() => broker.stop());
  const connect = () => createClient({ address: 'jms:queue:orders', broker: broker.url });
  await broker.kill();
  await expect(connect()).rejects.toMatchObject({ code: 'CONNECTION_FAILED' });
  await broker.restart();
  await (await connect()).close();
});
