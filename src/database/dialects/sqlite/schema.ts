import type { Executor } from '../contract/driver.js';
import { SchemaRefusal, type ColumnDefinition, type SchemaDialect } from '../contract/schema.js';
import { columnSql } from './columns.js';
import { identifier } from './quoting.js';

async function names(db: Executor, sql: string, ...bindings: string[]): Promise<string[]> {
  return (await db.execute({ sql, bindings })).rows.map((row) => row['name'] as string);
}

/** An index and not a constraint, because SQLite can add and drop only the former. */
async function addUniqueIndex(db: Executor, table: string, { name }: ColumnDefinition): Promise<void> {
  const index = identifier(`${table}_${name}_unique`);
  await db.execute({ sql: `create unique index ${index} on ${identifier(table)} (${identifier(name)})` });
}

function checkAddable(table: string, column: ColumnDefinition, existingRows: number): void {
  const refuse = (reason: string, remedy: string): never => {
    throw new SchemaRefusal(`"${column.name}" cannot be added to "${table}": ${reason}`, remedy);
  };
  const fallback = column.default;
  if (column.primary) {
    refuse('SQLite cannot give an existing table a primary key.', 'Declare it in Schema.create(), or use .unique().');
  }
  if (existingRows === 0) return;
  if (!fallback && !column.nullable) {
    refuse(
      'the table has rows, and they would have no value for it.',
      column.unique
        ? 'Add .nullable(), then fill the column in with DB.table(). Any number of rows may hold NULL in a unique column.'
        : 'Add .default(value) or .nullable().',
    );
  }
  if (fallback && fallback.kind !== 'value') {
    refuse(
      'the table has rows, and SQLite cannot compute a default for them.',
      `Write table.${column.type}('${column.name}').nullable(), then fill the column in with DB.table().`,
    );
  }
  if (fallback?.kind === 'value' && fallback.value !== null && column.unique && existingRows > 1) {
    refuse(
      'it is unique, and every existing row would get the same default.',
      'Replace .default() with .nullable(), then fill the column in with DB.table().',
    );
  }
}

async function addColumn(db: Executor, table: string, column: ColumnDefinition): Promise<void> {
  const { rows } = await db.execute({ sql: `select 1 from ${identifier(table)} limit 2` });
  checkAddable(table, column, rows.length);
  await db.execute({ sql: `alter table ${identifier(table)} add column ${columnSql(column)}` });
  if (column.unique) await addUniqueIndex(db, table, column);
}

/** In place. The table is never dropped and made anew, so no foreign key cascades. */
async function dropColumn(db: Executor, table: string, column: string): Promise<void> {
  const indexesOnItAlone = `select list.name from pragma_index_list(?) list, pragma_index_info(list.name) info
    where list.origin = 'c' group by list.name having count(*) = 1 and info.name = ? collate nocase`;
  for (const index of await names(db, indexesOnItAlone, table, column)) {
    await db.execute({ sql: `drop index ${identifier(index)}` });
  }
  await db.execute({ sql: `alter table ${identifier(table)} drop column ${identifier(column)}` });
}

export const sqliteSchema: SchemaDialect = {
  create: (db, table, columns) =>
    db.transaction(async () => {
      const key = columns.filter(({ primary, autoIncrement }) => primary && !autoIncrement);
      const parts = columns.map(columnSql);
      if (key.length > 0) parts.push(`primary key (${key.map(({ name }) => identifier(name)).join(', ')})`);
      await db.execute({ sql: `create table ${identifier(table)} (${parts.join(', ')})` });
      for (const column of columns) if (column.unique) await addUniqueIndex(db, table, column);
    }),

  alter: (db, { name, changes }) =>
    db.transaction(async () => {
      for (const change of changes) {
        await (change.kind === 'addColumn' ? addColumn(db, name, change.column) : dropColumn(db, name, change.name));
      }
    }),

  drop: (db, table) =>
    db.transaction(async () => {
      // SQLite deletes a table's rows before it drops it, and that would cascade into other tables.
      const referring = `select distinct t.name from sqlite_schema t, pragma_foreign_key_list(t.name) f
        where t.type = 'table' and f."table" = ? collate nocase and t.name <> ? collate nocase`;
      const children = await names(db, referring, table, table);
      if (children.length > 0) {
        throw new SchemaRefusal(
          `"${table}" cannot be dropped while other tables refer to it: ${children.join(', ')}.`,
          'Drop those first.',
        );
      }
      await db.execute({ sql: `drop table ${identifier(table)}` });
    }),

  columnNames: (db, table) =>
    names(
      db,
      `select c.name from sqlite_schema t, pragma_table_xinfo(t.name) c where t.type = 'table' and t.name = ? collate nocase`,
      table,
    ),
};
