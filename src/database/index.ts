export { defineDatabase, QueryError, type DatabaseConfig } from './connection/index.js';
export { Migration, Migrator, type MigratorEvent, type StatusRow } from './migrations/index.js';
export { DB, RowNotFoundError, type Database, type QueryBuilder } from './query/index.js';
export { Schema, type Blueprint, type ColumnBuilder } from './schema/index.js';
export { loadSeeders, seed, Seeder, type SeederEvent } from './seeders/index.js';
