import type { QueryDialect } from '../contract/queries.js';
import { identifier } from './quoting.js';

/** SQLite has no TRUNCATE. Its DELETE would follow foreign keys into other tables, where other engines refuse. */
export const truncate: QueryDialect['truncate'] = (db, path) =>
  db.transaction(async () => {
    const [name, schema = 'main'] = path.toReversed() as [string, string?];
    const { rows } = await db.execute({
      sql: `select tables.name, exists (select 1 from pragma_foreign_key_list(tables.name, tables.schema)
          where "table" = ? collate nocase and tables.name <> "table" collate nocase) as is_child
        from pragma_table_list as tables where tables.schema = ?`,
      bindings: [name, schema],
    });
    const child = rows.find((row) => row['is_child'] === 1);
    if (child) return `"${child['name'] as string}" has a foreign key to it`;
    await db.execute({ sql: `delete from ${path.map(identifier).join('.')}` });
    if (rows.some((row) => row['name'] === 'sqlite_sequence')) {
      const sql = `delete from ${identifier(schema)}.sqlite_sequence where name = ? collate nocase`;
      await db.execute({ sql, bindings: [name] });
    }
    return undefined;
  });
