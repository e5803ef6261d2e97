export { Migration } from './migration.js';
export { Migrator, type MigratorEvent, type StatusRow } from './migrator.js';
