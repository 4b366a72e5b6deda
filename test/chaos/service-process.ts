// One instance of the service, in a process of its own so that it can be killed.
import { openSync, writeSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { silentLogger } from '../../src/common/logger.js';
import { serve } from '../../src/wiring/serve.js';
import type { Command, InstanceSettings } from './instance.js';
import { driverOf } from './pairs.js';
import { tappedDriver } from './tapped-driver.js';

const settings: InstanceSettings = JSON.parse(process.argv[2]!);
const journal = openSync(settings.journal, 'a');
const tell = (news: object) => process.send?.(news);
let stalling = false;

process.on('disconnect', () => process.exit());
process.on('unhandledRejection', (reason: any) => tell({ unhandled: String(reason?.stack ?? reason) }));
process.on('message', (command: Command) => {
  if (command === 'stall') stalling = true;
  else {
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, command.block);
    tell({ unblocked: true });
  }
});

const driver = settings.earlyAck
  ? tappedDriver(await driverOf(settings.earlyAck), { onDelivery: (delivery) => delivery.ack() })
  : undefined;

await serve({
  address: settings.address,
  broker: { ...settings.broker, driver },
  logger: silentLogger,
  onStatus: ({ state }) => tell({ state }),
  provider: {
    mode: 'payload',
    async invoke(payload) {
      const id = payload.attribute('id')!;
      if (stalling) {
        // Long enough for an early acknowledgement to reach the broker.
        await sleep(100);
        tell({ stalled: true });
        await new Promise(() => {});
      }
      await sleep(Number(id) % 8);
      // The operation's effect. Written without a buffer, it outlives `kill -9`.
      writeSync(journal, `${id}\n`);
      return payload;
    },
  },
});
