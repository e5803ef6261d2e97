export { backUp, restore, type BackupEvent } from './backups/index.js';
export {
  ConnectionError,
  connectionsOf,
  DeadlockError,
  defineDatabase,
  ForeignKeyViolationError,
  QueryError,
  StatementTimeoutError,
  UniqueViolationError,
  type QueryEvent,
} from './connection/index.js';
export { DB, TransactionContext, type Database } from './facade/index.js';
export {
  describePartialFailure,
  Migration,
  Migrator,
  type AdoptOptions,
  type MigrateOptions,
  type MigratorEvent,
  type RepairOptions,
  type StatusRow,
} from './migrations/index.js';
export {
  Model,
  model,
  modelsOf,
  scanModels,
  type ModelQuery,
  type Models,
  type TableRow,
  type Tables,
} from './models/index.js';
export { connectModels, ModelRepository } from './objection/index.js';
export { InternalTable } from './internal-table.js';
export {
  Alias,
  Functions,
  InvalidCursorError,
  Order,
  Repository,
  RepositoryContract,
  RowNotFoundError,
  sql,
  Subquery,
  type Conditions,
  type CursorPage,
  type Expression,
  type Having,
  type Join,
  type Page,
  type PageOptions,
  type QueryBuilder,
} from './query/index.js';
export {
  Schema,
  type Blueprint,
  type ColumnBuilder,
  type ForeignKeyBuilder,
  type IndexBuilder,
} from './schema/index.js';
export { Seeder, SeederRunner, type SeederEvent } from './seeders/index.js';
export { AmbientTransactions } from './ambient-transactions.js';
export { claimTestDatabases, TestTables } from './testing/index.js';
export type { Selection, UndoOptions } from './runner/index.js';
export type { Finding } from './checks/index.js';

/** Loads the code of `migrate:check`, which nothing else needs. */
export const loadMigrationChecks = (): Promise<typeof import('./checks/index.js')> => import('./checks/index.js');

/** Loads the code that writes and reads `db/schema.ts`, which only commands need. */
export const loadSchemaTypes = (): Promise<typeof import('./types/index.js')> => import('./types/index.js');
