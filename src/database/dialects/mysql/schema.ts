import type { ColumnDefinition, SchemaDialect } from '../contract/schema.js';
import { columnSql, flavourOf, identifier, literal } from './columns.js';

function rulesOf(table: string, columns: readonly ColumnDefinition[]): string[] {
  const key = columns.filter(({ primary }) => primary).map(({ name }) => identifier(name));
  const rules = key.length > 0 ? [`primary key (${key.join(', ')})`] : [];
  for (const { name, unique, values } of columns) {
    if (unique) rules.push(`constraint ${identifier(`${table}_${name}_unique`)} unique (${identifier(name)})`);
    if (values) rules.push(`check (${identifier(name)} in (${values.map(literal).join(', ')}))`);
  }
  return rules;
}

export const mysqlSchema: SchemaDialect = {
  create: (db, table, columns) =>
    db.session(async () => {
      const flavour = await flavourOf(db);
      const parts = [...columns.map((column) => columnSql(column, flavour)), ...rulesOf(table, columns)];
      await db.execute({
        sql: `create table ${identifier(table)} (${parts.join(', ')}) engine = InnoDB collate = ${flavour.collation}`,
      });
    }),

  alter: (db, { name, changes }) =>
    db.session(async () => {
      const flavour = await flavourOf(db);
      const clauses = changes.flatMap((change) =>
        change.kind === 'dropColumn'
          ? [`drop column ${identifier(change.name)}`]
          : [columnSql(change.column, flavour), ...rulesOf(name, [change.column])].map((part) => `add ${part}`),
      );
      if (clauses.length > 0) await db.execute({ sql: `alter table ${identifier(name)} ${clauses.join(', ')}` });
    }),

  drop: async (db, table) => void (await db.execute({ sql: `drop table ${identifier(table)}` })),

  async columnNames(db, table) {
    const sql = `select column_name as name from information_schema.columns
      where table_schema = database() and table_name = ? order by ordinal_position`;
    return (await db.execute({ sql, bindings: [table] })).rows.map((row) => row['name'] as string);
  },
};
