import { type ChildProcess, execFile, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import pg from 'pg';
import { afterAll, beforeAll } from 'vitest';
import { freePort } from '../../src/testing/brokers/ports.js';
import { programPath } from './requirements.js';

export const POSTGRES_PASSWORD = 'pg-secret-word';

/** PostgreSQL refuses to run as root, so root runs it as the user that Debian's package made. */
function account() {
  if (process.getuid?.() !== 0) return undefined;
  const id = (flag: string) => Number(execFileSync('id', [flag, 'postgres']));
  return { uid: id('-u'), gid: id('-g') };
}

function untilReady(server: ChildProcess) {
  return new Promise<void>((resolve, reject) => {
    let log = '';
    server.stderr?.on('data', (chunk) => {
      log = (log + chunk).slice(-4000);
      if (log.includes('ready to accept connections')) resolve();
    });
    server.once('exit', () => reject(new Error(`PostgreSQL did not start:\n${log}`)));
  });
}

/** A real server on loopback, with its data in a temporary folder. */
export async function startPostgres() {
  const programs = programPath('postgres');
  const folder = mkdtempSync(join(tmpdir(), 'soapjms-postgres-'));
  const [data, passwordFile] = [join(folder, 'data'), join(folder, 'password')];
  const user = account();
  const options = { ...user, cwd: folder, env: { ...process.env, LC_ALL: 'C' } };
  writeFileSync(passwordFile, POSTGRES_PASSWORD);
  if (user) for (const path of [folder, passwordFile]) chownSync(path, user.uid, user.gid);
  const initdb = ['-D', data, '-U', 'soapjms', '-A', 'md5', '--pwfile', passwordFile, '-E', 'UTF8', '--no-sync'];
  await promisify(execFile)(join(programs, 'initdb'), initdb, options);

  const port = await freePort();
  const urlOf = (database: string) => `postgres://soapjms:${POSTGRES_PASSWORD}@127.0.0.1:${port}/${database}`;
  const settings = ['-D', data, '-h', '127.0.0.1', '-p', String(port), '-k', '', '-F'];
  let server: ChildProcess;
  let databases = 0;
  const start = () => {
    server = spawn(join(programs, 'postgres'), settings, { ...options, stdio: ['ignore', 'ignore', 'pipe'] });
    return untilReady(server);
  };
  const halt = async () => {
    if (server.kill('SIGINT')) await once(server, 'exit');
  };
  await start();

  return {
    /** The URL of a new, empty database. */
    async database() {
      const name = `test_${++databases}`;
      const client = new pg.Client(urlOf('postgres'));
      await client.connect();
      await client.query(`CREATE DATABASE ${name}`).finally(() => client.end());
      return urlOf(name);
    },
    /** Stops the server, runs `whileDown`, and starts it again with the same port and data. */
    async restart(whileDown?: () => Promise<unknown>) {
      await halt();
      try {
        await whileDown?.();
      } finally {
        await start();
      }
    },
    async stop() {
      await halt();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}

/** One server for the enclosing `describeWith('postgres', …)`. */
export function usePostgres() {
  let server: Awaited<ReturnType<typeof startPostgres>>;
  beforeAll(async () => {
    server = await startPostgres();
  }, 60_000);
  afterAll(() => server?.stop());
  return {
    database: () => server.database(),
    restart: (whileDown?: () => Promise<unknown>) => server.restart(whileDown),
  };
}
