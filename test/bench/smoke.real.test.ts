import { afterEach, expect, it } from 'vitest';
import { chart } from '../../bench/chart.js';
import { Lab } from '../../bench/lab.js';
import { interleave, measure, RATE, type Rig } from '../../bench/measure.js';
import { report } from '../../bench/report.js';
import type { CaseResult } from '../../bench/results.js';
import { bridgeRigs, nodeRig } from '../../bench/rigs.js';
import { CLASSIC } from '../../bench/workloads.js';
import { parseXml } from '../../src/xml/parse.js';
import { describeOnBroker } from '../support/brokers.js';

const WORKLOAD = { callers: 2, lines: 2 };

describeOnBroker('activemq', "the benchmark's Node side", (broker) => {
  const lab = new Lab({ repeats: 1, duration: 20, warmUp: 0, nodeOptions: [], log() {} }, [broker]);
  const sampler = (rig: Rig) => () => measure(rig, WORKLOAD, lab.settings.duration);
  afterEach(() => lab.close());

  it('measures the built package beside the floor, and reports it', async () => {
    const [product, floor] = await Promise.all([nodeRig(lab, 'Product', CLASSIC), nodeRig(lab, 'Floor', CLASSIC)]);
    const entries = [
      { label: 'soapjms', kind: 'soapjms', sample: sampler(product) },
      { label: 'Floor', kind: 'rival', sample: sampler(floor) },
    ] as const;
    const result: CaseResult = { title: 'Smoke', headline: RATE, goal: 1, rows: await interleave(entries, 2) };

    expect((await product.served())[0]).toBeGreaterThanOrEqual(2 * WORKLOAD.callers);
    expect(report([result])).toContain('| Smoke | Calls/s | Median ms | p99 ms | Client µs | Service µs | Broker µs |');
    expect(report([result]) + chart([result])).not.toMatch(/NaN|undefined/);
    expect(parseXml(chart([result])).text).toContain('Floor');
  });

  it.each(['Product.bridge', 'Floor.bridge', 'Floor.bridgeOnSockets'] as const)(
    'gets the right replies through %s',
    async (command) => {
      const rig = await (await bridgeRigs(lab, CLASSIC)).node(command);
      expect(await sampler(rig)()).toHaveProperty(['Bridge µs']);
    },
  );
});
