import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Cancellation } from '../../src/common/cancellation.js';
import { SoapJmsError } from '../../src/errors.js';
import { InFlight } from '../../src/runtime/in-flight.js';

const REASON = new SoapJmsError('CLOSED', 'Closed.');
const toggles = fc.array(fc.nat(5), { maxLength: 30 });

it('tells those who still listen, once and in the order in which they came', () => {
  const property = fc.property(toggles, (steps) => {
    const cancellation = new Cancellation();
    const told: number[] = [];
    const listeners: any[] = [0, 1, 2, 3, 4, 5].map((index) => {
      const cancelled = () => told.push(index);
      return index % 2 ? cancelled : { cancelled };
    });
    const listening = new Set<number>();
    for (const index of steps) {
      cancellation.offCancel(listeners[index]);
      if (listening.delete(index)) continue;
      listening.add(index);
      cancellation.onCancel(listeners[index]);
    }
    cancellation.cancel(REASON);
    cancellation.cancel(REASON);
    expect(told).toEqual([...listening]);
  });
  fc.assert(property, { seed: 1 });
});

it('cancels just the work that is still in flight, though each ends as it is cancelled', () => {
  const property = fc.property(toggles, (steps) => {
    const inFlight = new InFlight();
    const works = Array.from({ length: 6 }, () => new Cancellation());
    for (const work of works) work.onCancel(() => inFlight.delete(work));
    const running = new Set<number>();
    for (const index of steps) {
      inFlight.delete(works[index]!);
      if (running.delete(index)) continue;
      running.add(index);
      inFlight.add(works[index]!);
    }
    expect(inFlight.size).toBe(running.size);
    inFlight.cancel(REASON);
    expect(works.map((work) => work.reason === REASON)).toEqual(works.map((_, index) => running.has(index)));
    expect(inFlight.size).toBe(0);
  });
  fc.assert(property, { seed: 1 });
});
