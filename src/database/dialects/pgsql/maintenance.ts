import type { MaintenanceDialect } from '../contract/maintenance.js';
import { selectNames } from '../schema-sql.js';
import { locateDatabase } from '../server-address.js';
import { dropStatements, dropWithin } from './drop-statements.js';
import { OWN_SCHEMA } from './search-path.js';
import { pgsqlTableLocks } from './table-locks.js';

/** "phenomin" as a number. Advisory locks are per database. Every version of the framework must use this key. */
const LOCK = '8099835454816086382';

/** The lock of a second connection to a database that this process has already locked. The first number is "phen". */
const SCHEMA_LOCK = `1885889902, hashtext(coalesce(${OWN_SCHEMA}, ''))`;

// Without these settings, the server notices a dead lock holder only when its statement ends, or after two hours.
const DETECT_DEAD_CLIENT = `select set_config(name, value, false) from pg_settings
  join (values ('client_connection_check_interval', '1s'), ('tcp_keepalives_idle', '30s'), ('tcp_keepalives_interval', '10s'))
    wanted (name, value) using (name)`;

export const pgsqlMaintenance: MaintenanceDialect = {
  locksHandle: true,

  // The blocking pg_advisory_lock could deadlock: CREATE INDEX CONCURRENTLY waits for every older statement.
  async tryLock(target, db, locked) {
    const holdsDatabaseLock = locked.some(
      (other) => other.settings['driver'] === 'pgsql' && locateDatabase(other) === locateDatabase(target),
    );
    const key = holdsDatabaseLock ? SCHEMA_LOCK : LOCK;
    const { rows } = await db.execute({ sql: `select pg_try_advisory_lock(${key}) as taken` });
    if (!rows[0]!['taken']) return undefined;
    // A server on Windows refuses the first of these settings.
    await db.execute({ sql: DETECT_DEAD_CLIENT }).catch(() => {});
    return () => db.execute({ sql: `select pg_advisory_unlock(${key})` });
  },

  tableLocks: pgsqlTableLocks,

  tablesWithColumns(db, columns) {
    const sql = `select concat(nullif(nspname, ${OWN_SCHEMA}) || '.', relname) as name
      from pg_attribute join pg_class c on c.oid = attrelid join pg_namespace n on n.oid = relnamespace
      where relkind = 'r' and has_table_privilege(c.oid, 'select')
        and attname = any (string_to_array($1, ',')::name[])
      group by nspname, relname having count(*) = ${columns.length} order by 1`;
    return selectNames(db, sql, columns.join());
  },

  dryRunTarget: async () => ({ forbidWrites: 'set default_transaction_read_only = on' }),

  dropEverything: (db) =>
    db.transaction(async () => {
      const schemas = await selectNames(db, `select ${OWN_SCHEMA} as name`);
      await dropWithin(db, {
        schemas,
        statements: await dropStatements(db, schemas),
        keepsForeignKeys: false,
        remedy: 'Nothing was dropped from this database. Remove those first, if they may go.',
      });
      return schemas[0];
    }),
};
