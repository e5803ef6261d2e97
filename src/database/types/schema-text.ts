// Writes the text of `db/schema.ts`.
import { pascalCase, SCHEMA_HEADER } from '../../support/index.js';
import type { TableSchema } from '../models/schema-format.js';
import { isIdentifier, literal, propertyName } from './literals.js';
import type { SchemaModel } from './schema-model.js';

/** Starts the comment that names a connection, which stays in the file even while it has no tables. */
export const CONNECTION_COMMENT = '// Includes the connection ';

function block(open: string, lines: readonly string[], close: string): string[] {
  return lines.length === 0 ? [open + close] : [open, ...lines.map((line) => `  ${line}`), close];
}

function members(name: string, record: Readonly<Record<string, unknown>>): string[] {
  const lines = Object.entries(record).map(([key, value]) => `${propertyName(key)}: ${literal(value)},`);
  return block(`${name}: {`, lines, '},');
}

function tableLines(id: string, { columns, key, unique, foreignKeys, relations }: TableSchema): string[] {
  const keyLines = foreignKeys.map((each) => `${literal(each)},`);
  const lines = [
    ...members('columns', columns),
    `key: ${literal(key)},`,
    `unique: ${literal(unique)},`,
    ...block('foreignKeys: [', keyLines, '],'),
    ...members('relations', relations),
  ];
  return block(`${propertyName(id)}: {`, lines, '},');
}

/** Returns `OrderItemsRow` for `order_items`. Tables that would share a name get a number from the second on. */
function interfaceNames(ids: readonly string[]): string[] {
  const counts = new Map<string, number>();
  return ids.map((id) => {
    const name = `${pascalCase(id).replace(/^(?![A-Z])/, 'Table')}Row`;
    const count = (counts.get(name) ?? 0) + 1;
    counts.set(name, count);
    return count === 1 ? name : `${name}${count}`;
  });
}

export function schemaText({ schema, rows, connections }: SchemaModel): string {
  const ids = [...rows.keys()];
  const names = interfaceNames(ids);
  const interfaces = ids.flatMap((id, at) => {
    const lines = rows.get(id)!.map(([column, type]) => `${propertyName(column)}: ${type};`);
    return [...block(`export interface ${names[at]} {`, lines, '}'), ''];
  });
  const tables = ids.flatMap((id) => tableLines(id, schema.tables[id]!));
  const registered = ids.map((id, at) => {
    const type = isIdentifier(id) ? `typeof schema.tables.${id}` : `(typeof schema.tables)[${literal(id)}]`;
    return `${propertyName(id)}: { row: ${names[at]}; schema: ${type} };`;
  });
  return [
    SCHEMA_HEADER,
    ...connections.map((name) => CONNECTION_COMMENT + literal(name)),
    // TypeScript augments only a module that something imports.
    "import type {} from 'phenomine/database';",
    '',
    ...interfaces,
    ...block('const schema = {', [`version: ${schema.version},`, ...block('tables: {', tables, '},')], '} as const;'),
    '',
    'export default schema;',
    '',
    ...block("declare module 'phenomine/database' {", block('interface Tables {', registered, '}'), '}'),
    '',
  ].join('\n');
}
