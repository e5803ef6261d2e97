import type { QueryDialect } from '../contract/queries.js';

export const sqliteQueries: QueryDialect = {
  maxBindings: 32_766,
  // knex writes several rows as a compound select, and SQLite allows that 500 terms.
  maxRowsPerInsert: 500,
  askForKey: (insert, column) => insert.returning(column),
  insertedKey: ({ rows }) => Object.values(rows[0] ?? {})[0],
};
