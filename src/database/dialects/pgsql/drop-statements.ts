// Empties schemas without harming objects in other schemas.
import { PhenomineError } from '../../../support/index.js';
import type { Executor } from '../contract/driver.js';
import { runAll } from '../schema-sql.js';

/** Selects the objects of each schema, except members of extensions and internal parts of other objects. */
export const OBJECTS = `select n.nspname as schema, o.type, o.identity
  from pg_depend d join pg_namespace n on n.oid = d.refobjid, pg_identify_object(d.classid, d.objid, 0) o
  where d.refclassid = 'pg_namespace'::regclass and d.deptype = 'n' and d.classid <> 'pg_extension'::regclass
    and not exists (select from pg_depend part where part.classid = d.classid and part.objid = d.objid
      and part.objsubid = 0 and part.deptype in ('e', 'i'))`;

/**
 * Selects the objects in the catalogues $2 that CASCADE could drop outside the schemas $1. OIDs below 16384 are built
 * in.
 */
const OBJECTS_ELSEWHERE = `select distinct o.type || ' ' || o.identity as name
  from pg_depend d, pg_identify_object(d.classid, d.objid, d.objsubid) o,
    pg_identify_object_as_address(d.classid, d.objid, d.objsubid) a
  where d.objid >= 16384 and d.deptype = 'n' and d.classid = any ($2::regclass[])
    and not exists (select from unnest($1::text[]) own where coalesce(o.schema, a.object_names[1]) in (own, quote_ident(own)))
    and coalesce(o.schema, a.object_names[1]) !~ '^pg_'
  order by 1`;

const CATALOGUES = ['pg_class', 'pg_type', 'pg_proc', 'pg_rewrite', 'pg_trigger', 'pg_attrdef', 'pg_policy'];

/** The keyword after DROP for each kind of object that `pg_identify_object` reports. */
const DROPPED_AS: Readonly<Record<string, string>> = {
  view: 'view',
  'materialized view': 'materialized view',
  'foreign table': 'foreign table',
  table: 'table',
  sequence: 'sequence',
  aggregate: 'routine',
  function: 'routine',
  procedure: 'routine',
  operator: 'operator',
  type: 'type',
  collation: 'collation',
  'text search configuration': 'text search configuration',
  'text search dictionary': 'text search dictionary',
};

/** The statements that empty these schemas. */
export async function dropStatements(db: Executor, schemas: readonly string[]): Promise<string[]> {
  const { rows } = await db.execute({ sql: `${OBJECTS} and n.nspname = any ($1::name[])`, bindings: [schemas] });
  return Object.entries(DROPPED_AS).flatMap(([type, word]) => {
    const names = rows.filter((row) => row['type'] === type).map((row) => row['identity'] as string);
    return names.length > 0 ? [`drop ${word} if exists ${names.join(', ')} cascade`] : [];
  });
}

interface Drops {
  /** The schemas that may lose objects. */
  readonly schemas: readonly string[];
  readonly statements: readonly string[];
  /** Whether a foreign key from another schema counts as a loss. */
  readonly keepsForeignKeys: boolean;
  readonly remedy: string;
}

/** Runs the statements, and throws if they dropped something in another schema. The caller holds a transaction. */
export async function dropWithin(
  db: Executor,
  { schemas, statements, keepsForeignKeys, remedy }: Drops,
): Promise<void> {
  const bindings = [schemas, keepsForeignKeys ? [...CATALOGUES, 'pg_constraint'] : CATALOGUES];
  const others = async (): Promise<string[]> =>
    (await db.execute({ sql: OBJECTS_ELSEWHERE, bindings })).rows.map((row) => row['name'] as string);
  const before = await others();
  await runAll(db, statements);
  const after = new Set(await others());
  const lost = before.filter((name) => !after.has(name));
  if (lost.length === 0) return;
  throw new PhenomineError('E_FOREIGN_DEPENDENTS', `Other schemas depend on this one: ${lost.join(', ')}.`, { remedy });
}
