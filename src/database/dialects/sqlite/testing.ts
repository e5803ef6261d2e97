import { namesFrom, withSetting, type TestingDialect } from '../contract/testing.js';
import { identifier } from './quoting.js';

const TABLES = `select name from pragma_table_list
  where schema = 'main' and type in ('table', 'virtual') and name not glob 'sqlite_*'`;

export const sqliteTesting: TestingDialect = {
  tables: async (db, histories) =>
    (await namesFrom(db, TABLES)).filter((name) => !histories.includes(name)).map(identifier),

  empty: (db, tables) =>
    withSetting(db, ['pragma foreign_keys = off', 'pragma foreign_keys = on'], () =>
      db.transaction(async () => {
        for (const table of tables) await db.execute({ sql: `delete from ${table}` });
        const counters = await namesFrom(db, "select name from sqlite_schema where name = 'sqlite_sequence'");
        // A table that keeps its rows, such as the history, goes on from its highest id.
        if (counters.length > 0) await db.execute({ sql: 'delete from sqlite_sequence' });
      }),
    ),
};
