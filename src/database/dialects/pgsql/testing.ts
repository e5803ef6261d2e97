import { namesFrom, type TestingDialect } from '../contract/testing.js';
import { runAll } from '../schema-sql.js';
import { dropStatements } from './drop-statements.js';

const USER_SCHEMA = "nspname !~ '^pg_' and nspname <> 'information_schema'";

// An extension's tables, such as PostGIS's list of projections, are not the application's.
const TABLES = `select format('%I.%I', nspname, relname) as name from pg_class c join pg_namespace n on n.oid = relnamespace
  where relkind in ('r', 'p') and ${USER_SCHEMA} and relname <> all ($1::name[])
    and not exists (select from pg_depend where classid = 'pg_class'::regclass and objid = c.oid and deptype = 'e')`;

const OTHER_SCHEMAS = `select quote_ident(nspname) as name from pg_namespace
  where ${USER_SCHEMA} and nspname <> 'public'`;

export const pgsqlTesting: TestingDialect = {
  server: {
    maintenanceDatabase: 'postgres',
    async reserve(db, database) {
      const sql = 'select pg_try_advisory_lock(hashtextextended($1, 0)) as taken';
      return (await db.execute({ sql, bindings: [database] })).rows[0]!['taken'] === true;
    },
    dropOptions: 'with (force)',
  },

  tables: (db, histories) => namesFrom(db, TABLES, histories),

  async empty(db, tables) {
    await db.execute({ sql: `truncate ${tables.join(', ')} restart identity` });
  },

  async dropOtherSchemas(db) {
    for (const schema of await namesFrom(db, OTHER_SCHEMAS)) await db.execute({ sql: `drop schema ${schema} cascade` });
    await runAll(db, await dropStatements(db, ['public']));
  },
};
