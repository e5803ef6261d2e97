import type { CheckDialect } from '../contract/checks.js';
import { outlineOf } from '../sql-outline.js';
import { snapshot, STORED } from './snapshot.js';

/** A table of this size is indexed or copied in about a second. */
const SMALL_BYTES = 10_000_000;
const SIZE = `select (page_count - freelist_count) * page_size as bytes
  from pragma_page_count, pragma_freelist_count, pragma_page_size`;

export const sqliteChecks: CheckDialect = {
  snapshot,

  async definitions(db) {
    const { rows } = await db.execute({ sql: STORED });
    return rows.map((row) => ({ table: row['tbl_name'] as string, sql: row['sql'] as string }));
  },

  escapes: async (_db, sql) => /^[; ]*((attach|detach)\b|vacuum\b.* into )/.test(outlineOf(sql, 'sqlite').text),
  run: (db, statement) => db.execute(statement),

  // SQLite has one write lock for the whole database, and no way to build anything without holding it.
  blocksWriters: ({ kind }, { isRewritten }) => kind === 'index' || isRewritten,
  safeSteps: () => undefined,
  isSmall: async (real) => Number((await real.execute({ sql: SIZE })).rows[0]!['bytes']) < SMALL_BYTES,
};
