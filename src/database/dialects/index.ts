export type { BackupJob } from './contract/backups.js';
export type { Executor, FailureKind, Result, Row, Statement, Target } from './contract/driver.js';
export type { StandIn } from './contract/maintenance.js';
export {
  SchemaRefusal,
  type ColumnDefinition,
  type ColumnType,
  type DefaultValue,
  type TableChange,
} from './contract/schema.js';
export { DIALECTS, type Dialect } from './dialect.js';
export { DRIVER_DEFAULTS, type ConnectionSettings } from './driver-settings.js';
