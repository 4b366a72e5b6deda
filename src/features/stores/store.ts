import { invalidOption } from '../../common/options.js';
import { SoapJmsError } from '../../errors.js';
import type { Database } from './database.js';
import { type Migration, migrate } from './migrate.js';
import type { PostgresPool } from './postgres.js';

/** What one feature keeps in a store: its tables, and its view of them. */
export interface StoreComponent<View> {
  readonly name: string;
  readonly migrations: readonly Migration[];
  /** Called once for each memory store, so that all who open it share the result. */
  inMemory(): View;
  inDatabase(database: Database): View;
}

export interface OpenStore<View> {
  readonly view: View;
  /** The last one to close also closes the database. */
  close(): Promise<void>;
}

/** Where features keep state. One value may serve any number of features, clients and services. */
export interface Store {
  readonly kind: 'memory' | 'sqlite' | 'postgres';
  /** @internal Connects, and migrates the component's tables. */
  open<View>(component: StoreComponent<View>): Promise<OpenStore<View>>;
}

/** Keeps state for as long as this value lives. */
export function memoryStore(): Store {
  const views = new Map<string, unknown>();
  return {
    kind: 'memory',
    async open<View>(component: StoreComponent<View>) {
      if (!views.has(component.name)) views.set(component.name, component.inMemory());
      return { view: views.get(component.name) as View, close: () => Promise.resolve() };
    },
  };
}

/** Keeps state in a file, which is made if it is missing. Needs the package better-sqlite3. */
export function sqliteStore(path: string): Store {
  if (typeof path !== 'string' || path.trim() === '' || path.trim() === ':memory:')
    throw invalidOption('The argument of sqliteStore()', 'the path of a file', path);
  return databaseStore('sqlite', async () => (await import('./sqlite.js')).openSqlite(path));
}

/** Keeps state that several instances share. A URL needs the package pg; a pool of your own is left open. */
export function postgresStore(source: string | PostgresPool): Store {
  const usable =
    typeof source === 'string' ? /^\s*postgres(ql)?:\/\//i.test(source) : typeof source?.totalCount === 'number';
  if (!usable) throw new SoapJmsError('INVALID_OPTION', 'postgresStore() takes a postgres:// URL or a pg.Pool.');
  return databaseStore('postgres', async () => (await import('./postgres.js')).openPostgres(source));
}

export function checkStore(store: unknown, name: string): void {
  if (store === undefined || typeof (store as Store | null)?.open === 'function') return;
  throw new SoapJmsError('INVALID_OPTION', `${name} must come from memoryStore(), sqliteStore() or postgresStore().`);
}

function databaseStore(kind: Store['kind'], connect: () => Promise<Database>): Store {
  let shared: Promise<Database> | undefined;
  let users = 0;
  return {
    kind,
    async open(component) {
      shared ??= connect();
      const connecting = shared;
      users++;
      const release = async (): Promise<void> => {
        if (--users > 0) return;
        shared = undefined;
        await (await connecting.catch(() => undefined))?.close();
      };
      try {
        const database = await connecting;
        await migrate(database, component.name, component.migrations);
        let closing: Promise<void> | undefined;
        return { view: component.inDatabase(database), close: () => (closing ??= release()) };
      } catch (error) {
        await release();
        throw error;
      }
    },
  };
}
