/** A set of message numbers, as inclusive ranges that ascend and do not touch. */
export type Ranges = [lower: number, upper: number][];

/** From ranges in any order, which may overlap. */
export function normalise(given: Readonly<Ranges>): Ranges {
  const ranges: Ranges = [];
  for (const [lower, upper] of given.toSorted(([one], [other]) => one - other)) {
    const last = ranges.at(-1);
    if (last && lower <= last[1] + 1) last[1] = Math.max(last[1], upper);
    else ranges.push([lower, upper]);
  }
  return ranges;
}

export function including(ranges: Ranges, number: number): Ranges {
  return normalise([...ranges, [number, number]]);
}

export function includes(ranges: Ranges, number: number): boolean {
  let [low, high] = [0, ranges.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    const [lower, upper] = ranges[middle] as Ranges[0];
    if (number < lower) high = middle;
    else if (number > upper) low = middle + 1;
    else return true;
  }
  return false;
}

export function count(ranges: Ranges): number {
  return ranges.reduce((sum, [lower, upper]) => sum + upper - lower + 1, 0);
}

export function highest(ranges: Ranges): number {
  return ranges.at(-1)?.[1] ?? 0;
}

export function firstMissing([first]: Ranges): number {
  return first?.[0] === 1 ? first[1] + 1 : 1;
}

/** The numbers of `all` that are not in `part`, a subset of it, in ascending order. */
export function* without(all: Ranges, part: Ranges): Generator<number, undefined> {
  let index = 0;
  for (const [lower, upper] of all) {
    for (let number = lower; number <= upper; number++) {
      const skipped = part[index];
      if (skipped?.[0] === number) {
        number = skipped[1];
        index++;
      } else yield number;
    }
  }
}
