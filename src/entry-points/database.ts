export {
  ConnectionError,
  DB,
  DeadlockError,
  defineDatabase,
  ForeignKeyViolationError,
  QueryError,
  TransactionContext,
  UniqueViolationError,
  type Database,
  type DatabaseConfig,
} from '../database/index.js';

// Queries
export { RowNotFoundError, type QueryBuilder } from '../database/index.js';

// Schema
export { Schema, type Blueprint, type ColumnBuilder, type ForeignKeyBuilder } from '../database/index.js';

// Migrations and seeders
export { Migration, Seeder } from '../database/index.js';
