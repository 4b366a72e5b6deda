import type { Database } from '../stores/database.js';
import type { StoreComponent } from '../stores/store.js';

/** One request of one service. */
export interface RequestKey {
  readonly service: string;
  readonly request: string;
}

/** A `StoredMessage` with its details as JSON. A request that got no reply has the JSON `null` for them, and no body. */
export interface StoredReply {
  readonly details: string;
  readonly body: Uint8Array;
}

export type Claim = 'claimed' | 'running' | StoredReply;

export interface Bounds {
  readonly maxEntries: number;
  readonly maxStoredSize: number;
}

/** The requests that have run or are running. An entry whose time is up counts as absent. */
export interface Records {
  /** Gives `owner` the request for `leaseTime` milliseconds, unless it is another's or has been answered. */
  claim(key: RequestKey, owner: string, leaseTime: number): Promise<Claim>;
  renew(key: RequestKey, owner: string, leaseTime: number): Promise<void>;
  release(key: RequestKey, owner: string): Promise<void>;
  /** Whoever holds the claim by now: the work is done. */
  complete(key: RequestKey, reply: StoredReply, retention: number): Promise<void>;
  /** Drops what has expired, and a service's oldest replies beyond its bounds. */
  prune(service: string, bounds: Bounds): Promise<void>;
}

export const DUPLICATE_RECORDS: StoreComponent<Records> = {
  name: 'duplicates',
  migrations: [
    ({ bytes }) => [
      `CREATE TABLE soapjms_duplicates (service TEXT NOT NULL, request TEXT NOT NULL, owner TEXT, expires BIGINT NOT NULL,
        size BIGINT NOT NULL, details TEXT, body ${bytes}, PRIMARY KEY (service, request))`,
      'CREATE INDEX soapjms_duplicates_expires ON soapjms_duplicates (expires)',
    ],
  ],
  inMemory,
  inDatabase,
};

export function sizeOf({ details, body }: StoredReply): number {
  return details.length + body.length;
}

interface Entry {
  expires: number;
  readonly owner?: string;
  readonly reply?: StoredReply;
}

function inMemory(): Records {
  const services = new Map<string, Map<string, Entry>>();
  const entriesOf = (service: string): Map<string, Entry> => {
    const entries = services.get(service) ?? new Map<string, Entry>();
    services.set(service, entries);
    return entries;
  };
  return {
    async claim({ service, request }, owner, leaseTime) {
      const entries = entriesOf(service);
      const entry = entries.get(request);
      if (entry && entry.expires > Date.now()) return entry.reply ?? 'running';
      entries.set(request, { owner, expires: Date.now() + leaseTime });
      return 'claimed';
    },
    async renew({ service, request }, owner, leaseTime) {
      const entry = entriesOf(service).get(request);
      if (entry?.owner === owner) entry.expires = Date.now() + leaseTime;
    },
    async release({ service, request }, owner) {
      const entries = entriesOf(service);
      if (entries.get(request)?.owner === owner) entries.delete(request);
    },
    async complete({ service, request }, reply, retention) {
      const entries = entriesOf(service);
      // The map keeps replies in the order in which they were given.
      entries.delete(request);
      entries.set(request, { reply, expires: Date.now() + retention });
    },
    async prune(service, { maxEntries, maxStoredSize }) {
      const entries = entriesOf(service);
      const now = Date.now();
      let count = 0;
      let size = 0;
      for (const [request, { expires, reply }] of [...entries].reverse()) {
        if (reply) size += sizeOf(reply);
        if (expires <= now || (reply && (++count > maxEntries || size > maxStoredSize))) entries.delete(request);
      }
    },
  };
}

function inDatabase(database: Database): Records {
  const { now } = database.dialect;
  const theRow = 'service = $1 AND request = $2';
  const upsert = `INSERT INTO soapjms_duplicates VALUES ($1, $2, $3, ${now} + $4, $5, $6, $7)
    ON CONFLICT (service, request) DO UPDATE SET owner = excluded.owner, expires = excluded.expires,
      size = excluded.size, details = excluded.details, body = excluded.body`;
  return {
    async claim({ service, request }, owner, leaseTime) {
      const ifExpired = `${upsert} WHERE soapjms_duplicates.expires <= ${now} RETURNING owner`;
      if ((await database.query(ifExpired, service, request, owner, leaseTime, 0, null, null)).length > 0)
        return 'claimed';
      const answered = `SELECT details, body FROM soapjms_duplicates WHERE ${theRow} AND owner IS NULL`;
      return (await database.query<StoredReply>(answered, service, request))[0] ?? 'running';
    },
    async renew({ service, request }, owner, leaseTime) {
      const statement = `UPDATE soapjms_duplicates SET expires = ${now} + $4 WHERE ${theRow} AND owner = $3`;
      await database.query(statement, service, request, owner, leaseTime);
    },
    async release({ service, request }, owner) {
      await database.query(`DELETE FROM soapjms_duplicates WHERE ${theRow} AND owner = $3`, service, request, owner);
    },
    async complete({ service, request }, reply, retention) {
      await database.query(upsert, service, request, null, retention, sizeOf(reply), reply.details, reply.body);
    },
    async prune(service, { maxEntries, maxStoredSize }) {
      await database.query(`DELETE FROM soapjms_duplicates WHERE expires <= ${now}`);
      const statement = `DELETE FROM soapjms_duplicates WHERE service = $1 AND owner IS NULL AND request IN (
        SELECT request FROM (
          SELECT request, COUNT(*) OVER newer AS entries, SUM(size) OVER newer AS total FROM soapjms_duplicates
          WHERE service = $1 AND owner IS NULL WINDOW newer AS (ORDER BY expires DESC ROWS UNBOUNDED PRECEDING)
        ) AS ranked WHERE entries > $2 OR total > $3)`;
      await database.query(statement, service, maxEntries, maxStoredSize);
    },
  };
}
