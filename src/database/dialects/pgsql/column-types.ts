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

const COLUMNS = `select a.attname as name, t.typname as type, t.typcategory as category, a.attnotnull as required,
  information_schema._pg_numeric_scale(a.atttypid, a.atttypmod) as scale,
  (select array_agg(enumlabel::text) from pg_enum where enumtypid = t.oid) as choices,
  exists (select from pg_constraint where conrelid = a.attrelid and contype = 'p' and a.attnum = any (conkey)) as key
from pg_attribute a join pg_type t on t.oid = a.atttypid
where a.attrelid = to_regclass($1) and a.attnum > 0 and not a.attisdropped order by a.attnum`;

function typeOf({ type, category, scale, choices }: Row): ValueType {
  return {
    kind: KINDS[type as string] ?? CATEGORIES[category as string] ?? 'other',
    scale: (scale as number | null) ?? undefined,
    single: type === 'float4',
    choices: (choices as string[] | null) ?? undefined,
  };
}

export async function columnsOf(db: Executor, path: readonly string[]): Promise<TableColumn[]> {
  const { rows } = await db.execute({ sql: COLUMNS, bindings: [path.map(identifier).join('.')] });
  return rows.map((row) => ({
    name: row['name'] as string,
    type: typeOf(row),
    nullable: !row['required'],
    primary: row['key'] as boolean,
  }));
}
