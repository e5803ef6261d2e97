export {
  DB,
  defineDatabase,
  Migration,
  QueryError,
  RowNotFoundError,
  Schema,
  Seeder,
  type Blueprint,
  type ColumnBuilder,
  type Database,
  type DatabaseConfig,
  type QueryBuilder,
} from '../database/index.js';
