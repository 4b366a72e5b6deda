// A service whose process dies of one message. It prints each of the others when it is done with it.
import { writeSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { serve } from '../../src/wiring/serve.js';

const [address, broker] = process.argv.slice(2);

await serve({
  address,
  broker,
  provider: {
    mode: 'payload',
    async invoke({ text }) {
      await sleep(text === 'fatal' ? 20 : 60);
      if (text === 'fatal') process.kill(process.pid, 'SIGKILL');
      writeSync(1, `${text}\n`);
    },
  },
});
