import type { DriverDialect, TransactionDialect } from './contract/driver.js';
import type { MaintenanceDialect } from './contract/maintenance.js';
import type { QueryDialect } from './contract/queries.js';
import type { SchemaDialect } from './contract/schema.js';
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
export const DIALECTS: Readonly<Record<string, Dialect>> = {
  sqlite: {
    driver: sqliteDriver,
    transactions: sqliteTransactions,
    queries: sqliteQueries,
    schema: sqliteSchema,
    maintenance: sqliteMaintenance,
  },
};
