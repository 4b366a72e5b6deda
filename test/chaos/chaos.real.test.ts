import { describe, expect, it } from 'vitest';
import { describeOnBroker, startBroker } from '../support/brokers.js';
import { describeWith } from '../support/requirements.js';
import { FAULT_NAMES } from './faults.js';
import { PAIRS } from './pairs.js';
import { runChaos } from './run.js';

// The machine may be busy, so times are judged by `npm run chaos` alone.
const SHORT = { seed: 7, heartbeat: 1000, timeout: 3000, recoveryLimit: 60_000, grace: 10_000, lossTimeout: 30_000 };
const NONE = {
  lost: 0,
  repliesLost: 0,
  wrongReplies: 0,
  pastDeadline: 0,
  ranThoughUndelivered: 0,
  unhandled: 0,
  slowRecoveries: 0,
};
const [openwire, ...otherPairs] = PAIRS;

describe.concurrent('a short run', { timeout: 180_000 }, () => {
  describeWith('activemq', openwire.name, () => {
    it('loses nothing through every fault', async ({ onTestFinished }) => {
      const [broker, standby] = await Promise.all([startBroker('activemq'), startBroker('activemq')]);
      onTestFinished(async () => void (await Promise.all([broker.stop(), standby.stop()])));
      const report = await runChaos({ ...SHORT, pair: openwire, broker, standby, messages: 1000, faults: FAULT_NAMES });
      expect(report).toMatchObject({ violations: NONE, unhandled: [] });
      expect(Object.keys(report.recoveries)).toHaveLength(6);
      expect(report.duplicates).toBeGreaterThan(0);
    });
  });

  for (const pair of otherPairs) {
    describeOnBroker(pair.kind, pair.name, (broker) => {
      it('loses nothing when connections are cut in mid-frame', async () => {
        const report = await runChaos({ ...SHORT, heartbeat: 10_000, pair, broker, messages: 200, faults: ['cut'] });
        expect(report).toMatchObject({ violations: NONE, unhandled: [] });
      });
    });
  }

  describeOnBroker('activemq', 'with services that acknowledge on receipt', (broker) => {
    it('reports loss', async () => {
      const sabotage = { earlyAck: true, lossTimeout: 1000, heartbeat: 10_000, faults: ['kill-service'] } as const;
      const report = await runChaos({ ...SHORT, ...sabotage, pair: openwire, broker, messages: 200 });
      expect(report.violations.lost).toBeGreaterThan(0);
    });
  });
});
