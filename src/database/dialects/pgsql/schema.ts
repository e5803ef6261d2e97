import type { ColumnDefinition, SchemaDialect } from '../contract/schema.js';
import { columnSql, identifier, literal } from './columns.js';

function rulesOf(table: string, columns: readonly ColumnDefinition[]): string[] {
  const key = columns.filter(({ primary }) => primary).map(({ name }) => identifier(name));
  const rules = key.length > 0 ? [`primary key (${key.join(', ')})`] : [];
  for (const { name, unique, values } of columns) {
    if (unique) rules.push(`constraint ${identifier(`${table}_${name}_unique`)} unique (${identifier(name)})`);
    if (values) rules.push(`check (${identifier(name)} in (${values.map(literal).join(', ')}))`);
  }
  return rules;
}

export const pgsqlSchema: SchemaDialect = {
  create: (db, table, columns) =>
    db.session(async () => {
      const parts = [...columns.map((column) => columnSql(column)), ...rulesOf(table, columns)];
      await db.execute({ sql: `create table ${identifier(table)} (${parts.join(', ')})` });
    }),

  alter: (db, { name, changes }) =>
    db.session(async () => {
      const clauses = changes.flatMap((change) =>
        change.kind === 'dropColumn'
          ? [`drop column ${identifier(change.name)}`]
          : [columnSql(change.column), ...rulesOf(name, [change.column])].map((part) => `add ${part}`),
      );
      if (clauses.length > 0) await db.execute({ sql: `alter table ${identifier(name)} ${clauses.join(', ')}` });
    }),

  drop: async (db, table) => void (await db.execute({ sql: `drop table ${identifier(table)}` })),

  async columnNames(db, table) {
    const sql = `select attname as name from pg_attribute join pg_class c on c.oid = attrelid
      where c.oid = to_regclass(quote_ident($1)) and relkind in ('r', 'p') and attnum > 0 and not attisdropped order by attnum`;
    return (await db.execute({ sql, bindings: [table] })).rows.map((row) => row['name'] as string);
  },
};
