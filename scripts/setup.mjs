// What the npm scripts do first, so that each works on a fresh clone. Uses only Node itself.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));

function tryNpm(purpose, ...args) {
  console.error(`${purpose} (npm ${args.join(' ')})`);
  // Standard output is kept for the script's own result. Windows finds npm.cmd only through a shell.
  return (
    spawnSync('npm', args, { cwd: root, stdio: ['ignore', 2, 2], shell: process.platform === 'win32' }).status === 0
  );
}

function npm(purpose, ...args) {
  if (tryNpm(purpose, ...args)) return;
  console.error(`npm ${args.join(' ')} failed.`);
  process.exit(1);
}

function packageJson(path) {
  const file = join(root, path);
  return existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : undefined;
}

/** Installs the locked dependencies, unless each direct one is there in its locked version. Needs no compiler. */
export function ensureDependencies() {
  const { dependencies, devDependencies } = packageJson('package.json');
  const locked = packageJson('package-lock.json').packages;
  const installed = Object.keys({ ...dependencies, ...devDependencies }).every((name) => {
    const version = packageJson(`node_modules/${name}/package.json`)?.version;
    return version !== undefined && version === locked[`node_modules/${name}`]?.version;
  });
  if (installed) return;
  // Not `npm ci`, which would empty node_modules, and with it the SQLite add-on that takes minutes to build.
  // --no-dry-run, or `npm pack --dry-run` would hand its flag down.
  const flags = ['--no-save', '--no-dry-run', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund'];
  npm('Installing dependencies', 'install', ...flags);
}

/**
 * The one native add-on, which only tests need. Where it cannot be downloaded or compiled, they are skipped.
 * package.json's allowScripts keeps it out of installs, or one from git would need a C++ compiler.
 */
export function tryBuildingSqlite() {
  const addOn = join(root, 'node_modules/better-sqlite3/build/Release/better_sqlite3.node');
  if (!existsSync(addOn)) tryNpm('Building SQLite, which can take minutes', 'run', 'build-sqlite');
}

function lastChange(folder) {
  const path = join(root, folder);
  if (!existsSync(path)) return 0;
  const files = readdirSync(path, { recursive: true }).map((name) => statSync(join(path, name)));
  return Math.max(0, ...files.filter((file) => file.isFile()).map((file) => file.mtimeMs));
}

/** Compiles src/ into dist/, unless dist/ is newer than every source. */
export function ensureBuilt() {
  ensureDependencies();
  const changeOf = (path) => statSync(join(root, path), { throwIfNoEntry: false })?.mtimeMs ?? 0;
  // The build writes dist/index.js last, so one that stopped half-way is run again. Scripts also use build/.
  const built = Math.min(changeOf('dist/index.js'), changeOf('build/index.js'));
  const changed = Math.max(lastChange('src'), changeOf('tsconfig.json'), changeOf('scripts/join-modules.mjs'));
  if (built <= changed) npm('Building', 'run', '--silent', 'build');
}
