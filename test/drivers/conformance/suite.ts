import { describe, expect } from 'vitest';
import { type Pair, scenariosOn } from './bench.js';
import { capabilityScenarios } from './capabilities.js';
import { deliveryScenarios } from './deliveries.js';
import { messageScenarios } from './messages.js';
import { networkScenarios } from './network.js';

/**
 * Holds a driver on a broker to every promise of src/drivers/driver.ts, and to its row in docs/brokers.md.
 * Logins and TLS need brokers of their own, which all drivers share in ../secured.real.test.ts.
 */
export function describeConformance(pair: Pair): void {
  describe(`conformance of ${pair.protocol} on ${pair.product}`, () => {
    const scenario = scenariosOn(pair);

    scenario('the URL leads to this protocol and broker', async (bench) => {
      const { protocol, product } = await bench.connect();
      expect({ protocol, product }).toEqual({ protocol: pair.protocol, product: pair.product });
    });
    if (pair.protocol !== 'memory') networkScenarios(scenario);
    messageScenarios(scenario);
    deliveryScenarios(scenario);
    capabilityScenarios(scenario);
  });
}
