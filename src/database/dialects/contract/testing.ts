import type { DriverDialect, Executor } from './driver.js';

/** What the testing kit does to its test databases. Table names are quoted and ready for SQL. */
export interface TestingDialect {
  /** Missing where a database is a file. */
  readonly server?: {
    /** A database that every server has, to connect to while creating or dropping others. */
    readonly maintenanceDatabase: string;
    /** Reserves a database name until the handle closes. Returns whether the name was free. */
    reserve(db: Pick<Executor, 'execute'>, database: string): Promise<boolean>;
    /** SQL to append to `drop database if exists <name>`. */
    readonly dropOptions: string;
  };
  /** Wraps a driver so that a handle that has switched database (MySQL's USE) is not lent again. */
  confine?(driver: DriverDialect<unknown>): DriverDialect<unknown>;
  /** The tables that hold the application's rows, which are all but those named in `histories`. */
  tables(db: Executor, histories: readonly string[]): Promise<string[]>;
  /** Deletes every row, whatever the foreign keys, and starts ids from 1 again. */
  empty(db: Executor, tables: readonly string[]): Promise<void>;
  /** Drops the other schemas and empties `public`, which `dropEverything` spares since a database may be shared. */
  dropOtherSchemas?(db: Executor): Promise<void>;
}

export async function namesFrom(db: Executor, sql: string, ...bindings: unknown[]): Promise<string[]> {
  return (await db.execute({ sql, bindings })).rows.map((row) => row['name'] as string);
}

/** Runs `work` on one handle, between a statement that changes a setting and one that restores it. */
export function withSetting(
  db: Executor,
  [set, unset]: readonly [string, string],
  work: () => Promise<void>,
): Promise<void> {
  return db.session(async () => {
    await db.execute({ sql: set });
    try {
      await work();
    } finally {
      await db.execute({ sql: unset });
    }
  });
}
