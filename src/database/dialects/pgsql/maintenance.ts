import { PhenomineError } from '../../../support/index.js';
import type { Executor } from '../contract/driver.js';
import type { MaintenanceDialect } from '../contract/maintenance.js';

/** "phenomin" as a number. Advisory locks belong to one database. Every version must use the same key. */
const LOCK = '8099835454816086382';

// Without these, the server notices a dead holder only when its statement ends, or after two hours of silence.
const NOTICE_DEAD_CLIENT = `select set_config(name, value, false) from pg_settings
  join (values ('client_connection_check_interval', '1s'), ('tcp_keepalives_idle', '30s'), ('tcp_keepalives_interval', '10s'))
    wanted (name, value) using (name)`;

/** What the connection's schema and schema $1 hold, less the members of extensions and the parts of other objects. */
const OWN_OBJECTS = `select o.type, o.identity
  from pg_depend d join pg_namespace n on n.oid = d.refobjid, pg_identify_object(d.classid, d.objid, 0) o
  where d.refclassid = 'pg_namespace'::regclass and n.nspname in (current_schema(), $1)
    and not exists (select from pg_depend part where part.classid = d.classid and part.objid = d.objid
      and part.objsubid = 0 and part.deptype in ('e', 'i'))`;

/** What CASCADE could take from other schemas, apart from foreign keys. Lower numbers than 16384 are built in. */
const OTHERS_OBJECTS = `select distinct o.type || ' ' || o.identity as name
  from pg_depend d, pg_identify_object(d.classid, d.objid, d.objsubid) o,
    pg_identify_object_as_address(d.classid, d.objid, d.objsubid) a
  where d.objid >= 16384 and d.deptype = 'n'
    and d.classid = any ('{pg_class,pg_type,pg_proc,pg_rewrite,pg_trigger,pg_attrdef,pg_policy}'::regclass[])
    and coalesce(o.schema, a.object_names[1]) not in (current_schema(), quote_ident(current_schema()))
    and coalesce(o.schema, a.object_names[1]) !~ '^pg_'
  order by 1`;

/** By the name that `pg_identify_object` gives a kind of object, the word that drops it. */
const DROPPED_AS: Readonly<Record<string, string>> = {
  view: 'view',
  'materialized view': 'materialized view',
  'foreign table': 'foreign table',
  table: 'table',
  sequence: 'sequence',
  aggregate: 'routine',
  function: 'routine',
  procedure: 'routine',
  type: 'type',
  collation: 'collation',
  'text search configuration': 'text search configuration',
  'text search dictionary': 'text search dictionary',
};

async function othersObjects(db: Executor): Promise<string[]> {
  return (await db.execute({ sql: OTHERS_OBJECTS })).rows.map((row) => row['name'] as string);
}

/** The statements that empty the connection's schema, and `otherSchema` too. */
export async function dropStatements(db: Executor, otherSchema?: string): Promise<string[]> {
  const { rows } = await db.execute({ sql: OWN_OBJECTS, bindings: [otherSchema ?? null] });
  return Object.entries(DROPPED_AS).flatMap(([type, word]) => {
    const names = rows.filter((row) => row['type'] === type).map((row) => row['identity'] as string);
    return names.length > 0 ? [`drop ${word} if exists ${names.join(', ')} cascade`] : [];
  });
}

export const pgsqlMaintenance: MaintenanceDialect = {
  locksHandle: true,

  // Never the blocking call: CREATE INDEX CONCURRENTLY waits for every statement older than itself.
  async tryLock(_target, db) {
    const { rows } = await db.execute({ sql: `select pg_try_advisory_lock(${LOCK}) as taken` });
    if (!rows[0]!['taken']) return undefined;
    // A server on Windows refuses the first of these settings.
    await db.execute({ sql: NOTICE_DEAD_CLIENT }).catch(() => {});
    return () => db.execute({ sql: `select pg_advisory_unlock(${LOCK})` });
  },

  standIn: async () => ({ forbidWrites: 'set default_transaction_read_only = on' }),

  dropEverything: (db) =>
    db.transaction(async () => {
      const before = await othersObjects(db);
      for (const sql of await dropStatements(db)) await db.execute({ sql });
      const after = new Set(await othersObjects(db));
      const lost = before.filter((name) => !after.has(name));
      if (lost.length === 0) return;
      throw new PhenomineError('E_FOREIGN_DEPENDENTS', `Other schemas depend on this one: ${lost.join(', ')}.`, {
        remedy: 'Nothing was dropped from this database. Remove those first, if they may go.',
      });
    }),
};
