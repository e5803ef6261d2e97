export { describePartialFailure } from './history.js';
export { Migration } from './migration.js';
export { Migrator, type MigrateOptions, type StatusRow } from './migrator.js';
export type { MigratorEvent } from './events.js';
export type { RepairOptions } from './repair.js';
export { historyTableName } from './history.js';
export type { AdoptOptions } from './adoption.js';
export { foreignHistoryError } from './other-histories.js';
