import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { delimiter, dirname, join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { cachedFolder } from '../../src/testing/brokers/cache.js';
import { compileJava, mavenClassPath, QUICK_JVM_OPTIONS } from '../../src/testing/brokers/java.js';
import { runProgram, tail } from '../../src/testing/brokers/programs.js';

export const PEERS = fileURLToPath(new URL('../peers', import.meta.url));

export interface PeerOptions {
  /** Java files, or folders of them, to compile beside `test/peers/core`. Relative to `test/peers`. */
  sources?: string[];
  /** WSDL files for CXF's wsdl2java, whose output `sources` can use. Relative to `test/peers`. */
  wsdls?: string[];
  wsdl2javaOptions?: string[];
  jvmOptions?: readonly string[];
}

export interface JavaPeer {
  readonly pid: number;
  /** Runs `Name.method`, a public static method of the class `peer.Name`. A Java exception rejects. */
  run<Result = any>(command: string, args?: unknown): Promise<Result>;
  /** What the JVM has logged so far. Set SOAPJMS_PEER_LOG=1 to watch it. */
  log(): string;
  stop(): Promise<void>;
}

function filesIn(path: string, name: RegExp): string[] {
  if (!statSync(path).isDirectory()) return [path];
  const names = readdirSync(path, { recursive: true, encoding: 'utf8' }).filter((file) => name.test(file));
  return names.sort().map((file) => join(path, file));
}

const javaFiles = (path: string) => filesIn(resolve(PEERS, path), /\.java$/);

/** Runs wsdl2java, again only when a contract in the WSDL's folder has changed. Gives the folder of sources. */
function generateJava(wsdl: string, options: string[], jars: string[]): Promise<string> {
  const contracts = filesIn(dirname(wsdl), /\.(wsdl|xsd|xjb)$/).map((file) => readFileSync(file, 'latin1'));
  const tool = [...QUICK_JVM_OPTIONS, 'org.apache.cxf.tools.wsdlto.WSDLToJava'];
  return cachedFolder('wsdl2java', [wsdl, ...options, ...jars, ...contracts], (folder) =>
    runProgram('java', [...tool, '-encoding', 'UTF-8', ...options, '-d', folder, wsdl], `Check ${wsdl}.`, {
      env: { CLASSPATH: jars.join(delimiter) },
    }),
  );
}

/** The class path of the peers, with everything downloaded, generated and compiled into the cache. */
export async function peerClassPath({ sources = [], wsdls = [], wsdl2javaOptions = [] }: PeerOptions = {}) {
  const jars = await mavenClassPath(join(PEERS, 'pom.xml'));
  const core = [await compileJava(javaFiles('core'), jars), ...jars];
  const generated = await Promise.all(wsdls.map((wsdl) => generateJava(resolve(PEERS, wsdl), wsdl2javaOptions, jars)));
  const extra = [...generated, ...sources].flatMap(javaFiles);
  return extra.length > 0 ? [await compileJava(extra, core), ...core] : core;
}

/** Starts one JVM that takes commands until it is stopped, or this process ends. */
export async function startPeer(options: PeerOptions = {}): Promise<JavaPeer> {
  const classPath = await peerClassPath(options);
  const { jvmOptions = QUICK_JVM_OPTIONS } = options;
  const args = [...jvmOptions, '-Dorg.slf4j.simpleLogger.defaultLogLevel=warn', 'peer.Main'];
  return startCommandRunner('java', args, { CLASSPATH: classPath.join(delimiter) });
}

/** Starts any program that takes commands as `peer.Main` does. */
export async function startCommandRunner(
  program: string,
  args: string[],
  env: NodeJS.ProcessEnv = {},
): Promise<JavaPeer> {
  const child = spawn(program, args, { env: { ...process.env, ...env } });
  await once(child, 'spawn');

  let log = '';
  child.stderr.setEncoding('utf8').on('data', (text: string) => {
    log += text;
    if (process.env.SOAPJMS_PEER_LOG) process.stderr.write(text);
  });
  // A write to a JVM that has ended is reported through `ended`.
  child.stdin.on('error', () => {});
  const ended = once(child, 'close');

  const waiting = new Map<number, (response: { result?: any; error?: string }) => void>();
  createInterface({ input: child.stdout }).on('line', (line) => {
    const response = JSON.parse(line);
    waiting.get(response.id)?.(response);
  });

  let lastId = 0;
  return {
    pid: child.pid!,
    async run(command, args) {
      const id = ++lastId;
      const { result, error } = await new Promise<{ result?: any; error?: string }>((settle) => {
        waiting.set(id, settle);
        ended.then(() => settle({ error: `${program} has ended.\n${tail(log)}` }));
        child.stdin.write(`${JSON.stringify({ id, command, arguments: args })}\n`);
      });
      waiting.delete(id);
      if (error !== undefined) throw new Error(`${command}: ${error}`);
      return result;
    },
    log: () => log,
    async stop() {
      child.kill('SIGKILL');
      await ended;
    },
  };
}

/** Something that a command left running and gave a handle for, as a `Recorder`. */
export interface RunningService<Request> {
  received(): Promise<Request[]>;
  close(): Promise<void>;
}

export function runningService<Request>(peer: JavaPeer, handle: string): RunningService<Request> {
  return { received: () => peer.run('Recorder.received', handle), close: () => peer.run('Handles.close', handle) };
}
