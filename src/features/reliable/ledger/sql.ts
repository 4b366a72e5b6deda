import type { Database, Sql } from '../../stores/database.js';
import type { Carried, StoredMessage } from '../../stores/stored-message.js';
import type { Ledger, Listed, MessageKind, Page, SequenceRecord } from './ledger.js';

export class SqlLedger implements Ledger {
  readonly memory = 0;
  readonly #database: Database;

  constructor(database: Database) {
    this.#database = database;
  }

  async create<State>(
    { key, scope, alias, owner, due, state }: SequenceRecord<State>,
    limit: number,
  ): Promise<boolean> {
    const made = await this.#database.query(
      `INSERT INTO soapjms_rm_sequences SELECT $1, $2, $3, $4, CAST($5 AS BIGINT), $6
       WHERE (SELECT count(*) FROM soapjms_rm_sequences WHERE scope = $2) < $7 ON CONFLICT DO NOTHING RETURNING key`,
      ...[key, scope, alias, owner, due, JSON.stringify(state), limit],
    );
    return made.length > 0;
  }

  change<State, Result>(
    scope: string,
    key: string,
    work: (page: Page<State>) => Promise<Result>,
  ): Promise<Result | undefined> {
    const { forUpdate } = this.#database.dialect;
    return this.#database.transaction(async (sql) => {
      const select = `SELECT * FROM soapjms_rm_sequences WHERE key = $1 AND scope = $2 ${forUpdate}`;
      const [row] = await sql.query<SequenceRecord<string>>(select, key, scope);
      if (row === undefined) return undefined;
      const record = { ...row, state: JSON.parse(row.state) as State };
      const result = await work(this.#page(record, sql));
      const { owner, due } = record;
      const state = JSON.stringify(record.state);
      if (state !== row.state || owner !== row.owner || due !== row.due)
        await sql.query(
          'UPDATE soapjms_rm_sequences SET owner = $2, due = $3, state = $4 WHERE key = $1',
          key,
          owner,
          due,
          state,
        );
      return result;
    });
  }

  async keyOf(scope: string, alias: string): Promise<string | undefined> {
    const select = 'SELECT key FROM soapjms_rm_sequences WHERE scope = $1 AND alias = $2';
    return (await this.#database.query<{ key: string }>(select, scope, alias))[0]?.key;
  }

  due(scope: string, now: number): Promise<Listed[]> {
    return this.#database.query<Listed>(
      `SELECT key, s.owner, lease FROM soapjms_rm_sequences s
       LEFT JOIN soapjms_rm_owners o ON o.owner = s.owner AND lease > ${this.#database.dialect.now}
       WHERE scope = $1 AND due <= $2`,
      scope,
      now,
    );
  }

  async renew(owner: string, leaseTime: number): Promise<void> {
    const { now } = this.#database.dialect;
    await this.#database.query(
      `INSERT INTO soapjms_rm_owners VALUES ($1, ${now} + $2) ON CONFLICT (owner) DO UPDATE SET lease = excluded.lease`,
      owner,
      leaseTime,
    );
  }

  /** It also clears the dead away. */
  async resign(owner: string): Promise<void> {
    await this.#database.query(
      `DELETE FROM soapjms_rm_owners WHERE owner = $1 OR lease < ${this.#database.dialect.now}`,
      owner,
    );
  }

  #page<State>(record: SequenceRecord<State>, sql: Sql): Page<State> {
    const { now } = this.#database.dialect;
    const { key, scope } = record;
    const ours = 'FROM soapjms_rm_messages WHERE sequence = $1 AND kind = $2';
    return {
      record,
      async ownerLives() {
        const rows = await sql.query(
          `SELECT 1 FROM soapjms_rm_owners WHERE owner = $1 AND lease > ${now}`,
          record.owner,
        );
        return rows.length > 0;
      },
      async get<Details extends Carried>(
        kind: MessageKind,
        number: number,
      ): Promise<StoredMessage<Details> | undefined> {
        const [row] = await sql.query<{ details: string; body: Uint8Array }>(
          `SELECT details, body ${ours} AND number = $3`,
          key,
          kind,
          number,
        );
        return row && { details: JSON.parse(row.details), body: row.body };
      },
      async numbers(kind) {
        const rows = await sql.query<{ number: number }>(`SELECT number ${ours} ORDER BY number`, key, kind);
        return rows.map((row) => row.number);
      },
      async put(kind, number, { details, body }) {
        await sql.query(
          `INSERT INTO soapjms_rm_messages VALUES ($1, $2, $3, $4, $5)
           ON CONFLICT (sequence, kind, number) DO UPDATE SET details = excluded.details, body = excluded.body`,
          ...[key, kind, number, JSON.stringify(details), body],
        );
      },
      async delete(kind, lower, upper = lower) {
        await sql.query(`DELETE ${ours} AND number BETWEEN $3 AND $4`, key, kind, lower, upper);
      },
      async keepUndelivered({ details, body }, reason) {
        const insert = `INSERT INTO soapjms_rm_undelivered VALUES ($1, ${now}, $2, $3, $4, $5)`;
        await sql.query(insert, crypto.randomUUID(), scope, reason.replaceAll('\0', ''), JSON.stringify(details), body);
      },
      async remove() {
        await sql.query('DELETE FROM soapjms_rm_messages WHERE sequence = $1', key);
        await sql.query('DELETE FROM soapjms_rm_sequences WHERE key = $1', key);
      },
    };
  }
}
