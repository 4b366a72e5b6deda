import { readdirSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { compileJava, mavenClassPath } from '../src/testing/brokers/java.js';
import { startBroker } from '../src/testing/brokers/start-broker.js';
import type { BrokerInfo, RealBrokerKind } from '../src/testing/brokers/types.js';
import { PEERS, startCommandRunner, type JavaPeer as Worker } from '../test/support/java-peer.js';
import { type RunningBroker, startJavaBroker } from './broker.js';

export type { Worker };

export const benchFile = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

/** The full JIT, a heap that never has to grow, and the collector with the best throughput. */
export const FAST_JVM = ['-XX:+UseParallelGC', '-Xms1g', '-Xmx1g'];
export const QUIET_JVM = ['-Dorg.slf4j.simpleLogger.defaultLogLevel=error'];

export interface Settings {
  readonly repeats: number;
  /** Milliseconds of one measurement. */
  readonly duration: number;
  /** The fewest milliseconds of load that CXF and Camel get before anything is measured. */
  readonly warmUp: number;
  /** Options for the Node processes, such as a profiler's. */
  readonly nodeOptions: readonly string[];
  log(text: string): void;
}

/** `project` is a folder of bench/java. */
export async function javaClassPath(project: string): Promise<string> {
  const folder = benchFile(`java/${project}`);
  const jars = await mavenClassPath(join(folder, 'pom.xml'));
  const own = readdirSync(folder).filter((name) => name.endsWith('.java'));
  const shared = ['Main.java', 'Handles.java'].map((name) => join(PEERS, 'core', name));
  return [await compileJava([...shared, ...own.map((name) => join(folder, name))], jars), ...jars].join(delimiter);
}

/** The processes of one run. Brokers and JVMs take a minute to warm up, so they serve every case; the rest end with theirs. */
export class Lab {
  readonly settings: Settings;
  readonly #givenBrokers: readonly BrokerInfo[];
  readonly #brokers = new Map<RealBrokerKind, RunningBroker>();
  readonly #jvms = new Map<string, Worker>();
  readonly #warmed = new Set<string>();
  readonly #cleanUps: (() => Promise<unknown>)[] = [];

  constructor(settings: Settings, givenBrokers: readonly BrokerInfo[] = []) {
    this.settings = settings;
    this.#givenBrokers = givenBrokers;
  }

  async broker(kind: RealBrokerKind): Promise<BrokerInfo> {
    const running = this.#givenBrokers.find((broker) => broker.kind === kind) ?? this.#brokers.get(kind);
    if (running) return running;
    const broker = await (kind === 'rabbitmq'
      ? startBroker(kind, { launcher: 'native' })
      : startJavaBroker(kind, FAST_JVM));
    this.#brokers.set(kind, broker);
    return broker;
  }

  /** The JVM that plays `role` in every case. */
  async sharedJvm(project: string, role: string): Promise<Worker> {
    const jvm = this.#jvms.get(role) ?? (await startJvm(project, FAST_JVM));
    this.#jvms.set(role, jvm);
    return jvm;
  }

  async jvm(project: string, options: readonly string[]): Promise<Worker> {
    return this.#forThisCase(await startJvm(project, options));
  }

  async node(flags: readonly string[] = []): Promise<Worker> {
    const args = [...this.settings.nodeOptions, ...flags, benchFile('node/worker.mjs')];
    return this.#forThisCase(await startCommandRunner(process.execPath, args));
  }

  /** True the first time that it is asked about some Java code, which the JIT has then not seen. */
  isCold(code: string): boolean {
    const cold = !this.#warmed.has(code);
    this.#warmed.add(code);
    return cold;
  }

  afterCase(cleanUp: () => Promise<unknown>): void {
    this.#cleanUps.push(cleanUp);
  }

  async endCase(): Promise<void> {
    for (const cleanUp of this.#cleanUps.splice(0).reverse()) await cleanUp();
  }

  async close(): Promise<void> {
    await this.endCase();
    await Promise.all([...this.#jvms.values(), ...this.#brokers.values()].map((each) => each.stop()));
  }

  #forThisCase(worker: Worker): Worker {
    this.afterCase(() => worker.stop());
    return worker;
  }
}

async function startJvm(project: string, options: readonly string[]): Promise<Worker> {
  return startCommandRunner('java', [...options, ...QUIET_JVM, 'peer.Main'], {
    CLASSPATH: await javaClassPath(project),
  });
}
