export { DB, type Database } from './db.js';
export { QueryBuilder, RowNotFoundError } from './query-builder.js';
