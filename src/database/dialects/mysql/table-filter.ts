import { splitName } from '../schema-sql.js';
import { literal } from './columns.js';

/** Returns SQL for the database that a table's name gives, or else for the connection's own. */
export function schemaSql(table: string): string {
  const { schema } = splitName(table);
  return schema === undefined ? 'database()' : literal(schema);
}

/** Returns the condition that finds a table in information_schema. */
export function tableFilter(name: string): string {
  return `table_schema = ${schemaSql(name)} and table_name = ${literal(splitName(name).table)}`;
}
