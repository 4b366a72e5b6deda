// npm run brokers [-- FILE]: runs the three brokers natively until interrupted, and describes them in FILE.
import { rmSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { ensureDependencies, root } from './setup.mjs';

ensureDependencies();
(await import('tsx/esm/api')).register();
const { RECIPES, startBroker } = await import('../src/testing/brokers/start-broker.ts');

const file = process.argv[2] ? resolve(process.env.INIT_CWD ?? '.', process.argv[2]) : resolve(root, '.brokers.json');
const brokers = {};

console.error('Starting the brokers. The first run downloads them.');
await Promise.all(
  Object.keys(RECIPES).map(async (kind) => {
    try {
      brokers[kind] = await startBroker(kind, { launcher: 'native' });
    } catch (error) {
      console.error(`${kind} is not running: ${error.message}`);
    }
  }),
);
if (Object.keys(brokers).length === 0) process.exit(1);

writeFileSync(file, `${JSON.stringify(brokers, null, 2)}\n`);
for (const { kind, url, urls, username, password } of Object.values(brokers)) {
  const login = username ? `  (${username} / ${password})` : '';
  console.log(`${kind.padEnd(9)} ${[...new Set([url, ...Object.values(urls)])].join('  ')}${login}`);
}
console.log(`\nTo test against them: SOAPJMS_TEST_BROKERS=${file} npm test\nCtrl-C stops them and deletes their data.`);

// Brokers do not keep a process alive by themselves.
setInterval(() => {}, 2 ** 30);
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
  process.on(signal, async () => {
    rmSync(file, { force: true });
    await Promise.all(Object.values(brokers).map((broker) => broker.stop()));
    process.exit(0);
  });
}
