import type Sqlite from 'better-sqlite3';
import type { Row } from '../contract/driver.js';

export type Prepared = Sqlite.Statement<[unknown[]], Row>;

const MAX_STATEMENTS = 200;
const MAX_LENGTH = 4000;
/** Not a pragma, which may act while it is prepared. */
const REUSABLE = /^(select|insert|update|delete) /;

/** Preparing costs more than reading a row. SQLite prepares a kept statement anew when the schema changes. */
export class StatementCache {
  readonly #kept = new Map<string, Prepared>();

  constructor(private readonly database: Sqlite.Database) {}

  prepare(sql: string): Prepared {
    if (sql.length > MAX_LENGTH || !REUSABLE.test(sql)) return this.database.prepare(sql);
    let prepared = this.#kept.get(sql);
    if (prepared) return prepared;
    prepared = this.database.prepare(sql);
    if (this.#kept.size === MAX_STATEMENTS) this.#kept.delete(this.#kept.keys().next().value!);
    this.#kept.set(sql, prepared);
    return prepared;
  }
}
