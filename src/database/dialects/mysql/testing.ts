import { namesFrom, withSetting, type TestingDialect } from '../contract/testing.js';
import { mysqlSchema } from './schema.js';

const TABLES = `select table_name as name from information_schema.tables
  where table_schema = database() and table_type = 'BASE TABLE'`;

/** Matches a USE statement after any comments. MySQL executes the contents of a comment that opens with `!`. */
const USE = /^(\s|\/\*!\d*|\/\*((?!\*\/)[^])*\*\/|(--|#).*\n)*use\b/i;

export const mysqlTesting: TestingDialect = {
  server: {
    maintenanceDatabase: 'information_schema',
    async reserve(db, database) {
      const { rows } = await db.execute({ sql: 'select get_lock(?, 0) as taken', bindings: [database] });
      return Number(rows[0]!['taken']) === 1;
    },
    dropOptions: '',
  },

  confine(driver) {
    const moved = new WeakSet<object>();
    return {
      ...driver,
      isAlive: (handle) => driver.isAlive(handle) && !moved.has(handle as object),
      execute(handle, statement) {
        if (USE.test(statement.sql)) moved.add(handle as object);
        return driver.execute(handle, statement);
      },
    };
  },

  tables: async (db, histories) =>
    (await namesFrom(db, TABLES)).filter((name) => !histories.includes(name)).map(mysqlSchema.identifier),

  empty: (db, tables) =>
    withSetting(db, ['set foreign_key_checks = 0', 'set foreign_key_checks = 1'], async () => {
      for (const table of tables) await db.execute({ sql: `truncate table ${table}` });
    }),
};
