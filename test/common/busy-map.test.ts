import fc from 'fast-check';
import { expect, it } from 'vitest';
import { BusyMap } from '../../src/common/busy-map.js';

it('holds what a Map would, in the same order, however many entries come and go', () => {
  const property = fc.property(fc.array(fc.nat(12), { maxLength: 200, size: 'max' }), (keys) => {
    const map = new BusyMap<number, string>();
    const model = new Map<number, string>();
    for (const [step, key] of keys.entries()) {
      expect([map.has(key), map.get(key)]).toEqual([model.has(key), model.get(key)]);
      for (const each of [map, model]) {
        if (step === 100) each.clear();
        else if (step % 3 === 0) each.delete(key);
        else each.set(key, `${step}`);
      }
    }
    expect([map.size, map.list()]).toEqual([model.size, [...model]]);
  });
  fc.assert(property, { seed: 1, numRuns: 40 });
});
