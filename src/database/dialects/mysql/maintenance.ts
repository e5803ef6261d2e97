import type { MaintenanceDialect } from '../contract/maintenance.js';
import { selectNames } from '../schema-sql.js';
import { mysqlTableLocks } from './table-locks.js';

/** Lock names are server-wide, and have at most 64 characters. Every version of the framework must use this name. */
const LOCK = "concat('migrate:', sha2(database(), 224))";

const OWN_OBJECTS = [
  "select 'event' as kind, event_name as name from information_schema.events where event_schema = database()",
  `select if(table_type in ('VIEW', 'SEQUENCE'), table_type, 'table') as kind, table_name as name
    from information_schema.tables where table_schema = database()`,
  'select routine_type as kind, routine_name as name from information_schema.routines where routine_schema = database()',
];

export const mysqlMaintenance: MaintenanceDialect = {
  locksHandle: true,

  async tryLock(_target, db) {
    const { rows } = await db.execute({ sql: `select get_lock(${LOCK}, 0) as taken` });
    if (Number(rows[0]!['taken']) !== 1) return undefined;
    return () => db.execute({ sql: `select release_lock(${LOCK})` });
  },

  tableLocks: mysqlTableLocks,

  tablesWithColumns(db, columns) {
    const sql = `select table_name as name from information_schema.columns
      where table_schema = database() and find_in_set(column_name, ?)
      group by table_name having count(*) = ${columns.length} order by 1`;
    return selectNames(db, sql, columns.join());
  },

  dryRunTarget: async () => ({ forbidWrites: 'set session transaction read only' }),

  dropEverything: (db) =>
    db.session(async () => {
      await db.execute({ sql: 'set foreign_key_checks = 0' });
      try {
        for (const sql of OWN_OBJECTS) {
          for (const { kind, name } of (await db.execute({ sql })).rows as { kind: string; name: string }[]) {
            await db.execute({ sql: `drop ${kind} if exists \`${name.replaceAll('`', '``')}\`` });
          }
        }
      } finally {
        await db.execute({ sql: 'set foreign_key_checks = 1' });
      }
    }),
};
