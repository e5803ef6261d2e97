import type Sqlite from 'better-sqlite3';

export type Prepared = Sqlite.Statement<[unknown[]], unknown[]>;

const MAX_STATEMENTS = 200;
const MAX_LENGTH = 4000;
/** A pragma is never cached, because it may take effect while it is prepared. */
const REUSABLE = /^(select|insert|update|delete) /;

/**
 * Prepares a statement that returns rows as arrays, because the driver's row objects are slow to create and to read.
 */
export function prepareUncached(database: Sqlite.Database, sql: string): Prepared {
  const prepared: Prepared = database.prepare(sql);
  return prepared.reader ? prepared.raw() : prepared;
}

/**
 * Caches prepared statements, since preparing costs more than reading a row. SQLite re-prepares after a schema change.
 */
export class StatementCache {
  readonly #statements = new Map<string, Prepared>();

  constructor(private readonly database: Sqlite.Database) {}

  prepare(sql: string): Prepared {
    if (sql.length > MAX_LENGTH || !REUSABLE.test(sql)) return prepareUncached(this.database, sql);
    let prepared = this.#statements.get(sql);
    if (prepared) return prepared;
    prepared = prepareUncached(this.database, sql);
    if (this.#statements.size === MAX_STATEMENTS) this.#statements.delete(this.#statements.keys().next().value!);
    this.#statements.set(sql, prepared);
    return prepared;
  }
}
