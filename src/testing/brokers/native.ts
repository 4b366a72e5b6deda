import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, fstatSync, openSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import type { Socket } from 'node:net';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { SoapJmsError } from '../../errors.js';
import { type Command, javaBrokerCommand, rabbitCommand } from './native-commands.js';
import { loginEnvironment, onLoopback, type Plan, writeConfiguration } from './plan.js';
import { tail } from './programs.js';
import { type Recipe, START_TIMEOUT } from './recipe.js';
import type { Launcher } from './types.js';

/**
 * Becomes the broker, beside a watcher that waits on a pipe from us. The pipe closes however this
 * process ends, SIGKILL included; the watcher then ends the broker, its folder and its process group.
 */
const WATCHED = 'folder=$1; shift; (read _ <&3; kill -9 $$; rm -rf "$folder"; kill -9 0) & exec "$@" 3<&-';

const hasEnded = (child: ChildProcess): boolean => child.exitCode !== null || child.signalCode !== null;

function killGroup(pid: number): void {
  try {
    process.kill(-pid, 'SIGKILL');
  } catch {
    // Nothing of the group is left.
  }
}

/** Runs a broker as a process of this machine, which never outlives this process and never keeps it alive. */
class NativeLauncher implements Launcher {
  readonly #recipe: Recipe;
  readonly #command: Command;
  readonly #folder: string;
  #child: ChildProcess | undefined;

  constructor(recipe: Recipe, command: Command, folder: string) {
    this.#recipe = recipe;
    this.#command = command;
    this.#folder = folder;
  }

  get pid(): number | undefined {
    return this.#child?.pid;
  }

  async start(): Promise<void> {
    const logFile = join(this.#folder, 'broker.log');
    const log = openSync(logFile, 'a');
    const earlierRuns = fstatSync(log).size;
    const child = await this.#spawn(log).finally(() => closeSync(log));
    const deadline = Date.now() + START_TIMEOUT;
    for (;;) {
      const failure = hasEnded(child) ? 'ended while starting' : Date.now() > deadline && 'took too long to start';
      const output = (await readFile(logFile)).toString('utf8', earlierRuns);
      if (failure) {
        await this.kill();
        const message = `The ${this.#recipe.kind} broker ${failure}. Its log ends with:\n${tail(output)}`;
        throw new SoapJmsError('CONNECTION_FAILED', message);
      }
      if (this.#recipe.ready.test(output)) return;
      await delay(50);
    }
  }

  async #spawn(log: number): Promise<ChildProcess> {
    const child = spawn('sh', ['-c', WATCHED, 'sh', this.#folder, ...this.#command.argv], {
      cwd: this.#folder,
      env: { ...process.env, ...this.#command.env },
      stdio: ['ignore', log, log, 'pipe'],
      detached: true,
    });
    const { pid } = child;
    if (pid === undefined) {
      const [cause] = await once(child, 'error');
      const message =
        'A native broker needs a POSIX shell. Use WSL, or a container engine with the package testcontainers.';
      throw new SoapJmsError('MISSING_DEPENDENCY', message, { cause });
    }
    this.#child = child;
    child.once('exit', () => killGroup(pid));
    child.unref();
    (child.stdio[3] as Socket).unref();
    return child;
  }

  async kill(): Promise<void> {
    const child = this.#child;
    this.#child = undefined;
    if (child?.pid === undefined || hasEnded(child)) return;
    child.ref();
    killGroup(child.pid);
    await once(child, 'exit');
  }

  remove(): Promise<void> {
    return this.kill();
  }
}

export async function nativeLauncher(plan: Plan): Promise<Launcher> {
  const { recipe, folder, options } = plan;
  const { argv, env } =
    recipe.kind === 'rabbitmq' ? await rabbitCommand(folder) : await javaBrokerCommand(recipe.kind, options.jvmOptions);
  await writeConfiguration(plan, '.', (text) => onLoopback(text, plan));
  return new NativeLauncher(recipe, { argv, env: { ...env, ...loginEnvironment(plan) } }, folder);
}
