import fc from 'fast-check';
import { expect, it } from 'vitest';
import { pauseBeforeHop } from '../../src/transports/jms/pass-on.js';

/** When two messages, each first dealt to the other's consumer by a round-robin broker, have both found their own. */
function timeToArrive(latency: number, seed: number) {
  const chances = fc.sample(fc.noBias(fc.nat(999)), { seed, numRuns: 200 });
  const waiting = [1, 0].map((owner, index) => ({ owner, hops: 0, at: (index * latency) / 2 }));
  let now = 0;
  for (let turn = 0; waiting.length > 0 && turn < chances.length; turn++) {
    const message = waiting.sort((a, b) => a.at - b.at).shift()!;
    now = message.at;
    const at = now + latency + pauseBeforeHop(message.hops, chances[turn]! / 1000);
    if (message.owner !== turn % 2) waiting.push({ ...message, hops: message.hops + 1, at });
  }
  return now;
}

it.each([1, 20, 100])('lets crossed messages find their consumers when a hop takes %i ms', (latency) => {
  for (let seed = 1; seed <= 200; seed++) expect(timeToArrive(latency, seed)).toBeLessThan(8000);
});
