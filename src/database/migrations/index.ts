export type { AdoptOptions } from './adoption.js';
export { DryRun, EMPTY_RESULT } from './dry-run.js';
export type { MigratorEvent } from './events.js';
export {
  describePartialFailure,
  historyTableName,
  migrationHistory,
  refuseUnfinished,
  statusOf,
  type MigrationEntry,
  type MigrationFile,
} from './history.js';
export { knexTables } from './knex-history.js';
export { refuseUnmappedNames } from './knexfile.js';
export { Migration } from './migration.js';
export { Migrator, type MigrateOptions, type StatusRow } from './migrator.js';
export { foreignHistoryError, refuseRerun } from './other-histories.js';
export type { RepairOptions } from './repair.js';
export { apply, revert } from './steps.js';
