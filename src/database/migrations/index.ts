export { describeRemains } from './history.js';
export { Migration } from './migration.js';
export { Migrator, type MigrateOptions, type MigratorEvent, type StatusRow } from './migrator.js';
export type { RepairOptions } from './repair.js';
export { ledgersOf } from './history.js';
