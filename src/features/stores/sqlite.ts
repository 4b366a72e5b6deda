import { closeSync, mkdirSync, openSync } from 'node:fs';
import { dirname } from 'node:path';
import type Sqlite from 'better-sqlite3';
import { quote } from '../../common/options.js';
import { messageOf, SoapJmsError } from '../../errors.js';
import { type Database, type Dialect, inTransaction, type Sql, type SqlValue } from './database.js';
import { loadOptional } from './optional-package.js';
import { Turns } from './turns.js';

const DIALECT: Dialect = {
  bytes: 'BLOB',
  now: "CAST(unixepoch('subsec') * 1000 AS INTEGER)",
  // A transaction locks the whole file from its start.
  forUpdate: '',
  migrationLock: undefined,
};

/** Waiting for a lock blocks the thread that would release it, so all connections of this process take turns. */
const turns = new Turns();

export async function openSqlite(path: string): Promise<Database> {
  const label = `The SQLite file ${quote(path)}`;
  const Connection = await loadOptional('better-sqlite3', 'npm install better-sqlite3@12', async () => {
    const { default: loaded } = await import('better-sqlite3');
    // The compiled part is only looked for now.
    new loaded(':memory:').close();
    return loaded;
  });
  const failure = (cause: unknown): SoapJmsError =>
    new SoapJmsError(
      'STORE_FAILED',
      `${label} cannot be used: ${messageOf(cause)}. Check the path, its permissions and the free space.`,
      { cause },
    );
  const connection = await turns.take(() => connect(Connection, path)).catch((cause) => Promise.reject(failure(cause)));
  const statements = new Map<string, Sqlite.Statement>();

  const direct: Sql = {
    async query<Row>(text: string, ...values: SqlValue[]) {
      try {
        const statement = statements.get(text) ?? connection.prepare(text);
        statements.set(text, statement);
        const named = Object.fromEntries(values.map((value, index) => [index + 1, value]));
        if (statement.reader) return statement.all(named) as Row[];
        statement.run(named);
        return [];
      } catch (cause) {
        throw failure(cause);
      }
    },
  };
  return {
    dialect: DIALECT,
    label,
    query: (text, ...values) => turns.take(() => direct.query(text, ...values)),
    transaction: (work) => turns.take(() => inTransaction(direct, 'BEGIN IMMEDIATE', work)),
    close: () => turns.take(() => void connection.close()),
  };
}

function connect(Connection: typeof Sqlite, path: string): Sqlite.Database {
  mkdirSync(dirname(path), { recursive: true });
  createPrivately(path);
  const connection = new Connection(path);
  try {
    connection.pragma('journal_mode = WAL');
    connection.pragma('synchronous = FULL');
    return connection;
  } catch (error) {
    connection.close();
    throw error;
  }
}

/** The file will hold whole messages. One that exists is not opened, as closing it would drop SQLite's locks. */
function createPrivately(path: string): void {
  try {
    closeSync(openSync(path, 'wx', 0o600));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
  }
}
