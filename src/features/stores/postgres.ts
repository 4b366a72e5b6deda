import { maskSecrets } from '../../common/secrets.js';
import { messageOf, SoapJmsError } from '../../errors.js';
import { type Database, type Dialect, inTransaction, type Sql, type SqlValue } from './database.js';
import { loadOptional } from './optional-package.js';

/** What a store uses of a `pg.Pool`. */
export interface PostgresPool {
  readonly totalCount: number;
  connect(): Promise<PostgresClient>;
}

interface PostgresClient {
  query(text: string, values: unknown[]): Promise<PostgresResult>;
  on(event: 'error', listener: () => void): unknown;
  off(event: 'error', listener: () => void): unknown;
  release(broken?: boolean): void;
}

interface PostgresResult {
  rows: Record<string, unknown>[];
  fields: { name: string; dataTypeID: number }[];
}

const DIALECT: Dialect = {
  bytes: 'BYTEA',
  now: 'CAST(extract(epoch FROM clock_timestamp()) * 1000 AS BIGINT)',
  forUpdate: 'FOR UPDATE',
  migrationLock: "SELECT pg_advisory_xact_lock(hashtext('soapjms_versions'))",
};

const BIGINT = 20;
const CONNECT_TIMEOUT = 10_000;
const STATEMENT_TIMEOUT = 30_000;

/** A lost connection also fails the statement that is using it, which is where it is reported. */
function ignore(): void {}

export async function openPostgres(source: string | PostgresPool): Promise<Database> {
  if (typeof source !== 'string') return onPool(source, 'The PostgreSQL database', () => Promise.resolve());
  const { default: pg } = await loadOptional('pg', 'npm install pg', () => import('pg'));
  const pool = new pg.Pool({
    connectionString: source.trim(),
    connectionTimeoutMillis: CONNECT_TIMEOUT,
    query_timeout: STATEMENT_TIMEOUT,
    // An instance that freezes must not keep its row locks for ever.
    idle_in_transaction_session_timeout: STATEMENT_TIMEOUT,
    keepAlive: true,
  }).on('error', ignore);
  return onPool(pool, `The PostgreSQL database ${maskSecrets(source.trim())}`, () => pool.end());
}

function onPool(pool: PostgresPool, label: string, close: () => Promise<void>): Database {
  const fail = (error: unknown): never => {
    // The original may hold the URL, or the values of a row.
    const cause = Object.assign(new Error(maskSecrets(messageOf(error))), {
      code: (error as { code?: unknown })?.code,
    });
    const advice = 'Check that it is up, and that the login may create and change tables.';
    throw new SoapJmsError('STORE_FAILED', `${label} cannot be used: ${cause.message}. ${advice}`, { cause });
  };

  async function withClient<T>(work: (sql: Sql) => Promise<T>): Promise<T> {
    const client = await (async () => pool.connect())().catch(fail);
    let broken = false;
    client.on('error', ignore);
    try {
      return await work({
        query: <Row>(text: string, ...values: SqlValue[]) =>
          client.query(text, values).then(rowsOf<Row>, (error: unknown) => {
            broken = true;
            return fail(error);
          }),
      });
    } finally {
      client.release(broken);
      if (!broken) client.off('error', ignore);
    }
  }

  return {
    dialect: DIALECT,
    label,
    query: (text, ...values) => withClient((sql) => sql.query(text, ...values)),
    transaction: (work) => withClient((sql) => inTransaction(sql, 'BEGIN ISOLATION LEVEL READ COMMITTED', work)),
    close,
  };
}

/** pg gives a BIGINT as text. */
function rowsOf<Row>({ rows, fields }: PostgresResult): Row[] {
  for (const { name, dataTypeID } of fields) {
    if (dataTypeID !== BIGINT) continue;
    for (const row of rows) if (row[name] !== null) row[name] = Number(row[name]);
  }
  return rows as Row[];
}
