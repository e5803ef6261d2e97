import type { QueryDialect } from '../contract/queries.js';

export const pgsqlQueries: QueryDialect = {
  maxBindings: 65_535,
  maxRowsPerInsert: 1000,
  askForKey: (insert, column) => insert.returning(column),
  insertedKey: ({ rows }) => Object.values(rows[0] ?? {})[0],
};
