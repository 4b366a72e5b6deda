import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { QUICK_JVM_OPTIONS } from '../src/testing/brokers/java.js';
import { benchFile, javaClassPath, type Lab, QUIET_JVM } from './lab.js';
import { type Entry, interleave, measure, peakMegabytes, RATE, type Rig } from './measure.js';
import { orderOf } from './node/order.mjs';
import type { CaseResult, Sample } from './results.js';
import { cxfRig, newRoute, nodeRig, WSDL } from './rigs.js';
import { BUSY, CLASSIC } from './workloads.js';

const PEAK = 'Peak MB';
const FIRST_REPLY = 'First reply ms';
/** Each needs new processes and a long run, and a peak varies little. */
const MOST_MEMORY_REPEATS = 3;

/** The peak resident memory of a new service process under full load, for as long as CXF takes to warm up. */
export async function memory(lab: Lab): Promise<CaseResult> {
  const { duration, repeats, warmUp } = lab.settings;

  async function peakOf(rig: Rig): Promise<Sample> {
    await measure(rig, BUSY, warmUp);
    const figures = await measure(rig, BUSY, duration);
    const peak = peakMegabytes(rig.pids.Service?.[0] as number);
    await lab.endCase();
    return { [PEAK]: peak, [RATE]: figures[RATE] as number };
  }

  async function cxfPeak(jvmOptions: readonly string[]): Promise<Sample> {
    const rig = await cxfRig(lab, CLASSIC, 1, await lab.jvm('cxf', jvmOptions));
    lab.afterCase(rig.close);
    return peakOf(rig);
  }

  async function ownPeak(serviceFlags: readonly string[]): Promise<Sample> {
    return peakOf(await nodeRig(lab, 'Product', CLASSIC, { serviceFlags }));
  }

  const small = ['-Xmx32m', '-XX:+UseSerialGC'];
  const entries: Entry[] = [
    { label: 'soapjms', kind: 'soapjms', sample: () => ownPeak([]) },
    { label: 'CXF, default JVM', kind: 'rival', sample: () => cxfPeak([]) },
    { label: 'CXF, -Xmx32m', kind: 'other', sample: () => cxfPeak(small) },
    { label: 'soapjms, --max-semi-space-size=2', kind: 'other', sample: () => ownPeak(['--max-semi-space-size=2']) },
  ];
  const rows = await interleave(entries, Math.min(repeats, MOST_MEMORY_REPEATS));
  return { title: 'Peak memory of the service, 1 KB', headline: PEAK, lessIsBetter: true, goal: 4, rows };
}

async function timeToOutput(program: string, args: string[], env?: NodeJS.ProcessEnv): Promise<Sample> {
  const start = performance.now();
  const child = spawn(program, args, { env: { ...process.env, ...env }, stdio: ['ignore', 'pipe', 'inherit'] });
  let elapsed: number | undefined;
  let output = '';
  child.stdout.setEncoding('utf8').on('data', (text) => {
    elapsed ??= performance.now() - start;
    output += text;
  });
  const [status] = await once(child, 'close');
  if (status !== 0 || !output.includes('Söhne'))
    throw new Error(`${program} ended with ${status} and printed: ${output}`);
  return { [FIRST_REPLY]: elapsed as number };
}

/** From the start of a process to the printed reply of its one call, WSDL included. */
export async function startUp(lab: Lab): Promise<CaseResult> {
  const route = await newRoute(lab, CLASSIC);
  await (await lab.node()).run('Product.serve', route);
  const order = JSON.stringify({ ...orderOf(BUSY.lines), id: 1 });
  const command = [benchFile('../dist/cli/main.js'), 'call', WSDL, 'echo', '--json', order];
  const target = ['--address', `jms:queue:${route.queue}`, '--broker', route.url];
  const env = { CLASSPATH: await javaClassPath('cxf') };
  const cxf = (options: readonly string[]) => () =>
    timeToOutput('java', [...options, ...QUIET_JVM, 'peer.Cxf', WSDL, route.url, route.queue, `${BUSY.lines}`], env);

  const entries: Entry[] = [
    { label: 'soapjms call', kind: 'soapjms', sample: () => timeToOutput(process.execPath, [...command, ...target]) },
    { label: 'CXF, quick-start JVM', kind: 'rival', sample: cxf(QUICK_JVM_OPTIONS) },
    { label: 'CXF, default JVM', kind: 'other', sample: cxf([]) },
  ];
  // Once unmeasured, so that every file is in the page cache.
  await interleave(entries, 1);
  const rows = await interleave(entries, lab.settings.repeats * 2);
  return { title: 'From process start to the first reply', headline: FIRST_REPLY, lessIsBetter: true, goal: 5, rows };
}
