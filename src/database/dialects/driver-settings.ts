interface SqliteSettings {
  driver: 'sqlite';
  /** A path from the application's root, or `:memory:`. */
  database?: string | undefined;
}

interface ServerSettings {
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
}

/** One entry of `connections` in `config/database.ts`. */
export type ConnectionSettings = SqliteSettings | ServerSettings;

const server = { url: '', host: '127.0.0.1', database: '', username: '', password: '', ssl: undefined, poolSize: 10 };

/** Each driver's keys. A key's default also gives its type. */
export const DRIVER_DEFAULTS = {
  sqlite: { driver: 'sqlite', database: 'db/database.sqlite' },
  pgsql: { driver: 'pgsql', ...server, port: 5432 },
  mysql: { driver: 'mysql', ...server, port: 3306 },
} satisfies Record<ConnectionSettings['driver'], ConnectionSettings>;
