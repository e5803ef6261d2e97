import { namesFrom, withSetting, type TestingDialect } from '../contract/testing.js';
import { mysqlSchema } from './schema.js';

const TABLES = `select table_name as name from information_schema.tables
  where table_schema = database() and table_type = 'BASE TABLE' and table_name <> 'migrations'`;

export const mysqlTesting: TestingDialect = {
  server: {
    lobby: 'information_schema',
    async reserve(db, database) {
      const { rows } = await db.execute({ sql: 'select get_lock(?, 0) as taken', bindings: [database] });
      return Number(rows[0]!['taken']) === 1;
    },
    dropOptions: '',
  },

  tables: async (db) => (await namesFrom(db, TABLES)).map(mysqlSchema.identifier),

  empty: (db, tables) =>
    withSetting(db, ['set foreign_key_checks = 0', 'set foreign_key_checks = 1'], async () => {
      for (const table of tables) await db.execute({ sql: `truncate table ${table}` });
    }),
};
