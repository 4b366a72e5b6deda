import type { Migration } from '../../stores/migrate.js';
import type { StoreComponent } from '../../stores/store.js';
import type { Ledger } from './ledger.js';
import { MemoryLedger } from './memory.js';
import { SqlLedger } from './sql.js';

/** The stored format is these tables and the JSON in them. A change to either is a further migration. */
const MIGRATIONS: readonly Migration[] = [
  ({ bytes }) => [
    `CREATE TABLE soapjms_rm_sequences (
      key TEXT PRIMARY KEY, scope TEXT NOT NULL, alias TEXT, owner TEXT, due BIGINT NOT NULL, state TEXT NOT NULL,
      UNIQUE (scope, alias))`,
    `CREATE TABLE soapjms_rm_messages (
      sequence TEXT NOT NULL, kind TEXT NOT NULL, number BIGINT NOT NULL, details TEXT NOT NULL, body ${bytes} NOT NULL,
      PRIMARY KEY (sequence, kind, number))`,
    'CREATE TABLE soapjms_rm_owners (owner TEXT PRIMARY KEY, lease BIGINT NOT NULL)',
    `CREATE TABLE soapjms_rm_undelivered (
      id TEXT PRIMARY KEY, time BIGINT NOT NULL, scope TEXT NOT NULL, reason TEXT NOT NULL, details TEXT NOT NULL,
      body ${bytes} NOT NULL)`,
  ],
];

export const LEDGER: StoreComponent<Ledger> = {
  name: 'reliable-messaging',
  migrations: MIGRATIONS,
  inMemory: () => new MemoryLedger(),
  inDatabase: (database) => new SqlLedger(database),
};
