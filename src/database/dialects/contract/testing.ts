import type { DriverDialect, Executor } from './driver.js';

/** What the testing kit does to databases of its own. Names of tables are quoted and ready for SQL. */
export interface TestingDialect {
  /** Missing where a database is a file. */
  readonly server?: {
    /** A database that every server has, from which others are made. */
    readonly lobby: string;
    /** Reserves a name until the handle closes, and tells whether it was free. */
    reserve(db: Pick<Executor, 'execute'>, database: string): Promise<boolean>;
    /** Follows `drop database if exists <name>`. */
    readonly dropOptions: string;
  };
  /** Where a handle can change its database: a driver whose handles are not lent again once they have. */
  confine?(driver: DriverDialect<unknown>): DriverDialect<unknown>;
  /** The tables that hold the application's rows, apart from `migrations`. */
  tables(db: Executor): Promise<string[]>;
  /** Deletes every row, whatever the foreign keys, and starts ids from 1 again. */
  empty(db: Executor, tables: readonly string[]): Promise<void>;
  /** Drops what `dropEverything` leaves to others in a database that may be shared. */
  dropNeighbours?(db: Executor): Promise<void>;
}

export async function namesFrom(db: Executor, sql: string): Promise<string[]> {
  return (await db.execute({ sql })).rows.map((row) => row['name'] as string);
}

/** Runs work on one handle, with a setting changed for as long. */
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
