import { parseType } from '../column-types.js';
import type { Executor } from '../contract/driver.js';
import type { CheckDefinition, ExistingColumn, ForeignKeyDefinition, TableShape } from '../contract/schema.js';
import { groupBy, select, selectNames, splitName } from '../schema-sql.js';
import { TYPE_CHECK_NAME } from './columns.js';
import { allClauses, conditionOf, isForeignKey, namesIn, parseTable, sameNames, type Clause } from './table-text.js';
import { updateTriggersOf } from './update-triggers.js';

type Fields<Text extends string, Count extends string> = Readonly<Record<Text, string> & Record<Count, number>>;

const INDEXES = `select list.name, list."unique", list.partial, list.origin, coalesce(info.name, '') as part
  from pragma_index_list(?) list, pragma_index_info(list.name) info order by info.seqno`;

// A foreign key that names no parent columns refers to the primary key. Names are returned as their tables spell them.
const FOREIGN_KEYS = `select t.name as child, f.id, f."from" as part, f."table" as parent,
  coalesce((select name from pragma_table_info(f."table")
    where iif(f."to" is null, pk = f.seq + 1, name = f."to" collate nocase)), '') as target
  from sqlite_schema t, pragma_foreign_key_list(t.name) f
  where t.type = 'table' and (t.name = ? or f."table" = ? collate nocase) order by f.seq`;

export async function storedTable(db: Executor, table: string): Promise<{ name: string; sql: string } | undefined> {
  const sql = `select name, sql from sqlite_schema where type = 'table' and name = ? collate nocase`;
  return (await select<{ name: string; sql: string }>(db, sql, table))[0];
}

export const isVirtual = (sql: string): boolean => sql.startsWith('CREATE VIRTUAL');

async function foreignKeysOf(db: Executor, table: string, clauses: readonly Clause[]): Promise<ForeignKeyDefinition[]> {
  const parts = await select<Fields<'child' | 'part' | 'parent' | 'target', 'id'>>(db, FOREIGN_KEYS, table, table);
  return groupBy(parts, ({ child, id }) => `${child}.${id}`).map((rows) => {
    const columns = rows.map(({ part }) => part);
    const clause = clauses.find((each) => isForeignKey(each) && sameNames(each.columns, columns));
    const { child, parent } = rows[0];
    const name = (child === table && clause?.name) || `${child}_${columns.join('_')}_foreign`;
    return { name, table: child, columns, parent, references: rows.map(({ target }) => target) };
  });
}

/** A check without a name gets one here, so that it can be dropped. */
function checksOf(table: string, clauses: readonly Clause[], allColumns: readonly string[]): CheckDefinition[] {
  return clauses
    .filter(({ kind, name = '' }) => kind === 'check' && !TYPE_CHECK_NAME.test(name))
    .map((clause) => {
      const condition = conditionOf(clause);
      const columns = allColumns.filter((column) => namesIn(condition).some((name) => sameNames([name], [column])));
      return { name: clause.name ?? [table, ...columns, 'check'].join('_'), columns, condition };
    });
}

export async function describe(db: Executor, table: string): Promise<TableShape | undefined> {
  const stored = await storedTable(db, table);
  if (!stored) return undefined;
  const { name } = stored;
  const clauses = isVirtual(stored.sql) ? [] : allClauses(parseTable(stored.sql));
  const columns = await select<Fields<'name' | 'type', 'notnull' | 'pk' | 'hidden'>>(
    db,
    'select * from pragma_table_xinfo(?)',
    name,
  );
  const indexRows = await select<Fields<'name' | 'origin' | 'part', 'unique' | 'partial'>>(db, INDEXES, name);
  const keys = await foreignKeysOf(db, name, clauses);
  const key = columns.filter(({ pk }) => pk > 0).sort((a, b) => a.pk - b.pk);
  // A primary key without an index of its own is an alias of the rowid.
  const rowidAlias = indexRows.some(({ origin }) => origin === 'pk') ? undefined : key[0];
  const triggerOf = await updateTriggersOf(db, name);
  const is32Bit = clauses.some((clause) => clause.name?.endsWith(' takes a 32-bit key'));
  return {
    name,
    columns: columns.map((column): ExistingColumn => ({
      name: column.name,
      ...parseType(column === rowidAlias && !is32Bit ? 'bigint' : column.type.replace(/^(float|real)$/i, 'double')),
      declared: column.type,
      nullable: column.notnull === 0 && column !== rowidAlias,
      autoIncrement: column === rowidAlias,
      generated: column.hidden > 1,
      updateTrigger: triggerOf(column.name),
      onUpdate: triggerOf(column.name) !== undefined,
    })),
    primaryKey: key.length > 0 ? { name: 'primary', columns: key.map((column) => column.name) } : undefined,
    indexes: groupBy(
      indexRows.filter(({ origin }) => origin !== 'pk'),
      (row) => row.name,
    ).map((rows) => ({
      name: rows[0].name,
      columns: rows.map(({ part }) => part),
      unique: rows[0].unique === 1,
      partial: rows[0].partial === 1,
    })),
    foreignKeys: keys.filter((each) => each.table === name),
    checks: checksOf(
      name,
      clauses,
      columns.map((column) => column.name),
    ),
    referrers: keys.filter(({ parent }) => sameNames([parent], [name])),
  };
}

const NAMED = 'pragma_table_list t where t.name = ? collate nocase and t.schema = ? collate nocase';

export function columnNames(db: Executor, name: string): Promise<string[]> {
  const { schema = 'main', table } = splitName(name);
  const sql = `select c.name from (select * from ${NAMED} and type <> 'view') t, pragma_table_xinfo(t.name, t.schema) c`;
  return selectNames(db, sql, table, schema);
}

export async function hasView(db: Executor, name: string): Promise<boolean> {
  const { schema = 'main', table } = splitName(name);
  return (await select(db, `select 1 from ${NAMED} and type = 'view'`, table, schema)).length > 0;
}

export function namesInUse(db: Executor): Promise<string[]> {
  return selectNames(db, 'select name from sqlite_schema');
}
