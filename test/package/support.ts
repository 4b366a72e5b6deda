import { execFile } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { cachedFolder } from '../../src/testing/brokers/cache.js';
import { ROOT } from '../cli/support.js';

/** `npm test` describes the checkout in these, and a user's shell has none of them. */
const OF_THE_CHECKOUT = /^(npm_(package_|lifecycle_|command$|config_local_prefix$)|NODE_(ENV|PATH|OPTIONS)$|GIT_)/;
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !OF_THE_CHECKOUT.test(name)));

/** Runs a program to its end. A failure carries all that it printed. */
export function run(cwd: string, program: string, ...args: string[]) {
  return new Promise<{ stdout: string; stderr: string }>((resolve, reject) =>
    execFile(program, args, { cwd, env, maxBuffer: 2 ** 26 }, (error, stdout, stderr) =>
      error ? reject(new Error(`${error.message}\n${stdout}`)) : resolve({ stdout, stderr }),
    ),
  );
}

export const npm = (cwd: string, ...args: string[]) =>
  run(cwd, 'npm', ...args, '--prefer-offline', '--no-audit', '--no-fund');

export const tool = (name: string) => join(ROOT, 'node_modules/.bin', name);

/** Most projects are on TypeScript 5, which API Extractor brings along. */
export const TYPESCRIPT_5 = createRequire(join(ROOT, 'node_modules/@microsoft/api-extractor/')).resolve(
  'typescript/bin/tsc',
);

export function emptyProject(folder: string, fields = {}) {
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'package.json'), JSON.stringify({ private: true, type: 'module', ...fields }));
}

/** Commits the working tree's files in a new repository, so that uncommitted work is tested too. */
export async function commitWorkingTree(folder: string) {
  const { stdout } = await run(ROOT, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard');
  for (const path of stdout.split('\0'))
    if (path !== '' && existsSync(join(ROOT, path))) cpSync(join(ROOT, path), join(folder, path));
  const settings = ['user.name=test', 'user.email=test@example.com', 'commit.gpgsign=false'];
  await run(folder, 'git', 'init');
  await run(folder, 'git', 'add', '.');
  await run(folder, 'git', ...settings.flatMap((each) => ['-c', each]), 'commit', '--quiet', '-m', 'Working tree');
}

/** The path of a Node binary, which is downloaded once into the user's cache. */
export async function nodeBinary(version: string) {
  const folder = await cachedFolder('node', [version, process.platform, process.arch], async (target) => {
    emptyProject(target, { allowScripts: { node: true } });
    await npm(target, 'install', `node@${version}`);
  });
  return join(folder, 'node_modules/node/bin/node');
}
