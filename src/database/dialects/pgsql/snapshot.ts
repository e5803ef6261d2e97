// Schemas and extensions are left out, as is whatever an extension made: they are often an administrator's to manage.
import { selectObjects, type Definition, type Runner, type Snapshot } from '../contract/checks.js';

const qualified = (name: string): string => `case nspname when 'public' then '' else nspname || '.' end || ${name}`;

/** Joins a catalogue's rows with their schemas, and keeps those that a migration can have made. */
function own(catalogue: string, namespace: string): string {
  return `${catalogue} o join pg_namespace n on n.oid = o.${namespace} and nspname !~ '^pg_' and nspname <> 'information_schema'
    and not exists (select from pg_depend where classid = '${catalogue}'::regclass and objid = o.oid and deptype in ('e', 'i')
      and refclassid <> classid and refclassid <> 'pg_class'::regclass)`;
}

const RELATIONS = `(select o.*, nspname, ${qualified('relname')} as label from ${own('pg_class', 'relnamespace')}
  where relkind in ('r', 'p', 'f', 'v', 'm')) r`;
const ATTRIBUTES = `${RELATIONS} join pg_attribute a on attrelid = r.oid and attnum > 0 and not attisdropped
  left join pg_attrdef on adrelid = r.oid and adnum = attnum`;
const COLLATION = `(select nullif(collname, 'default') from pg_collation where oid = attcollation)`;
const IS_SERIAL = `pg_get_expr(adbin, adrelid) like 'nextval(%' and pg_get_serial_sequence(r.oid::regclass::text, attname) is not null`;

/** A list of strings is cast differently once the server has parsed its own output again, as it does in a restore. */
const stable = (text: string): string =>
  `replace(replace(${text}, '::character varying::text', '::character varying'), ']::text[]', ']')`;

const OBJECTS = [
  `select case when relkind in ('v', 'm') then 'view' else 'table' end as kind, label as table, '' as name,
    relfilenode as storage, obj_description(r.oid, 'pg_class') as comment,
    case when relkind in ('v', 'm') then ${stable('pg_get_viewdef(r.oid, true)')} end as definition,
    nullif(relkind = 'm', false) as materialized, nullif(relpersistence = 'u', false) as unlogged,
    nullif(relrowsecurity, false) as "row security", nullif(relforcerowsecurity, false) as "forced row security",
    (select string_agg(option, ', ' order by option) from unnest(reloptions) option) as options,
    pg_get_partkeydef(r.oid) as "partition key", pg_get_expr(relpartbound, r.oid) as "partition bound",
    (select string_agg(inhparent::regclass::text, ', ' order by inhseqno) from pg_inherits where inhrelid = r.oid) as parent
  from ${RELATIONS}`,

  `select 'column' as kind, label as table, attname as name, format_type(atttypid, atttypmod) as type,
    case when attnotnull then 'no' else 'yes' end as nullable,
    case when attgenerated <> '' then null when ${IS_SERIAL} then 'serial' else pg_get_expr(adbin, adrelid, true) end as default,
    case attgenerated when 's' then 'stored ' when 'v' then 'virtual ' end || pg_get_expr(adbin, adrelid, true) as generated,
    case attidentity when 'a' then 'always' when 'd' then 'by default' end as identity,
    ${COLLATION} as collation, col_description(r.oid, attnum) as comment
  from ${ATTRIBUTES} where relkind not in ('v', 'm')`,

  `select case when indisprimary then 'primary key' else 'index' end as kind, label as table,
    case when indisprimary then '' else i.relname end as name, i.relfilenode as storage,
    coalesce(pg_get_constraintdef(c.oid, true),
      regexp_replace(${stable('pg_get_indexdef(i.oid, 0, true)')}, '^CREATE (UNIQUE )?INDEX .*? USING (btree )?(?!btree )', '\\1')) as definition,
    nullif(indisvalid, true) as valid, obj_description(i.oid, 'pg_class') as comment
  from ${RELATIONS} join pg_index on indrelid = r.oid join pg_class i on i.oid = indexrelid
    left join pg_constraint c on conindid = i.oid and contype in ('p', 'u', 'x')`,

  // The server names a check that was given no name, and the framework names an enum's.
  `select case contype when 'c' then 'check' else 'foreign key' end as kind, label as table,
    case when conname ~ '_(check|enum_?)\\d*$' then definition else conname::text end as name, c.oid as storage, definition,
    conname as stored_name, nullif(convalidated, true) as valid, obj_description(c.oid, 'pg_constraint') as comment
  from ${RELATIONS} join pg_constraint c on conrelid = r.oid and contype in ('c', 'f') and conparentid = 0,
    regexp_replace(${stable('pg_get_constraintdef(c.oid, true)')}, ' NOT VALID$', '') definition`,

  `select 'trigger' as kind, label as table, tgname as name, pg_get_triggerdef(t.oid, true) as definition,
    nullif(tgenabled <> 'D', true) as enabled
  from ${RELATIONS} join pg_trigger t on tgrelid = r.oid and not tgisinternal`,

  `select 'policy' as kind, label as table, policyname as name, permissive, roles::text, cmd as command, qual as using,
    with_check as check
  from ${RELATIONS} join pg_policies on schemaname = nspname and tablename = relname`,

  `select 'rule' as kind, label as table, rulename as name, pg_get_ruledef(w.oid, true) as definition
  from ${RELATIONS} join pg_rewrite w on ev_class = r.oid and rulename <> '_RETURN'`,

  `select 'routine' as kind, '' as table, ${qualified('proname')} || '(' || oidvectortypes(proargtypes) || ')' as name,
    case when prokind <> 'a' then regexp_replace(pg_get_functiondef(o.oid), '\\s+', ' ', 'g') end as definition,
    obj_description(o.oid, 'pg_proc') as comment
  from ${own('pg_proc', 'pronamespace')}`,

  `select 'type' as kind, '' as table, ${qualified('typname')} as name,
    (select string_agg(quote_literal(enumlabel), ', ' order by enumsortorder) from pg_enum where enumtypid = o.oid) as values,
    (select string_agg(attname || ' ' || format_type(atttypid, atttypmod), ', ' order by attname) from pg_attribute
      where attrelid = typrelid and not attisdropped) as fields,
    format_type(nullif(typbasetype, 0), typtypmod) as base, nullif(typnotnull, false) as "not null", typdefault as default,
    (select string_agg(pg_get_constraintdef(oid, true), ' ' order by conname) from pg_constraint where contypid = o.oid) as checks
  from ${own('pg_type', 'typnamespace')}
  where typtype in ('e', 'd', 'r') or (select relkind from pg_class where oid = typrelid) = 'c'`,

  // A sequence that belongs to a column is part of that column, whatever it is called.
  `select 'sequence' as kind, '' as table, ${qualified('relname')} as name, seqtypid::regtype::text as type,
    seqincrement as increment, seqmin as minimum, seqmax as maximum, seqcycle as cycle
  from ${own('pg_class', 'relnamespace')} join pg_sequence on seqrelid = o.oid
  where not exists (select from pg_depend where classid = 'pg_class'::regclass and objid = o.oid and deptype in ('a', 'i'))`,
];

