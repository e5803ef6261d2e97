import type { QueryDialect } from '../contract/queries.js';

export const mysqlQueries: QueryDialect = {
  maxBindings: 65_535,
  maxRowsPerInsert: 1000,
  askForKey: (insert) => insert,
  insertedKey: ({ insertId }) => insertId,
};
