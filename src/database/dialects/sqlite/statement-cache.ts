import type Sqlite from 'better-sqlite3';

export type Prepared = Sqlite.Statement<[unknown[]], unknown[]>;

const MAX_STATEMENTS = 200;
const MAX_LENGTH = 4000;
/** Not a pragma, which may act while it is prepared. */
const REUSABLE = /^(select|insert|update|delete) /;

/** Its rows come as lists of values: the objects that the driver makes are slow to make and to read. */
export function prepareAnew(database: Sqlite.Database, sql: string): Prepared {
  const prepared: Prepared = database.prepare(sql);
  return prepared.reader ? prepared.raw() : prepared;
}

/** Preparing costs more than reading a row. SQLite prepares a kept statement anew when the schema changes. */
export class StatementCache {
  readonly #kept = new Map<string, Prepared>();

  constructor(private readonly database: Sqlite.Database) {}

  prepare(sql: string): Prepared {
    if (sql.length > MAX_LENGTH || !REUSABLE.test(sql)) return prepareAnew(this.database, sql);
    let prepared = this.#kept.get(sql);
    if (prepared) return prepared;
    prepared = prepareAnew(this.database, sql);
    if (this.#kept.size === MAX_STATEMENTS) this.#kept.delete(this.#kept.keys().next().value!);
    this.#kept.set(sql, prepared);
    return prepared;
  }
}
