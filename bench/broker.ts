import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { activemq } from '../src/testing/brokers/activemq.js';
import { artemis } from '../src/testing/brokers/artemis.js';
import { javaBrokerCommand } from '../src/testing/brokers/native-commands.js';
import { startBroker } from '../src/testing/brokers/start-broker.js';
import type { BrokerInfo } from '../src/testing/brokers/types.js';

export type RunningBroker = BrokerInfo & { stop(): Promise<void> };

/**
 * A Java broker as a plain child of this process. The test launcher gives a broker a session of its own, and Linux
 * shares the CPU between sessions first. The broker then preempts every sender, which halves CXF's rate.
 */
export async function startJavaBroker(
  kind: 'activemq' | 'artemis',
  jvmOptions: readonly string[],
): Promise<RunningBroker> {
  const configured = await startBroker(kind, { launcher: 'native' });
  await configured.kill();
  const { url, urls, folder } = configured;
  const { argv, env } = await javaBrokerCommand(kind, jvmOptions);
  const child = spawn(argv[0] as string, argv.slice(1), { cwd: folder, env: { ...process.env, ...env } });
  const kill = (): boolean => child.kill('SIGKILL');
  process.on('exit', kill);
  const ended = once(child, 'exit');
  const { ready } = { activemq, artemis }[kind];
  await new Promise<void>((resolve, reject) => {
    for (const input of [child.stdout, child.stderr])
      createInterface({ input }).on('line', (line) => ready.test(line) && resolve());
    ended.then(() => reject(new Error(`The ${kind} broker ended while starting.`)), reject);
  });
  const stop = async (): Promise<void> => {
    kill();
    await ended;
    await configured.stop();
  };
  return { kind, url, urls, folder, pid: child.pid, stop };
}
