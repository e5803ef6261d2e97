// Puts the tables of all connections together, as the schema and the row types that the file holds.
import { compareText } from '../../support/index.js';
import { tableId, type DatabaseSchema, type ForeignKeySchema, type TableSchema } from '../models/schema-format.js';
import { sortedSet, type Table } from './catalogue.js';
import { relationsOf } from './relations.js';
import { columnType } from './row-types.js';

/** The tables by connection. The default connection is `undefined`, so that its name stays out of the file. */
export type Catalogues = ReadonlyMap<string | undefined, readonly Table[]>;

export interface SchemaModel {
  readonly schema: DatabaseSchema;
  /** Each column's name and TypeScript type, by `tableId()`. */
  readonly rows: ReadonlyMap<string, readonly (readonly [string, string])[]>;
  /** The connections besides the default. */
  readonly connections: readonly string[];
}

export function schemaModelOf(catalogues: Catalogues, notice: (text: string) => void): SchemaModel {
  const connections = [...catalogues.keys()].filter((name) => name !== undefined).sort(compareText);
  const entries: [string, TableSchema][] = [];
  const rows = new Map<string, [string, string][]>();
  for (const connection of [undefined, ...connections]) {
    const tables = linked(catalogues.get(connection)!);
    const byName = new Map(tables.map((table) => [table.name, table]));
    const relations = relationsOf(tables, connection, notice);
    for (const table of tables) {
      const id = tableId(table.name, connection);
      entries.push([
        id,
        {
          columns: Object.fromEntries(table.columns.map(({ name, schema }) => [name, schema])),
          key: table.key,
          unique: table.unique,
          foreignKeys: table.foreignKeys.map((key) => ({ ...key, table: tableId(key.table, connection) })),
          relations: relations.get(table.name)!,
        },
      ]);
      rows.set(
        id,
        table.columns.map((column) => [column.name, columnType(column, table, byName)]),
      );
    }
  }
  return { schema: { version: 1, tables: Object.fromEntries(entries) }, rows, connections };
}

/** Sorts the tables, and drops the foreign keys whose parents are not among them. */
function linked(tables: readonly Table[]): Table[] {
  const byName = new Map(tables.map((table) => [table.name, table]));
  const resolve = (key: ForeignKeySchema): ForeignKeySchema[] => {
    // A key may spell its parent in another case, where the engine ignores case.
    const parent = byName.get(key.table) ?? tables.find(({ name }) => name.toLowerCase() === key.table.toLowerCase());
    const isWhole = parent && key.references.every((column) => parent.columns.some(({ name }) => name === column));
    return isWhole ? [{ ...key, table: parent.name }] : [];
  };
  return tables
    .map((table) => ({ ...table, foreignKeys: sortedSet(table.foreignKeys.flatMap(resolve)) }))
    .sort((a, b) => compareText(a.name, b.name));
}