const SESSION = `select array(select ${qualified("''")} from unnest(current_schemas(false)) nspname) as prefixes,
  array(select label from ${RELATIONS} join pg_locks on relation = r.oid and pid = pg_backend_pid()
    and mode in ('ShareLock', 'ShareRowExclusiveLock', 'ExclusiveLock', 'AccessExclusiveLock')) as locked`;

export async function snapshot(db: Runner): Promise<Snapshot> {
  const objects = await selectObjects(db, OBJECTS);
  const { rows } = await db.execute({ sql: SESSION });
  return { objects, ...(rows[0] as Omit<Snapshot, 'objects'>) };
}

const TARGET = `format('%I.%I', nspname, relname)`;

const DEFINITIONS = [
  `select label as table, format('create schema if not exists %I', nspname) as sql from ${RELATIONS}`,
  `select label as table, format('create type %s as enum (%s)', atttypid::regtype,
    string_agg(quote_literal(enumlabel), ', ' order by enumsortorder)) as sql
  from ${ATTRIBUTES} join pg_enum on enumtypid = atttypid group by label, attnum, atttypid`,
  `select label as table, format('create table %s ()', ${TARGET}) as sql from ${RELATIONS} where relkind not in ('v', 'm')`,
  `select label as table, format('alter table %s add %I ', ${TARGET}, attname) || format_type(atttypid, atttypmod)
    || coalesce(' collate ' || quote_ident(${COLLATION}), '') || case when attnotnull then ' not null' else '' end
    || case when attidentity <> '' or ${IS_SERIAL} then ' generated by default as identity'
      when attgenerated <> '' then format(' generated always as (%s) stored', pg_get_expr(adbin, adrelid))
      else coalesce(' default ' || pg_get_expr(adbin, adrelid), '') end as sql
  from ${ATTRIBUTES} where relkind not in ('v', 'm') order by attnum`,
  `select label as table, pg_get_indexdef(indexrelid) as sql from ${RELATIONS} join pg_index on indrelid = r.oid
  where not exists (select from pg_constraint where conindid = indexrelid and contype <> 'f')`,
  `select label as table, format('alter table %s add constraint %I %s', ${TARGET}, conname, pg_get_constraintdef(c.oid)) as sql
  from ${RELATIONS} join pg_constraint c on conrelid = r.oid and contype not in ('n', 't') order by contype = 'f'`,
];

export async function definitions(db: Runner): Promise<Definition[]> {
  const found: Definition[] = [];
  for (const sql of DEFINITIONS) found.push(...((await db.execute({ sql })).rows as unknown as Definition[]));
  return found;
}
