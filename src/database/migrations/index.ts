export { describePartialFailure } from './history.js';
export { Migration } from './migration.js';
export { Migrator, type MigrateOptions, type MigratorEvent, type StatusRow } from './migrator.js';
export type { RepairOptions } from './repair.js';
export { historyTablesOf } from './history.js';
