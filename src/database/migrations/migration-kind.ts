import { knexMigrationFrom } from './knex-migration.js';

/** Describes migrations to the code that they share with seeders. */
export const KIND = {
  folder: 'migrations',
  baseClass: 'Migration',
  codes: {
    invalid: 'E_INVALID_MIGRATION',
    duplicate: 'E_DUPLICATE_MIGRATION',
    missing: 'E_MIGRATION_MISSING',
    irreversible: 'E_MIGRATION_IRREVERSIBLE',
  },
  method: 'up',
  undo: 'down',
  options: ['connection', 'transaction', 'acknowledged'],
  adapt: knexMigrationFrom,
  hint: 'Or export the function up(knex), as knex does. Code that migrations share belongs outside this folder.',
} as const;
