import { expect, it } from 'vitest';
import { BusyMap } from '../../src/common/busy-map.js';

it('keeps its entries and their order however many come and go', () => {
  const map = new BusyMap<number, string>();
  map.set(-1, 'stays');
  for (let key = 0; key < 100; key++) {
    map.set(key, `${key}`);
    expect(map.get(key)).toBe(`${key}`);
    if (key >= 2) map.delete(key - 2);
  }
  expect(map.list()).toEqual([
    [-1, 'stays'],
    [98, '98'],
    [99, '99'],
  ]);
  expect([map.size, map.has(97), map.has(98)]).toEqual([3, false, true]);
});
