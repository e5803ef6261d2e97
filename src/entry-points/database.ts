export {
  ConnectionError,
  DB,
  DeadlockError,
  defineDatabase,
  ForeignKeyViolationError,
  QueryError,
  StatementTimeoutError,
  TransactionContext,
  UniqueViolationError,
  type Database,
  type QueryEvent,
} from '../database/index.js';

// Queries
export {
  Alias,
  Functions,
  InvalidCursorError,
  ModelRepository,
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
} from '../database/index.js';

// Schema
export {
  Schema,
  type Blueprint,
  type ColumnBuilder,
  type ForeignKeyBuilder,
  type IndexBuilder,
} from '../database/index.js';

// Migrations and seeders
export { Migration, Seeder } from '../database/index.js';

// Models
export { model, type ModelQuery, type Models, type TableRow, type Tables } from '../database/index.js';
