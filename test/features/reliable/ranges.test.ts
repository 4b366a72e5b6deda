import fc from 'fast-check';
import { expect, it } from 'vitest';
import {
  count,
  firstMissing,
  includes,
  including,
  type Ranges,
  without,
} from '../../../src/features/reliable/ranges.js';

const rangesOf = (numbers: number[]) => numbers.reduce<Ranges>(including, []);
const ALL = Array.from({ length: 22 }, (_, index) => index + 1);

it('ranges behave as sets of numbers', () => {
  const numbers = fc.array(fc.integer({ min: 1, max: 20 }), { maxLength: 30 });
  const property = fc.property(numbers, numbers, (some, more) => {
    const [part, whole] = [rangesOf(some), rangesOf([...more, ...some])];
    expect(ALL.filter((each) => includes(part, each))).toEqual(ALL.filter((each) => some.includes(each)));
    expect(count(part)).toBe(new Set(some).size);
    expect(firstMissing(part)).toBe(ALL.find((each) => !some.includes(each)));
    expect([...without(whole, part)]).toEqual(ALL.filter((each) => more.includes(each) && !some.includes(each)));
  });
  fc.assert(property, { seed: 8, numRuns: 300 });
});
