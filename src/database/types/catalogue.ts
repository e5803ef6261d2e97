// Reads a connection's tables, and leaves out whatever would differ between engines for the same migrations.
import { compareText, messageOf } from '../../support/index.js';
import { QueryError, StatementTimeoutError, type Connection } from '../connection/index.js';
import { splitName, type ListedTable, type TableShape, type TypeDialect } from '../dialects/index.js';
import { historyTableName, knexTables } from '../migrations/index.js';
import type { ForeignKeySchema } from '../models/schema-format.js';
import { isName } from '../query/index.js';
import { tableColumn, viewColumn, type Column } from './columns.js';

/** How many tables are read at once. Each takes several round trips. */
const CONCURRENCY = 4;

export interface Table {
  readonly name: string;
  /** Those of the key come first, and the rest are in order of name. */
  readonly columns: readonly Column[];
  readonly key: readonly string[];
  readonly unique: readonly (readonly string[])[];
  readonly foreignKeys: readonly ForeignKeySchema[];
}

/** Returns the distinct items, in an order that depends only on their contents. */
export function sortedSet<T>(items: readonly T[]): T[] {
  const byText = new Map(items.map((item) => [JSON.stringify(item), item]));
  return [...byText].sort(([a], [b]) => compareText(a, b)).map(([, item]) => item);
}

/** Returns the tables that a bare name finds, and those of other schemas to which their foreign keys lead. */
export async function readTables(
  connection: Connection,
  isInternal: (table: string) => boolean,
  notice: (text: string) => void,
): Promise<Table[]> {
  const dialect = await connection.dialect.loadTypes();
  const knex = (await knexTables(connection)).flatMap((table) => [table, `${table}_lock`]);
  const histories = [historyTableName(connection), ...knex];
  const listed = (await dialect.tables(connection)).sort((a, b) => compareText(a.name, b.name));
  const leaveOut = (name: string, reason: string): void => notice(`The table "${name}" is left out: ${reason}`);

  const seen = new Set(listed.map(({ name }) => name));
  const queue: ListedTable[] = [];
  for (const table of listed.filter(({ name }) => !isInternal(name) && !histories.includes(name))) {
    // A dot would be read as the end of a schema's name, and a colon as the end of a connection's.
    if (isName(table.name) && !/[.:]/.test(table.name)) queue.push(table);
    else leaveOut(table.name, 'a model cannot address that name. Rename it, or give it a view.');
  }

  const tables: Table[] = [];
  while (queue.length > 0) {
    const batch = queue.splice(0, CONCURRENCY);
    const results = await Promise.all(batch.map((each) => readTable(connection, dialect, each).catch(reasonOf)));
    for (const [at, table] of results.entries()) {
      if (typeof table === 'string') {
        leaveOut(batch[at]!.name, table);
        continue;
      }
      tables.push(table);
      for (const { table: parent } of table.foreignKeys) {
        if (seen.has(parent) || splitName(parent).schema === undefined) continue;
        seen.add(parent);
        queue.push({ name: parent, isView: false });
      }
    }
  }
  return tables;
}

/** A view whose table is gone, or a table that the user may not read, must not hide all the others. */
function reasonOf(error: unknown): string {
  if (!(error instanceof QueryError) || error instanceof StatementTimeoutError) throw error;
  return messageOf(error.cause ?? error);
}

/** Returns the table, or else why it cannot be read. */
async function readTable(
  connection: Connection,
  dialect: TypeDialect,
  { name, isView }: ListedTable,
): Promise<Table | string> {
  const selected = await connection.dialect.queries.columnsOf(connection, name.split('.'));
  if (selected.length === 0) return 'it has no column that can be read.';
  // The engines' own order will not do: a column that a rollback puts back comes last.
  const sorted = selected.toSorted((a, b) => compareText(a.name, b.name));
  const shape = isView ? undefined : await connection.dialect.schema.describe(connection, name);
  if (!shape) return { name, columns: sorted.map(viewColumn), key: [], unique: [], foreignKeys: [] };

  const rules = await dialect.columnRules(connection, name);
  const columns = new Map(sorted.map((column) => [column.name, tableColumn(column, shape, rules)]));
  const keys = keysOf(shape, (names) => names.every((each) => columns.has(each)));
  const order = new Set([...keys.key, ...columns.keys()]);
  return { name, columns: [...order].map((each) => columns.get(each)!), ...keys };
}

/** `exist` is false for an expression, and for a column that `select *` does not return. */
function keysOf(shape: TableShape, exist: (columns: readonly string[]) => boolean): Omit<Table, 'name' | 'columns'> {
  const key = shape.primaryKey && exist(shape.primaryKey.columns) ? shape.primaryKey.columns : [];
  const unique = shape.indexes
    .filter((index) => index.unique && !index.partial && !index.invalid)
    .map(({ columns }) => columns)
    .filter((columns) => exist(columns) && JSON.stringify(columns) !== JSON.stringify(key));
  const foreignKeys = shape.foreignKeys
    .filter(({ columns }) => exist(columns))
    .map(({ columns, parent, references }) => ({ columns, table: parent, references }));
  return { key, unique: sortedSet(unique), foreignKeys: sortedSet(foreignKeys) };
}
