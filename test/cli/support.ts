import { spawn } from 'node:child_process';
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { Readable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished } from 'vitest';
import { ensureBuilt } from '../../scripts/setup.mjs';
import { run } from '../../src/cli/run.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const ORDERS_WSDL = join(ROOT, 'examples/orders/orders.wsdl');

function recorder() {
  const output = { stdout: '', stderr: '' };
  /** The JSON log lines so far. */
  const logs = () =>
    output.stderr
      .split('\n')
      .slice(0, -1)
      .filter((line) => line.startsWith('{'))
      .map((line) => JSON.parse(line));
  return {
    output,
    logs,
    /** Waits until so many log lines have a message that starts with `text`, and gives the last of them. */
    async logged(text: string, times = 1) {
      const matching = () => logs().filter(({ msg }) => msg.startsWith(text));
      await expect.poll(() => (matching().length >= times ? text : output.stderr), { timeout: 40_000 }).toBe(text);
      return matching()[times - 1];
    },
  };
}

/** Starts a command in this process. `stop()` stands for SIGTERM. */
export function startCommand(argv: string[], { stdin = '' as string | Uint8Array, terminal = false } = {}) {
  const recorded = recorder();
  const { output } = recorded;
  const stopping = new AbortController();
  const stream = (name: keyof typeof output) => ({ isTTY: terminal, write: (text: string) => (output[name] += text) });
  const done = run(argv, {
    stdin: Readable.from([Buffer.from(stdin)]),
    stdout: stream('stdout'),
    stderr: stream('stderr'),
    stopSignal: () => stopping.signal,
  }).then((status) => ({ status, ...output }));
  const stop = () => (stopping.abort('SIGTERM'), done);
  onTestFinished(async () => void (await stop()));
  return { ...recorded, done, stop };
}

/** Runs a command in this process, to its end. */
export const soapjms = (...argv: string[]) => startCommand(argv).done;

/** Runs Node in a process of its own, which ends with the test. */
export function spawnNode(args: string[], env: Record<string, string> = {}) {
  const recorded = recorder();
  const child = spawn(process.execPath, args, { cwd: ROOT, env: { ...process.env, ...env } });
  for (const name of ['stdout', 'stderr'] as const)
    child[name].setEncoding('utf8').on('data', (text) => (recorded.output[name] += text));
  const done = new Promise<{ status: number | null; stdout: string; stderr: string }>((resolve) =>
    child.on('close', (status) => resolve({ status, ...recorded.output })),
  );
  onTestFinished(() => void child.kill('SIGKILL'));
  return { ...recorded, child, done, stop: () => (child.kill('SIGTERM'), done) };
}

/** Runs the built command, in a process of its own. */
export const spawnCommand = (argv: string[], env?: Record<string, string>) => {
  ensureBuilt();
  return spawnNode(['dist/cli/main.js', ...argv], env);
};

/** Runs a program that uses the built package, after building it if need be. */
export function spawnBuilt(...args: string[]) {
  ensureBuilt();
  return spawnNode(args);
}

/** A folder that goes with the test, and a function that writes a file in it and gives its path. */
export function scratch() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'soapjms-cli-')));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  const write = (name: string, content: string | Uint8Array) => {
    const path = join(folder, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content);
    return path;
  };
  return { folder, write };
}

/** The report of `doctor`, with its exit status. */
export async function doctor(...argv: string[]) {
  const { status, stdout } = await soapjms('doctor', ...argv, '--json');
  return { status, ...JSON.parse(stdout) };
}
