// npm start [-- --broker URL]
import { parseArgs } from 'node:util';
import { ensureBuilt } from './setup.mjs';

const USAGE = 'Usage: npm start [-- --broker URL]    such as tcp://localhost:61616; the in-process broker by default';

function readFlags() {
  try {
    // npm keeps a flag that comes without the "--" before it, and leaves it in the environment.
    if (process.env.npm_config_broker) throw new Error('Put "--" before --broker.');
    return parseArgs({ options: { broker: { type: 'string' }, help: { type: 'boolean', short: 'h' } } }).values;
  } catch (error) {
    console.error(`${error.message}\n${USAGE}`);
    process.exit(2);
  }
}

const { broker, help } = readFlags();
if (help) {
  console.log(USAGE);
  process.exit(0);
}

ensureBuilt();
await import('tsx');
const { demo } = await import('../examples/orders/demo.ts');
const { SoapJmsError } = await import('../dist/index.js');
const { statusOf } = await import('../build/cli/failure.js');

try {
  await demo(broker ?? 'vm://example');
  console.log('\nThe code is in examples/orders/. For the command, run: node dist/cli/main.js --help');
  if (broker === undefined) console.log('For the same on a real broker: npm start -- --broker tcp://localhost:61616');
} catch (error) {
  if (!(error instanceof SoapJmsError)) throw error;
  console.error(error.message);
  if (error.code === 'CONNECTION_FAILED')
    console.error('"npm run brokers" starts real brokers, and prints their URLs.');
  process.exitCode = statusOf(error);
}
