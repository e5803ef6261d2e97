import type { Executor, Row } from '../contract/driver.js';
import type { TableColumn, ValueType } from '../contract/queries.js';
import { identifier } from './columns.js';

const KINDS: Readonly<Record<string, ValueType['kind']>> = {
  int2: 'integer',
  int4: 'integer',
  int8: 'integer',
  numeric: 'decimal',
  float4: 'float',
  float8: 'float',
  bool: 'boolean',
  uuid: 'uuid',
  date: 'date',
  time: 'time',
  timestamp: 'instant',
  timestamptz: 'instant',
  json: 'json',
  jsonb: 'json',
  bytea: 'binary',
};

const CATEGORIES: Readonly<Record<string, ValueType['kind']>> = { S: 'text', E: 'text', A: 'list' };

/** Returns a query for a type's row of pg_type, with its `modifier`. A domain gives the type that it is built on. */
export function baseTypeSql(oid: string, modifier: string): string {
  return `with recursive chain (id, modifier) as (select ${oid}, ${modifier} union all
      select d.typbasetype, greatest(modifier, d.typtypmod) from chain join pg_type d on d.oid = id and d.typtype = 'd')
    select base.*, modifier from chain join pg_type base on base.oid = id and base.typtype <> 'd'`;
}

const COLUMNS = `select a.attname as name, t.typname as type, t.typcategory as category, a.attnotnull as required,
  coalesce(information_schema._pg_numeric_scale(t.oid, t.modifier),
    information_schema._pg_datetime_precision(t.oid, t.modifier)) as scale,
  (select string_agg(to_json(enumlabel)::text, ',') from pg_enum where enumtypid = t.oid) as choices,
  (select typname from (${baseTypeSql('t.typelem', '-1')}) item) as item,
  a.attgenerated <> '' or a.attidentity = 'a' as generated,
  (select relhassubclass and relkind = 'r' from pg_class where oid = a.attrelid) as has_children,
  exists (select from pg_constraint where conrelid = a.attrelid and contype = 'p' and a.attnum = any (conkey)) as key
from pg_attribute a cross join lateral (${baseTypeSql('a.atttypid', 'a.atttypmod')}) t
where a.attrelid = to_regclass($1) and a.attnum > 0 and not a.attisdropped order by a.attnum`;

function typeOf({ type, category, scale, choices, item }: Row): ValueType {
  const kind = KINDS[type as string] ?? CATEGORIES[category as string] ?? 'other';
  return {
    kind,
    scale: (scale as number | null) ?? undefined,
    single: type === 'float4',
    choices: typeof choices === 'string' ? (JSON.parse(`[${choices}]`) as string[]) : undefined,
    item: kind === 'list' ? typeOf({ type: item }) : undefined,
    native: kind === 'other' ? (category === 'C' ? 'composite' : (type as string)) : undefined,
  };
}

export async function columnsOf(db: Executor, path: readonly string[]): Promise<TableColumn[]> {
  const { rows } = await db.execute({ sql: COLUMNS, bindings: [path.map(identifier).join('.')] });
  return rows.map((row) => ({
    name: row['name'] as string,
    type: typeOf(row),
    nullable: !row['required'],
    primary: row['key'] as boolean,
    mayRepeat: row['has_children'] as boolean,
    generated: row['generated'] as boolean,
  }));
}
