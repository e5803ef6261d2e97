interface TimeLimits {
  /** Milliseconds after which a statement is cancelled. By default 0, which is no limit. */
  statementTimeout?: number | undefined;
  /**
   * The time limit for a statement sent while a request is handled. It defaults to `statementTimeout` if that is not 0,
   * and otherwise to 30000 with `defaults: '0.2'`.
   */
  requestStatementTimeout?: number | undefined;
}

interface QuerySettings {
  /** Whether a query throws for a range bound that the column's type cannot hold. True with `defaults: '0.2'`. */
  refusesInvalidBounds?: boolean | undefined;
}

/** The options of a knexfile that knex migrations depend on. */
export interface KnexMigrationsConfig {
  /** What a migration finds in `knex.client.config.client`. It does not choose the driver. */
  client?: string | undefined;
  wrapIdentifier?(value: string, wrap: (value: string) => string, queryContext: unknown): string;
  postProcessResponse?(result: unknown, queryContext: unknown): unknown;
}

interface MigrationSettings {
  /** The table that records which migrations have run. `migrations` by default. */
  migrationsTable?: string | undefined;
  /** The table that `migrate:adopt` reads. By default `knex_migrations`, or else the only table with its columns. */
  knexMigrationsTable?: string | undefined;
  /** Options for the knex that a knex migration receives, such as Objection's `knexSnakeCaseMappers()`. */
  knexMigrationsConfig?: KnexMigrationsConfig | undefined;
}

interface SqliteSettings extends TimeLimits, QuerySettings, MigrationSettings {
  driver: 'sqlite';
  /** A path from the application's root, or `:memory:`. */
  database?: string | undefined;
}

interface ServerSettings extends TimeLimits, QuerySettings, MigrationSettings {
  driver: 'pgsql' | 'mysql';
  /** A connection URL. Each part that it has overrides the separate setting. */
  url?: string | undefined;
  host?: string | undefined;
  port?: number | undefined;
  database?: string | undefined;
  username?: string | undefined;
  password?: string | undefined;
  /** `true`, or the driver's TLS options. */
  ssl?: boolean | object | undefined;
  /** The most connections that one process opens. 10 by default. */
  poolSize?: number | undefined;
  /** Milliseconds between health checks of the server while a statement waits. 10000 by default; 0 for none. */
  healthCheckInterval?: number | undefined;
  /** Whether a migration waits only briefly for a table's lock, and tries again. True with `defaults: '0.2'`. */
  retriesTableLocks?: boolean | undefined;
  /** On PostgreSQL, whether `db:restore` leaves other connections' schemas alone. True with `defaults: '0.2'`. */
  keepsOtherSchemas?: boolean | undefined;
}

/** One entry of `connections` in `config/database.ts`. */
export type ConnectionSettings = SqliteSettings | ServerSettings;

const migrations = { migrationsTable: 'migrations', knexMigrationsTable: '', knexMigrationsConfig: undefined };
const common = { statementTimeout: 0, requestStatementTimeout: 0, refusesInvalidBounds: false, ...migrations };
const address = { url: '', host: '127.0.0.1', database: '', username: '', password: '', ssl: undefined };
const server = { ...address, poolSize: 10, ...common, healthCheckInterval: 10_000, retriesTableLocks: false };

/** The settings that each driver accepts. A setting's default also determines its type. */
export const DRIVER_DEFAULTS = {
  sqlite: { driver: 'sqlite', database: 'db/database.sqlite', ...common },
  pgsql: { driver: 'pgsql', ...server, port: 5432, keepsOtherSchemas: false },
  mysql: { driver: 'mysql', ...server, port: 3306 },
} satisfies Record<ConnectionSettings['driver'], ConnectionSettings>;
