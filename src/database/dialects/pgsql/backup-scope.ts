// Decides which schemas a backup holds, and which a restore may replace. Several applications can share a database.
import { PhenomineError } from '../../../support/index.js';
import type { BackupJob, RestoreScope } from '../contract/backups.js';
import type { Target } from '../contract/driver.js';
import { select } from '../schema-sql.js';
import { serverAddress } from '../server-address.js';
import { OBJECTS } from './drop-statements.js';
import { OWN_SCHEMA, searchPathIn } from './search-path.js';

interface Schema {
  readonly name: string;
  readonly isOwn: boolean;
  readonly isEmpty: boolean;
  /** Whether it has a table of migrations, which shows that a connection or another tool manages it. */
  readonly hasHistory: boolean;
  readonly isReadable: boolean;
  /** Whether the current user owns the schema, and it is not part of an extension. */
  readonly isUsers: boolean;
}

const SCHEMAS = `select nspname as name, nspname is not distinct from ${OWN_SCHEMA} as "isOwn",
    nspname not in (select schema from (${OBJECTS}) objects) as "isEmpty",
    exists (select from pg_class c where relnamespace = n.oid and (relname = 'migrations' or relname <> 'seeders'
      and relkind = 'r' and exists (select from pg_attribute where attrelid = c.oid and attname = 'run_connections'))) as "hasHistory",
    has_schema_privilege(n.oid, 'usage') and not exists (select from pg_class c where relnamespace = n.oid
      and relkind in ('r', 'p', 'S', 'm') and not has_table_privilege(c.oid, 'select')) as "isReadable",
    pg_get_userbyid(nspowner) = current_user
      and not exists (select from pg_depend where classid = n.tableoid and objid = n.oid and deptype = 'e') as "isUsers"
  from pg_namespace n where nspname !~ '^(pg_|information_schema$)' order by 1`;

/** Without `keepsOtherSchemas`, only a parameter such as `?schema=shop` confines a connection to its schema. */
function coversAllSchemas(target: Target): boolean {
  const { schema = 'public', serverOptions = '' } = serverAddress(target);
  return !target.settings['keepsOtherSchemas'] && (schema === 'public' || searchPathIn(serverOptions)?.[0] === schema);
}

/**
 * Returns the schemas to leave out of a dump: those that are unreadable or that another application manages. A
 * connection that uses `public` leaves out none.
 */
export async function omittedSchemas({ target, db }: BackupJob, allSchemas: boolean): Promise<string[]> {
  const { schema = 'public', searchPath } = serverAddress(target);
  if (schema === 'public') return [];
  const savesAll = allSchemas || coversAllSchemas(target);
  const isManagedElsewhere = ({ name, hasHistory }: Schema): boolean =>
    hasHistory && !savesAll && !searchPath!.includes(name);
  return (await select<Schema>(db, SCHEMAS))
    .filter((each) => !each.isOwn && (!each.isReadable || isManagedElsewhere(each)))
    .map(({ name }) => name);
}

export interface SchemaPlan {
  /** Schemas that are emptied, and then filled from the dump. They keep their owner and their grants. */
  readonly emptied: string[];
  /** Schemas that are dropped whole, before those in `created` are created. */
  readonly dropped: string[];
  readonly created: string[];
  /** Schemas that are not empty, and that the restore leaves alone. */
  readonly kept: string[];
}

/** Decides what a restore does to each schema. `dumped` lists the schemas that the dump holds. */
export async function planSchemas(job: BackupJob, scope: RestoreScope, dumped: readonly string[]): Promise<SchemaPlan> {
  const { schema: named } = serverAddress(job.target);
  const present = await select<Schema>(job.db, SCHEMAS);
  const own = named ?? present.find(({ isOwn }) => isOwn)?.name ?? 'public';
  const { dumpSchema } = scope;
  const allSchemas = scope.allSchemas || coversAllSchemas(job.target);
  const restoresWhole = allSchemas && !scope.isPartial && dumped.includes(own);
  const isOfOtherSchema = dumpSchema !== undefined && dumpSchema !== own && !restoresWhole;
  // A backup made before the first migration lacks the schema too, but its `dumpSchema` names that schema.
  if (isOfOtherSchema || (dumpSchema === undefined && !dumped.includes(own))) {
    const held = isOfOtherSchema ? `is of "${dumpSchema}"` : 'has none of that name';
    throw new PhenomineError(
      'E_FOREIGN_BACKUP',
      `"${job.target.name}" uses the schema "${own}", and the backup ${held}.`,
      {
        remedy:
          "Nothing was changed. Restore it through a url that names the backup's schema, and rename that afterwards.",
      },
    );
  }

  const mayReplace = ({ name, hasHistory }: Schema): boolean => {
    if (scope.isPartial) return allSchemas && dumped.includes(name);
    return allSchemas || (named === undefined && !hasHistory);
  };
  const others = present.filter(({ name }) => name !== own);
  const replaced = others.filter(mayReplace);
  // A schema that a later migration created is dropped too, so that the migration can run again.
  const dropped = replaced
    .filter(({ name, isUsers }) => name !== 'public' && (isUsers || dumped.includes(name)))
    .map(({ name }) => name);
  return {
    emptied: [own, ...(replaced.some(({ name }) => name === 'public') ? ['public'] : [])],
    dropped,
    created: dumped.filter((name) => dropped.includes(name) || !present.some((each) => each.name === name)),
    kept: others.filter((each) => !mayReplace(each) && !each.isEmpty).map(({ name }) => name),
  };
}
