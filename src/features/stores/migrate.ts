import { SoapJmsError } from '../../errors.js';
import type { Database, Dialect } from './database.js';

/** The statements that take a component's tables from one version to the next. A released one never changes. */
export type Migration = (dialect: Dialect) => readonly string[];

/** Brings a component's tables to the newest version, wholly or not at all. The version is the number of migrations. */
export function migrate(database: Database, component: string, migrations: readonly Migration[]): Promise<void> {
  const { dialect, label } = database;
  return database.transaction(async (sql) => {
    if (dialect.migrationLock) await sql.query(dialect.migrationLock);
    await sql.query(
      'CREATE TABLE IF NOT EXISTS soapjms_versions (component TEXT PRIMARY KEY, version BIGINT NOT NULL)',
    );
    const [row] = await sql.query<{ version: number }>(
      'SELECT version FROM soapjms_versions WHERE component = $1',
      component,
    );
    const found = row?.version ?? 0;
    if (found === migrations.length) return;
    if (found > migrations.length) {
      const problem = `${label} holds ${component} data of version ${found}, and this soapjms reads up to version ${migrations.length}.`;
      throw new SoapJmsError('STORE_FAILED', `${problem} Upgrade soapjms, or use another database.`);
    }
    for (const migration of migrations.slice(found))
      for (const statement of migration(dialect)) await sql.query(statement);
    await sql.query(
      'INSERT INTO soapjms_versions VALUES ($1, $2) ON CONFLICT (component) DO UPDATE SET version = excluded.version',
      component,
      migrations.length,
    );
  });
}
