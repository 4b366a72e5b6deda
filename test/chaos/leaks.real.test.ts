import { describe, expect, it } from 'vitest';
import { rawJms } from '../jms/raw-jms.js';
import { describeOnBroker } from '../support/brokers.js';
import { afterClients, GROWTH_LIMIT, growthOver, measureLeaks, resourcesLeftBy } from './leaks.js';
import { brokerOptions, PAIRS } from './pairs.js';
import { countSurviving } from './temporary-queues.js';

describeOnBroker('activemq', 'memory', (broker) => {
  it('stays flat over calls, timeouts and a backlog', { timeout: 180_000 }, async () => {
    const sizes = { calls: 5000, timeouts: 3000, backlog: 5000, clients: 8 };
    expect((await measureLeaks({ url: broker.url }, sizes)).broken).toEqual([]);
  });
});

for (const pair of PAIRS) {
  describeOnBroker(pair.kind, pair.name, (info) => {
    const broker = brokerOptions(pair, info);

    it('leaves no socket, timer or temporary queue of a closed client', async () => {
      expect(await afterClients(broker, 16)).toEqual({ sockets: 0, timers: 0, temporaryQueues: 0 });
    });

    it('would notice a temporary queue that is left', async () => {
      const { destination } = await (await rawJms(broker)).connection.consumeTemporary(() => {});
      expect(await countSurviving(broker, [destination])).toBe(1);
    });
  });
}

describe('the measurements', () => {
  it('notice memory that is kept', async () => {
    const kept: unknown[] = [];
    expect(await growthOver(5000, 10, async () => kept.push(new Uint8Array(1000)))).toBeGreaterThan(GROWTH_LIMIT);
    expect(kept).toHaveLength(7500);
  });

  it('notice a timer that does not hold the process open', async () => {
    let timer: NodeJS.Timeout | undefined;
    const left = await resourcesLeftBy(async () => (timer = setInterval(() => {}, 1000).unref()), 50);
    clearInterval(timer);
    expect(left.timers).toBe(1);
  });
});
