import { memory, startUp } from './footprint.js';
import type { Lab } from './lab.js';
import { bestByTrial, type Entry, interleave, measure, RATE, type Workload, warmEntry, warmUp } from './measure.js';
import type { CaseResult, Sample } from './results.js';
import { bridgeRigs, cxfRig, nodeRig, type Path } from './rigs.js';
import { ARTEMIS, BUSY, CLASSIC, LARGE, LONE } from './workloads.js';

export type Case = (lab: Lab) => Promise<CaseResult>;

const CONSUMERS = [1, 2, 4, 8, 16, 32];
const CAMEL_SETTINGS = [false, true].flatMap((workerThreads) =>
  [1, 2, 4].map((consumers) => ({ consumers, workerThreads })),
);

const plural = (count: number, noun: string): string =>
  `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;

async function byRate(lab: Lab, title: string, entries: readonly Entry[], goal?: number): Promise<CaseResult> {
  return { title, headline: RATE, goal, rows: await interleave(entries, lab.settings.repeats) };
}

async function productAndFloor(lab: Lab, path: Path, workload: Workload): Promise<[Entry, Entry]> {
  return [
    await warmEntry(lab, 'soapjms', 'soapjms', await nodeRig(lab, 'Product', path), workload),
    await warmEntry(lab, 'Floor: no XML', 'other', await nodeRig(lab, 'Floor', path), workload),
  ];
}

function againstCxf(title: string, path: Path, workload: Workload, goal: number): Case {
  return async (lab) => {
    const counts = CONSUMERS.filter((count) => count <= Math.max(2, workload.callers));
    const consumers = await bestByTrial(lab, counts, workload, (count) => cxfRig(lab, path, count));
    const rig = await cxfRig(lab, path, consumers);
    lab.afterCase(rig.close);
    const cxf = await warmEntry(lab, `CXF, ${plural(consumers, 'consumer')}`, 'rival', rig, workload);
    const [product, floor] = await productAndFloor(lab, path, workload);
    return byRate(lab, title, [product, cxf, floor], goal);
  };
}

function besideFloor(title: string, product: Path['product'], protocol: Path['protocol']): Case {
  return async (lab) => byRate(lab, title, await productAndFloor(lab, { product, protocol, persistent: false }, BUSY));
}

const bridge: Case = async (lab) => {
  const rigs = await bridgeRigs(lab, CLASSIC);
  const setting = await bestByTrial(lab, CAMEL_SETTINGS, BUSY, rigs.camel);
  const rig = await rigs.camel(setting);
  lab.afterCase(rig.close);
  const label = `Camel, ${plural(setting.consumers, 'consumer')}${setting.workerThreads ? ', workers' : ''}`;
  const camel = await warmEntry(lab, label, 'rival', rig, BUSY);
  const ours = await warmEntry(lab, 'soapjms', 'soapjms', await rigs.node('Product.bridge'), BUSY);
  const floors = [
    await warmEntry(lab, 'Floor: node:http', 'other', await rigs.node('Floor.bridge'), BUSY),
    await warmEntry(lab, 'Floor: bare sockets', 'other', await rigs.node('Floor.bridgeOnSockets'), BUSY),
  ];
  return byRate(lab, 'HTTP bridge to Classic, 1 KB, 64 connections', [ours, camel, ...floors], 1.5);
};

const extras: Case = async (lab) => {
  const entries: Entry[] = [];
  const labels = { 'Nothing added': undefined, 'Ten handlers': 'handlers', Logging: 'logging', Tracing: 'tracing' };
  for (const [label, extra] of Object.entries(labels))
    entries.push(await warmEntry(lab, label, 'soapjms', await nodeRig(lab, 'Product', CLASSIC, { extra }), BUSY));
  return byRate(lab, 'Handlers, logging and tracing, on both sides', entries);
};

const scale: Case = async (lab) => {
  const entries: Entry[] = [];
  const workload = { ...BUSY, callers: 256 };
  for (const instances of [1, 2, 4]) {
    const rig = await nodeRig(lab, 'Product', CLASSIC, { instances, wait: 20 });
    await warmUp(lab, rig, workload);
    const sample = async (): Promise<Sample> => {
      const before = await rig.served();
      const figures = await measure(rig, workload, lab.settings.duration);
      const counts = (await rig.served()).map((count, index) => count - (before[index] as number));
      const percent = (count: number): number => (100 * count) / counts.reduce((a, b) => a + b);
      return {
        ...figures,
        'Least share %': percent(Math.min(...counts)),
        'Most share %': percent(Math.max(...counts)),
      };
    };
    entries.push({ label: plural(instances, 'instance'), kind: 'soapjms', sample });
  }
  return byRate(lab, 'An operation that waits 20 ms, 16 at once in each instance, 256 callers', entries);
};

const severalClients: Case = async (lab) => {
  const entries: Entry[] = [];
  for (const clients of [1, 2, 4]) {
    const rig = await nodeRig(lab, 'Product', { ...CLASSIC, persistent: true }, { clients });
    entries.push(await warmEntry(lab, plural(clients, 'client'), 'soapjms', rig, BUSY));
  }
  return byRate(lab, 'Persistent on Classic, 64 callers in one process', entries);
};

function withTotalCpu(sample: Sample): Sample {
  const times = Object.entries(sample).filter(([column]) => column.endsWith('µs'));
  return { ...sample, 'All µs': times.reduce((sum, [, time]) => sum + time, 0) };
}

const inFlight: Case = async (lab) => {
  const entries: Entry[] = [];
  // One of 10,000 calls takes about a second, so a short sample would be mostly its first burst and its last.
  const duration = 3 * lab.settings.duration;
  for (const [module, name, kind] of [
    ['Product', 'soapjms', 'soapjms'],
    ['Floor', 'Floor', 'other'],
  ] as const) {
    const rig = await nodeRig(lab, module, CLASSIC);
    for (const callers of [64, 1000, 10_000]) {
      const workload = { ...BUSY, callers };
      await warmUp(lab, rig, workload);
      const sample = async (): Promise<Sample> => withTotalCpu(await measure(rig, workload, duration));
      entries.push({ label: `${name}, ${plural(callers, 'caller')}`, kind, sample });
    }
  }
  return byRate(lab, 'Calls in flight on one client', entries);
};

const xmlReader: Case = async (lab) => {
  const { duration, repeats } = lab.settings;
  const entries: Entry[] = [];
  for (const [reader, kind] of [
    ['soapjms', 'soapjms'],
    ['saxes', 'other'],
  ] as const) {
    const worker = await lab.node();
    const time = ({ lines }: Workload): Promise<number> =>
      worker.run('Xml.time', { reader, lines, duration: duration / 6 });
    const sample = async (): Promise<Sample> => ({ '100 KB µs': await time(LARGE), '1 KB µs': await time(BUSY) });
    await sample();
    entries.push({ label: reader, kind, sample });
  }
  return {
    title: 'Reading XML, with no broker',
    headline: '100 KB µs',
    lessIsBetter: true,
    rows: await interleave(entries, repeats),
  };
};

/** In the order of the report. */
export const CASES: Readonly<Record<string, Case>> = {
  classic: againstCxf('Classic, 1 KB, 64 callers', CLASSIC, BUSY, 2),
  'classic-lone': againstCxf('Classic, 1 KB, 1 caller', CLASSIC, LONE, 1.5),
  'classic-large': againstCxf('Classic, 100 KB, 8 callers', CLASSIC, LARGE, 1.5),
  'classic-persistent': againstCxf(
    'Classic, 1 KB, 64 callers, persistent',
    { ...CLASSIC, persistent: true },
    BUSY,
    1.5,
  ),
  artemis: againstCxf('Artemis, 1 KB, 64 callers', ARTEMIS, BUSY, 1.5),
  'artemis-lone': againstCxf('Artemis, 1 KB, 1 caller', ARTEMIS, LONE, 1),
  'artemis-large': againstCxf('Artemis, 100 KB, 8 callers', ARTEMIS, LARGE, 1),
  'artemis-persistent': againstCxf('Artemis, 1 KB, 64 callers, persistent', { ...ARTEMIS, persistent: true }, BUSY, 1),
  bridge,
  memory,
  'start-up': startUp,
  'stomp-classic': besideFloor('STOMP on Classic, 1 KB, 64 callers', 'activemq', 'stomp'),
  'stomp-artemis': besideFloor('STOMP on Artemis, 1 KB, 64 callers', 'artemis', 'stomp'),
  rabbitmq: besideFloor('RabbitMQ, 1 KB, 64 callers', 'rabbitmq', 'rabbitmq'),
  extras,
  scale,
  clients: severalClients,
  'in-flight': inFlight,
  'xml-reader': xmlReader,
};
