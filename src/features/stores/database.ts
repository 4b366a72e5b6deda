export type SqlValue = string | number | Uint8Array | null;

export interface Sql {
  /** One statement, with `$1`, `$2`… for its values. Whole numbers come back as numbers, and bytes as `Uint8Array`. */
  query<Row = unknown>(statement: string, ...values: SqlValue[]): Promise<Row[]>;
}

/** The words in which SQLite and PostgreSQL differ. */
export interface Dialect {
  /** The column type for bytes. */
  readonly bytes: string;
  /** The database's clock in epoch milliseconds, on which all instances agree. */
  readonly now: string;
  /** Ends a SELECT whose rows nobody else may change until the transaction ends. */
  readonly forUpdate: string;
  /** A statement that makes the rest of its transaction the only one that migrates. */
  readonly migrationLock: string | undefined;
}

/** Every failure of the database is a `STORE_FAILED` without secrets. */
export interface Database extends Sql {
  readonly dialect: Dialect;
  /** Names the database in errors. */
  readonly label: string;
  /** Commits when `work` resolves. `work` uses only the `sql` it is given, and waits for nothing else. */
  transaction<T>(work: (sql: Sql) => Promise<T>): Promise<T>;
  close(): Promise<void>;
}

export async function inTransaction<T>(sql: Sql, begin: string, work: (sql: Sql) => Promise<T>): Promise<T> {
  await sql.query(begin);
  try {
    const result = await work(sql);
    await sql.query('COMMIT');
    return result;
  } catch (error) {
    // Where the rollback fails, the database has already ended the transaction.
    await sql.query('ROLLBACK').catch(() => undefined);
    throw error;
  }
}
