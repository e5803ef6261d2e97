import type { DriverDialect, TransactionDialect } from './contract/driver.js';
import type { MaintenanceDialect } from './contract/maintenance.js';
import type { QueryDialect } from './contract/queries.js';
import type { SchemaDialect } from './contract/schema.js';
import type { ConnectionSettings } from './driver-settings.js';
import { mysqlDriver, mysqlTransactions } from './mysql/driver.js';
import { mysqlMaintenance } from './mysql/maintenance.js';
import { mysqlQueries } from './mysql/queries.js';
import { mysqlSchema } from './mysql/schema.js';
import { pgsqlDriver, pgsqlTransactions } from './pgsql/driver.js';
import { pgsqlMaintenance } from './pgsql/maintenance.js';
import { pgsqlQueries } from './pgsql/queries.js';
import { pgsqlSchema } from './pgsql/schema.js';
import { sqliteDriver, sqliteTransactions } from './sqlite/driver.js';
import { sqliteMaintenance } from './sqlite/maintenance.js';
import { sqliteQueries } from './sqlite/queries.js';
import { sqliteSchema } from './sqlite/schema.js';

/** Everything that differs between engines. Nothing outside this folder asks which engine it has. */
export interface Dialect {
  readonly driver: DriverDialect;
  readonly transactions: TransactionDialect;
  readonly queries: QueryDialect;
  readonly schema: SchemaDialect;
  readonly maintenance: MaintenanceDialect;
}

/** By the name that `driver` has in `config/database.ts`. */
export const DIALECTS: Readonly<Record<ConnectionSettings['driver'], Dialect>> = {
  sqlite: {
    driver: sqliteDriver,
    transactions: sqliteTransactions,
    queries: sqliteQueries,
    schema: sqliteSchema,
    maintenance: sqliteMaintenance,
  },
  pgsql: {
    driver: pgsqlDriver,
    transactions: pgsqlTransactions,
    queries: pgsqlQueries,
    schema: pgsqlSchema,
    maintenance: pgsqlMaintenance,
  },
  mysql: {
    driver: mysqlDriver,
    transactions: mysqlTransactions,
    queries: mysqlQueries,
    schema: mysqlSchema,
    maintenance: mysqlMaintenance,
  },
};
