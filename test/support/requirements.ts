import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, inject, it, type TestFunction } from 'vitest';
import type { RealBrokerKind } from '../../src/testing/brokers/types.js';
import { NEEDS } from './summary-reporter.js';

function onPath(...names: string[]) {
  const folders = (process.env.PATH ?? '').split(delimiter);
  return names.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
}

const succeeds = (program: string, ...args: string[]) => spawnSync(program, args, { stdio: 'ignore' }).status === 0;

function postgresFolder() {
  const debian = '/usr/lib/postgresql';
  const versions = existsSync(debian) ? readdirSync(debian).map((version) => join(debian, version, 'bin')) : [];
  return [...versions, ...(process.env.PATH ?? '').split(delimiter)].find((folder) =>
    existsSync(join(folder, 'initdb')),
  );
}

function sqliteAddOn() {
  const path = fileURLToPath(
    new URL('../../node_modules/better-sqlite3/build/Release/better_sqlite3.node', import.meta.url),
  );
  return existsSync(path) ? path : undefined;
}

const apt = (name: string) => `Install it; on Debian: apt-get install ${name}.`;

/** How to get each program, and how to find it. */
const PROGRAMS = {
  chromium: { install: apt('chromium'), find: () => onPath('chromium', 'chromium-browser', 'google-chrome') },
  compose: {
    install: apt('docker-compose'),
    find: () => (succeeds('docker', 'compose', 'version') ? onPath('docker') : onPath('docker-compose')),
  },
  curl: { install: apt('curl'), find: () => onPath('curl') },
  openssl: { install: apt('openssl'), find: () => onPath('openssl') },
  postgres: { install: apt('postgresql'), find: postgresFolder },
  sqlite: { install: 'Install a C++ compiler, then run: npm run build-sqlite', find: sqliteAddOn },
  xmllint: { install: apt('libxml2-utils'), find: () => onPath('xmllint') },
  zeep: {
    install: apt('python3-zeep'),
    find: () => ['/usr/bin/python3', 'python3'].find((python) => succeeds(python, '-c', 'import zeep')),
  },
};

export type Program = keyof typeof PROGRAMS;
/** `java` stands for the Java peers with their libraries. It and the brokers are for `*.real.test.ts` files only. */
export type Requirement = Program | RealBrokerKind | 'java';

const found = new Map<Program, string | undefined>();

function find(program: Program) {
  if (!found.has(program)) found.set(program, PROGRAMS[program].find());
  return found.get(program);
}

function whyMissing(requirement: Requirement): string | undefined {
  if (requirement in PROGRAMS) {
    const program = requirement as Program;
    return find(program) ? undefined : PROGRAMS[program].install;
  }
  const unavailable = inject('unavailable');
  if (!unavailable) throw new Error(`A test that needs ${requirement} belongs in a file named *.real.test.ts.`);
  return unavailable[requirement];
}

/** Where a required program is: for `zeep` the Python that has it, for `postgres` the folder of `initdb`. */
export function programPath(program: Program): string {
  const path = find(program);
  if (path === undefined) throw new Error(`${program} is missing. Declare it with describeWith or itWith.`);
  return path;
}

/** Stands in for tests that cannot run: skipped with the reason, or under CI failed with it. */
function standIn(requirements: Requirement | readonly Requirement[], title: string): boolean {
  const missing = [requirements].flat().find(whyMissing);
  if (missing === undefined) return false;
  const reason = `${NEEDS}${missing}. ${whyMissing(missing)}`;
  it(title, ({ skip }) => {
    if (process.env.CI === 'true') throw new Error(reason);
    skip(reason);
  });
  return true;
}

/** `describe` for tests that need something outside Node. `body` is not even called without it. */
export function describeWith(requirements: Requirement | readonly Requirement[], title: string, body: () => void) {
  if (!standIn(requirements, title)) describe(title, body);
}

/** `it` for a test that needs something outside Node. */
export function itWith(
  requirements: Requirement | readonly Requirement[],
  title: string,
  body: TestFunction,
  timeout?: number,
) {
  if (!standIn(requirements, title)) it(title, body, timeout);
}
