interface TimeLimits {
  /** Milliseconds after which a statement is cancelled. By default 0, which is no limit. */
  statementTimeout?: number | undefined;
  /**
   * The same for a statement sent while a request is handled. By default `statementTimeout` where that is a limit, and
   * otherwise 30000 with `defaults: '0.2'`.
   */
  requestStatementTimeout?: number | undefined;
}

interface SqliteSettings extends TimeLimits {
  driver: 'sqlite';
  /** A path from the application's root, or `:memory:`. */
  database?: string | undefined;
}

interface ServerSettings extends TimeLimits {
  driver: 'pgsql' | 'mysql';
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
  /** Milliseconds between checks that the server is alive, while a statement waits for it. 10000 by default; 0 for none. */
  healthCheckInterval?: number | undefined;
  /** On PostgreSQL, whether `db:restore` leaves other connections' schemas alone. True with `defaults: '0.2'`. */
  keepsOtherSchemas?: boolean | undefined;
}

/** One entry of `connections` in `config/database.ts`. */
export type ConnectionSettings = SqliteSettings | ServerSettings;

const limits = { statementTimeout: 0, requestStatementTimeout: 0 };
const address = { url: '', host: '127.0.0.1', database: '', username: '', password: '', ssl: undefined };
const server = { ...address, poolSize: 10, ...limits, healthCheckInterval: 10_000 };

/** Each driver's keys. A key's default also gives its type. */
export const DRIVER_DEFAULTS = {
  sqlite: { driver: 'sqlite', database: 'db/database.sqlite', ...limits },
  pgsql: { driver: 'pgsql', ...server, port: 5432, keepsOtherSchemas: false },
  mysql: { driver: 'mysql', ...server, port: 3306 },
} satisfies Record<ConnectionSettings['driver'], ConnectionSettings>;
