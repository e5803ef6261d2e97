// What the engines share in reading their catalogues and running schema statements.
import type { Executor } from './contract/driver.js';
import type { ColumnDefinition, TablePlan } from './contract/schema.js';

/** Splits a name such as `shop.items`. */
export function splitName(name: string): { schema: string | undefined; table: string } {
  const dot = name.indexOf('.');
  return { schema: dot === -1 ? undefined : name.slice(0, dot), table: name.slice(dot + 1) };
}

/** Returns `name` in the schema that `table` names, if it names one. */
export function besideTable(table: string, name: string): string {
  return table.slice(0, table.indexOf('.') + 1) + name;
}

export function quoteTable(name: string, identifier: (name: string) => string): string {
  const { schema, table } = splitName(name);
  return schema === undefined ? identifier(table) : `${identifier(schema)}.${identifier(table)}`;
}

export function definedColumns({ changes, columns }: TablePlan): ColumnDefinition[] {
  return [...changes.map(({ column }) => column), ...columns];
}

export async function runAll(db: Executor, statements: readonly string[]): Promise<void> {
  for (const sql of statements) await db.execute({ sql });
}

export async function select<T>(db: Executor, sql: string, ...bindings: string[]): Promise<T[]> {
  return (await db.execute({ sql, bindings })).rows as T[];
}

export async function selectNames(db: Executor, sql: string, ...bindings: string[]): Promise<string[]> {
  return (await select<{ name: string }>(db, sql, ...bindings)).map(({ name }) => name);
}

/** Groups rows by key, in their order. A catalogue returns one row for each column of an index or a foreign key. */
export function groupBy<T>(rows: readonly T[], keyOf: (row: T) => string): [T, ...T[]][] {
  const groups = new Map<string, [T, ...T[]]>();
  for (const row of rows) {
    const group = groups.get(keyOf(row));
    if (group) group.push(row);
    else groups.set(keyOf(row), [row]);
  }
  return [...groups.values()];
}
