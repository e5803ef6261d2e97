import type { BackupDialect } from './contract/backups.js';
import type { CheckDialect } from './contract/checks.js';
import type { DriverDialect, TransactionDialect } from './contract/driver.js';
import type { MaintenanceDialect } from './contract/maintenance.js';
import type { QueryDialect } from './contract/queries.js';
import type { SchemaDialect } from './contract/schema.js';
import type { TestingDialect } from './contract/testing.js';
import type { TypeDialect } from './contract/types.js';
import type { ConnectionSettings } from './driver-settings.js';
import { mysqlBackups } from './mysql/backups.js';
import { mysqlDriver, mysqlTransactions } from './mysql/driver.js';
import { mysqlMaintenance } from './mysql/maintenance.js';
import { mysqlQueries } from './mysql/queries.js';
import { mysqlSchema } from './mysql/schema.js';
import { mysqlTesting } from './mysql/testing.js';
import { pgsqlBackups } from './pgsql/backups.js';
import { pgsqlDriver, pgsqlTransactions } from './pgsql/driver.js';
import { pgsqlMaintenance } from './pgsql/maintenance.js';
import { pgsqlQueries } from './pgsql/queries.js';
import { pgsqlSchema } from './pgsql/schema.js';
import { pgsqlTesting } from './pgsql/testing.js';
import { sqliteBackups } from './sqlite/backups.js';
import { sqliteDriver, sqliteTransactions } from './sqlite/driver.js';
import { sqliteMaintenance } from './sqlite/maintenance.js';
import { sqliteQueries } from './sqlite/queries.js';
import { sqliteSchema } from './sqlite/schema.js';
import { sqliteTesting } from './sqlite/testing.js';

/** Everything that differs between engines. Nothing outside this folder asks which engine it has. */
export interface Dialect {
  readonly driver: DriverDialect;
  readonly transactions: TransactionDialect;
  readonly queries: QueryDialect;
  readonly schema: SchemaDialect;
  readonly maintenance: MaintenanceDialect;
  readonly backups: BackupDialect;
  readonly testing: TestingDialect;
  /** Loaded on demand, since only `migrate:check` needs it. */
  loadChecks(): Promise<CheckDialect>;
  /** Loaded on demand, since only `db:types` needs it. */
  loadTypes(): Promise<TypeDialect>;
}

/** The dialects, by the value of `driver` in `config/database.ts`. */
export const DIALECTS: Readonly<Record<ConnectionSettings['driver'], Dialect>> = {
  sqlite: {
    driver: sqliteDriver,
    transactions: sqliteTransactions,
    queries: sqliteQueries,
    schema: sqliteSchema,
    maintenance: sqliteMaintenance,
    backups: sqliteBackups,
    testing: sqliteTesting,
    loadChecks: async () => (await import('./sqlite/migration-checks.js')).sqliteChecks,
    loadTypes: async () => (await import('./sqlite/types.js')).sqliteTypes,
  },
  pgsql: {
    driver: pgsqlDriver,
    transactions: pgsqlTransactions,
    queries: pgsqlQueries,
    schema: pgsqlSchema,
    maintenance: pgsqlMaintenance,
    backups: pgsqlBackups,
    testing: pgsqlTesting,
    loadChecks: async () => (await import('./pgsql/migration-checks.js')).pgsqlChecks,
    loadTypes: async () => (await import('./pgsql/types.js')).pgsqlTypes,
  },
  mysql: {
    driver: mysqlDriver,
    transactions: mysqlTransactions,
    queries: mysqlQueries,
    schema: mysqlSchema,
    maintenance: mysqlMaintenance,
    backups: mysqlBackups,
    testing: mysqlTesting,
    loadChecks: async () => (await import('./mysql/migration-checks.js')).mysqlChecks,
    loadTypes: async () => (await import('./mysql/types.js')).mysqlTypes,
  },
};
