import { statSync, writeFileSync } from 'node:fs';
import { inspect } from 'node:util';
import pg from 'pg';
import { memoryStore, postgresStore, type Store, sqliteStore } from 'soapjms';
import { describe, expect, it, onTestFinished } from 'vitest';
import type { Database } from '../../../src/features/stores/database.js';
import type { Migration } from '../../../src/features/stores/migrate.js';
import { loadOptional } from '../../../src/features/stores/optional-package.js';
import { rejection } from '../../support/endpoints.js';
import { POSTGRES_PASSWORD, usePostgres } from '../../support/postgres.js';
import { describeWith } from '../../support/requirements.js';
import { scratchPath } from './support.js';

const first: Migration = ({ bytes }) => [`CREATE TABLE notes (id BIGINT PRIMARY KEY, body ${bytes})`];
const second: Migration = () => ["ALTER TABLE notes ADD COLUMN tag TEXT DEFAULT 'old'"];

async function open(store: Store, migrations = [first], name = 'notes') {
  const opened = await store.open<Database>({ name, migrations, inMemory: () => ({}) as any, inDatabase: (db) => db });
  onTestFinished(opened.close);
  return { db: opened.view, close: opened.close };
}

/** `place` gives a function that makes stores on one new database. */
function behavesAsDatabase(place: () => Promise<() => Store>) {
  it('gives back numbers, bytes and the time', async () => {
    const { db } = await open((await place())());
    await db.query('INSERT INTO notes VALUES ($2, $1)', new Uint8Array([0, 255]), Number.MAX_SAFE_INTEGER);
    const [row] = await db.query<any>(`SELECT id, body, ${db.dialect.now} AS now FROM notes`);
    expect([row.id, [...row.body]]).toEqual([Number.MAX_SAFE_INTEGER, [0, 255]]);
    expect(Math.abs(row.now - Date.now())).toBeLessThan(60_000);
  });

  it('rolls a failed transaction back, and keeps concurrent ones apart', async () => {
    const store = await place();
    const [one, other] = await Promise.all([open(store()), open(store())]);
    await one.db.query('INSERT INTO notes (id) VALUES (0)');
    const count = ({ db }: typeof one, fails: boolean) =>
      db.transaction(async (sql) => {
        const [row] = await sql.query<any>(`SELECT id FROM notes ${db.dialect.forUpdate}`);
        await sql.query('UPDATE notes SET id = $1', row.id + 1);
        if (fails) throw new Error('no');
      });
    await Promise.allSettled(Array.from({ length: 30 }, (_, index) => count(index % 2 ? one : other, index % 3 === 0)));
    expect(await one.db.query('SELECT id FROM notes')).toEqual([{ id: 20 }]);
  });

  it('migrates each component on its own, wholly or not at all, and refuses a newer version', async () => {
    const store = await place();
    await (await open(store())).db.query('INSERT INTO notes (id) VALUES (1)');
    await expect(open(store(), [first, second, () => ['NONSENSE']])).rejects.toMatchObject({ code: 'STORE_FAILED' });
    const { db } = await open(store(), [first, second]);
    expect(await db.query('SELECT id, tag FROM notes')).toEqual([{ id: 1, tag: 'old' }]);
    await open(store(), [() => ['CREATE TABLE others (id BIGINT)']], 'others');
    await expect(open(store())).rejects.toThrow(/notes data of version 2.*up to version 1\. Upgrade/);
  });

  it('stays open until its last user closes, and opens again', async () => {
    const store = (await place())();
    const [one, other] = [await open(store), await open(store)];
    await one.close();
    await one.close();
    await other.db.query('INSERT INTO notes (id) VALUES (7)');
    await other.close();
    await expect(other.db.query('SELECT 1')).rejects.toMatchObject({ code: 'STORE_FAILED' });
    expect(await (await open(store)).db.query('SELECT id FROM notes')).toEqual([{ id: 7 }]);
  });
}

describeWith('sqlite', 'a SQLite store', () => {
  behavesAsDatabase(async () => {
    const path = scratchPath();
    return () => sqliteStore(path);
  });

  it('makes its folder and a private file', async () => {
    const path = scratchPath('new folder/store.db');
    await open(sqliteStore(path));
    expect(statSync(path).mode & 0o077).toBe(0);
  });

  it('names a file that is no database', async () => {
    const path = scratchPath();
    writeFileSync(path, 'These are notes, and not a database.');
    await expect(open(sqliteStore(path))).rejects.toThrow(/store\.db.*not a database/);
  });
});

describeWith('postgres', 'a PostgreSQL store', () => {
  const postgres = usePostgres();
  behavesAsDatabase(async () => {
    const url = await postgres.database();
    return () => postgresStore(url);
  });

  it('leaves a pool that it was given open', async () => {
    const pool = new pg.Pool({ connectionString: await postgres.database() });
    onTestFinished(() => pool.end());
    await (await open(postgresStore(pool))).close();
    expect((await pool.query('SELECT component FROM soapjms_versions')).rows).toEqual([{ component: 'notes' }]);
  });

  it('keeps passwords out of errors', async () => {
    const url = await postgres.database();
    for (const wrong of [
      url.replace(POSTGRES_PASSWORD, 'wrong-secret'),
      'postgres://me:wrong-secret@127.0.0.1:port/x',
    ]) {
      const error = await rejection(open(postgresStore(wrong)));
      expect(error.code).toBe('STORE_FAILED');
      expect(inspect(error, { depth: 9 })).not.toContain('wrong-secret');
    }
  });

  it('fails while the server is down, and works when it is back', async () => {
    const { db } = await open(postgresStore(await postgres.database()));
    await postgres.restart(() => expect(db.query('SELECT 1')).rejects.toMatchObject({ code: 'STORE_FAILED' }));
    expect(await db.query('SELECT id FROM notes')).toEqual([]);
  });
});

describe('stores', () => {
  it('in memory share one view for each component', async () => {
    const store = memoryStore();
    const { db } = await open(store);
    expect((await open(store)).db).toBe(db);
    expect((await open(store, [], 'others')).db).not.toBe(db);
    expect((await open(memoryStore())).db).not.toBe(db);
  });

  it('refuse what names no database', () => {
    expect(() => sqliteStore('')).toThrow('the path of a file');
    expect(() => sqliteStore(':memory:')).toThrow('the path of a file');
    expect(() => postgresStore('mysql://me:secret@localhost')).toThrow(
      /^postgresStore\(\) takes a postgres:\/\/ URL or a pg.Pool.$/,
    );
    expect(() => postgresStore(new pg.Client() as any)).toThrow('pg.Pool');
  });

  it('give the command that installs a missing package', async () => {
    const name = './not-installed.js';
    const error = await rejection(loadOptional('pg', 'npm install pg', () => import(name)));
    expect(error).toMatchObject({ code: 'MISSING_DEPENDENCY', message: expect.stringMatching(/Run: npm install pg$/) });
  });
});
