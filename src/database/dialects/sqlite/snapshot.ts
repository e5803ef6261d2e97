// SQLite keeps definitions as they were typed, so their text is normalised: two spellings of one schema must be equal.
import { toObject, type Runner, type SchemaObject, type Snapshot } from '../contract/checks.js';
import type { Row } from '../contract/driver.js';
import { normalizeSql } from '../sql-outline.js';
import { isVirtual } from './catalogue.js';
import { allClauses, isForeignKey, parseTable, sameNames, type Clause } from './table-text.js';

type Stored = Record<'type' | 'name' | 'tbl_name' | 'sql' | 'rootpage', string>;

/** Leaves out SQLite's own tables, and those in which a virtual table keeps its data. */
export const STORED = `select type, name, tbl_name, sql, rootpage from sqlite_schema
  where sql is not null and name not glob 'sqlite_*'
    and tbl_name not in (select name from pragma_table_list where type = 'shadow') order by type <> 'table'`;

const COLUMNS = 'select name, type, "notnull", dflt_value, pk from pragma_table_xinfo(?)';

// A key that names no columns refers to the parent's primary key.
const FOREIGN_KEYS = `select group_concat("from", ', ' order by seq) as columns, "table" as parent, on_delete, on_update,
    group_concat(coalesce("to", (select name from pragma_table_info(k."table") where pk = k.seq + 1)), ', ' order by seq) as targets
  from pragma_foreign_key_list(?) k group by id`;

const normalize = (sql: string): string => normalizeSql(sql, 'sqlite');

export async function snapshot(db: Runner): Promise<Snapshot> {
  const rows: Row[] = [];
  for (const stored of (await db.execute({ sql: STORED })).rows as Stored[]) {
    const { type: kind, name, tbl_name: table, sql } = stored;
    if (kind === 'table' && !isVirtual(sql)) rows.push(...(await tableRows(db, stored)));
    else rows.push({ kind, table, name: ['table', 'view'].includes(kind) ? '' : name, definition: definitionOf(sql) });
  }
  const objects: SchemaObject[] = rows.map(toObject);
  return { objects, prefixes: [''], locked: [] };
}

async function tableRows(db: Runner, { name: table, sql, rootpage }: Stored): Promise<Row[]> {
  const text = parseTable(sql);
  const clauses = allClauses(text);
  const select = async (query: string): Promise<Row[]> => (await db.execute({ sql: query, bindings: [table] })).rows;
  const columns = await select(COLUMNS);
  const rows: Row[] = [{ kind: 'table', table, name: '', storage: rootpage, options: normalize(text.options) }];

  for (const { name, type, notnull, dflt_value: fallback, pk } of columns) {
    const own = text.columns.find((column) => column.name === name)?.clauses ?? [];
    const clause = (...kinds: string[]): string =>
      own
        .filter(({ kind }) => kinds.includes(kind))
        .map(bodyOf)
        .join(' ');
    const isRowId = Number(pk) > 0 && /^integer$/i.test(type as string);
    rows.push({
      kind: 'column',
      table,
      name,
      type: (type as string).toLowerCase().replace(/\s+(?=[(\d])/g, ''),
      nullable: Number(notnull) === 1 || isRowId ? 'no' : 'yes',
      default: normalize((fallback as string | null) ?? '').replace(/^'(\d+(?:\.\d+)?)'$|^null$/, '$1'),
      collation: clause('collate').replace(/^collate (binary$)?/, ''),
      generated: clause('generated', 'as').replace(/^generated always | virtual$/g, ''),
    });
  }

  for (const clause of clauses) {
    const body = bodyOf(clause);
    const list = `(${clause.columns.join(', ').toLowerCase()})`;
    // A key reads the same whether it was written on its column or on the table.
    const onColumns = body.replace(/^(primary key|unique)(?! \()/, `$1 ${list}`);
    if (clause.kind === 'primary') rows.push({ kind: 'primary key', table, name: '', definition: onColumns });
    if (clause.kind === 'unique') rows.push({ kind: 'index', table, name: onColumns, definition: onColumns });
    // The check that limits a decimal's digits is part of its type.
    if (clause.kind === 'check' && !clause.name?.includes(' takes a number with ')) {
      // The framework itself names the checks of an enum and of JSON, such as "state takes a listed value".
      const name = clause.name === undefined || clause.name.includes(' takes ') ? body : clause.name;
      rows.push({ kind: 'check', table, name, definition: body });
    }
  }

  for (const key of (await select(FOREIGN_KEYS)) as Record<string, string>[]) {
    const clause = clauses.find((each) => isForeignKey(each) && sameNames(each.columns, key['columns']!.split(', ')));
    rows.push({
      kind: 'foreign key',
      table,
      name: `(${key['columns']}) references ${key['parent']} (${key['targets']})`,
      'on delete': key['on_delete']!.toLowerCase(),
      'on update': key['on_update']!.toLowerCase(),
      deferred: clause && /(?<!not) deferrable initially deferred/.test(bodyOf(clause)) ? 'yes' : '',
    });
  }
  return rows;
}

/** Returns a clause without its name. */
function bodyOf({ sql, name }: Clause): string {
  return normalize(sql).slice(name === undefined ? 0 : `constraint ${name} `.length);
}

/** Leaves out the start of an index's statement, which only repeats its name and table. */
function definitionOf(sql: string): string {
  return normalize(sql).replace(/^create (unique )?index .*? on .*? (?=\()/, '$1');
}
