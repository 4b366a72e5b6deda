import { expect, it } from 'vitest';
import { spawnNode } from '../cli/support.js';
import { describeOnBroker, uniqueName } from '../support/brokers.js';

const CALLS = 2000;

describeOnBroker('activemq', 'calls that wait for their replies', ({ urls, username, password }) => {
  it("hold their request's text once, and little else", async () => {
    const options = {
      address: `jms:queue:${uniqueName('unserved')}?deliveryMode=NON_PERSISTENT&timeToLive=1`,
      broker: { url: urls.openwire, username, password },
    };
    const code = `
      import { createClient } from './src/index.ts';
      const client = await createClient(${JSON.stringify(options)});
      const request = '<ping>' + 'x'.repeat(1000) + '</ping>';
      async function usedAfterMoreCalls() {
        for (let call = 0; call < ${CALLS}; call++) client.invoke(request).catch(() => {});
        // Confirmed after all that went before it.
        await client.invokeOneWay(request, { jms: { deliveryMode: 'PERSISTENT' } });
        // The second collection waits for the buffers that the first one frees.
        gc();
        gc();
        const { heapUsed, arrayBuffers } = process.memoryUsage();
        return heapUsed + arrayBuffers;
      }
      await client.invoke(request, { timeout: 1 }).catch(() => {});
      await usedAfterMoreCalls();
      const before = await usedAfterMoreCalls();
      console.log((await usedAfterMoreCalls()) - before);
      await client.close({ timeout: 0 });`;
    const { done } = spawnNode(['--expose-gc', '--import', 'tsx', '--input-type=module', '--eval', code]);
    const { stdout, stderr } = await done;
    expect(stderr).toBe('');
    const perCall = Number(stdout) / CALLS;
    expect(perCall).toBeGreaterThan(1000);
    expect(perCall).toBeLessThan(3500);
  });
});
