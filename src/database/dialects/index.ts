export type { BackupJob } from './contract/backups.js';
export type { CheckDialect, Definition, Runner, SchemaObject, Snapshot, TableChange } from './contract/checks.js';
export type { DriverDialect, Executor, FailureKind, Result, Row, Statement, Target } from './contract/driver.js';
export type { DryRunTarget } from './contract/maintenance.js';
export type {
  Bind,
  Comparison,
  Feature,
  JsonKind,
  Operands,
  QueryDialect,
  RowLock,
  TableColumn,
  TimeKind,
  ValueType,
} from './contract/queries.js';
export {
  REFERENTIAL_ACTIONS,
  SchemaRefusal,
  type CheckDefinition,
  type ColumnChange,
  type ColumnDefinition,
  type ColumnType,
  type DefaultValue,
  type DefineTable,
  type ExistingColumn,
  type ForeignKeyDefinition,
  type ReferentialAction,
  type TablePlan,
  type TableShape,
} from './contract/schema.js';
export type { LockHolder, TableLockDialect } from './contract/table-locks.js';
export type { ColumnRules, ListedTable, TypeDialect } from './contract/types.js';
export { isInstant, isInteger, isNumeric, isText, precisionOf } from './column-types.js';
export { withScale } from './decimals.js';
export { DIALECTS, type Dialect } from './dialect.js';
export { DRIVER_DEFAULTS, type ConnectionSettings } from './driver-settings.js';
export { finerDigitsOf, keepFinerDigits } from './instants.js';
export { decodeInteger, isInt64, isLongInteger } from './integers.js';
export { isIndex } from './json-paths.js';
export { decodeStoredJson, encodeJson, JsonNumber } from './json-values.js';
export { loadKnex, routedKnex, type RoutedKnex } from './knex/client.js';
export { copyKnex, type KnexCondition, type WriteParts } from './knex/copy.js';
export { migrationKnex } from './knex/migration-knex.js';
export { besideTable, definedColumns, quoteTable, splitName } from './schema-sql.js';
export { locateDatabase, serverAddress, withDatabase } from './server-address.js';
export { isNoResponseError } from './server-socket.js';
export { outlineOf, type Outline } from './sql-outline.js';
export { hasAllStrings, isWidening } from './type-widening.js';
