import { readFileSync } from 'node:fs';
import type { Lab, Worker } from './lab.js';
import { formatNumber, median, type Row, type Sample } from './results.js';

export const RATE = 'Calls/s';

/** Linux counts a process's CPU time in hundredths of a second. */
const MICROSECONDS_PER_TICK = 10_000;
/** A rate is level when three windows are, by their median, no more than this above the three before. */
const LEVEL = 1.03;
const MOST_WARM_UP_WINDOWS = 40;

export interface Workload {
  readonly callers: number;
  /** The lines of each order. */
  readonly lines: number;
}

/** A client with whatever answers it, ready to take load. */
export interface Rig {
  readonly client: Worker;
  readonly handle: string;
  /** The processes whose CPU time is reported, by their role. */
  readonly pids: Readonly<Record<string, readonly number[]>>;
  /** Names the Java code that this rig runs, in the broker or elsewhere, so that each gets one long warm-up. */
  readonly javaCode: string;
  /** Present where the rig runs on CXF's or Camel's JVMs, which outlive it. */
  close?(): Promise<void>;
}

export interface Entry {
  readonly label: string;
  readonly kind: Row['kind'];
  sample(): Promise<Sample>;
}

/** User and system time of all threads, in microseconds. */
function cpuTime(pid: number): number {
  const stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
  const [user, system] = stat
    .slice(stat.lastIndexOf(')') + 2)
    .split(' ')
    .slice(11, 13);
  return (Number(user) + Number(system)) * MICROSECONDS_PER_TICK;
}

export function peakMegabytes(pid: number): number {
  return Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]) / 1024;
}

export async function measure({ client, handle, pids }: Rig, workload: Workload, duration: number): Promise<Sample> {
  const cpuOf = (list: readonly number[]): number => list.reduce((sum, pid) => sum + cpuTime(pid), 0);
  const before = Object.entries(pids).map(([role, list]) => ({ role, list, cpu: cpuOf(list) }));
  const { calls, elapsed, median, p99 } = await client.run('Load.run', { handle, ...workload, duration });
  return {
    [RATE]: (calls * 1000) / elapsed,
    'Median ms': median,
    'p99 ms': p99,
    ...Object.fromEntries(before.map(({ role, list, cpu }) => [`${role} µs`, (cpuOf(list) - cpu) / calls])),
  };
}

async function rateOf(rig: Rig, workload: Workload, duration: number): Promise<number> {
  return (await measure(rig, workload, duration))[RATE] as number;
}

/** Applies load until the rate has stopped rising. */
export async function warmUp(lab: Lab, rig: Rig, workload: Workload): Promise<void> {
  const { duration, warmUp, log } = lab.settings;
  // Where only the broker is Java, the JIT has far less to compile and far more CPU to do it with.
  if (lab.isCold(rig.javaCode)) await measure(rig, workload, rig.close ? warmUp : warmUp / 4);
  const rates: number[] = [];
  const isLevel = (): boolean => rates.length >= 6 && median(rates.slice(-3)) <= median(rates.slice(-6, -3)) * LEVEL;
  while (!isLevel() && rates.length < MOST_WARM_UP_WINDOWS) rates.push(await rateOf(rig, workload, duration / 2));
  log(`  warm-up of ${rig.javaCode}: ${rates.map(formatNumber).join('  ')}`);
}

/** Tries each setting on warm JVMs, and gives the fastest. */
export async function bestByTrial<Setting>(
  lab: Lab,
  settings: readonly Setting[],
  workload: Workload,
  open: (setting: Setting) => Promise<Rig & { close(): Promise<void> }>,
): Promise<Setting> {
  const { duration, log } = lab.settings;
  const rates: number[] = [];
  for (const setting of settings) {
    const rig = await open(setting);
    if (rates.length === 0) await warmUp(lab, rig, workload);
    else await measure(rig, workload, duration / 3);
    rates.push(await rateOf(rig, workload, duration));
    await rig.close();
    log(`  trial of ${JSON.stringify(setting)}: ${formatNumber(rates.at(-1) as number)}`);
  }
  return settings[rates.indexOf(Math.max(...rates))] as Setting;
}

/** An entry that measures a rig, once that is warm. */
export async function warmEntry(
  lab: Lab,
  label: string,
  kind: Row['kind'],
  rig: Rig,
  workload: Workload,
): Promise<Entry> {
  // Trying other settings has thrown away some of what the JIT had made for this one.
  if (kind === 'rival') await measure(rig, workload, lab.settings.warmUp / 4);
  await warmUp(lab, rig, workload);
  return { label, kind, sample: () => measure(rig, workload, lab.settings.duration) };
}

/** Takes each repeat from every entry in turn, so that a slow spell of the machine falls on all alike. */
export async function interleave(entries: readonly Entry[], repeats: number): Promise<Row[]> {
  const rows = entries.map(({ label, kind }): Row => ({ label, kind, samples: [] }));
  for (let repeat = 0; repeat < repeats; repeat++) {
    for (const [index, entry] of entries.entries()) rows[index]?.samples.push(await entry.sample());
  }
  return rows;
}
