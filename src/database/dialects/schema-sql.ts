// The SQL of keys and indexes, in which engines differ only by their quoting.
import type { Executor } from './contract/driver.js';
import type { ColumnDefinition, ForeignKeyDefinition, IndexDefinition, TablePlan } from './contract/schema.js';

export class KeySql {
  constructor(
    private readonly identifier: (name: string) => string,
    private readonly literal: (value: string) => string,
  ) {}

  list(names: readonly string[]): string {
    return `(${names.map(this.identifier).join(', ')})`;
  }

  createIndex(table: string, { name, columns, unique }: IndexDefinition): string {
    const kind = unique ? 'unique index' : 'index';
    return `create ${kind} ${this.identifier(name)} on ${this.identifier(table)} ${this.list(columns)}`;
  }

  primaryKey({ primaryKey }: TablePlan): string[] {
    return primaryKey ? [`primary key ${this.list(primaryKey)}`] : [];
  }

  foreignKey({ name, columns, parent, references, onDelete, onUpdate }: ForeignKeyDefinition): string {
    const target = `${this.identifier(parent)} ${this.list(references)}`;
    const actions = (onDelete ? ` on delete ${onDelete}` : '') + (onUpdate ? ` on update ${onUpdate}` : '');
    return `constraint ${this.identifier(name)} foreign key ${this.list(columns)} references ${target}${actions}`;
  }

  enumConstraints(plan: TablePlan): string[] {
    return definedColumns(plan).flatMap(({ name, values, enumRule }) => {
      if (!values || !enumRule) return [];
      const condition = `${this.identifier(name)} in (${values.map(this.literal).join(', ')})`;
      return [`constraint ${this.identifier(enumRule)} check (${condition})`];
    });
  }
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
