// The changes that `Schema` makes. Each runs on a single handle, in a transaction if the engine has transactional DDL.
import type { Connection } from '../connection/index.js';
import { besideTable, SchemaRefusal, splitName, type TableShape } from '../dialects/index.js';
import { inlineQuery } from '../query/index.js';
import type { Command } from './commands.js';
import { remainingKeys } from './key-removal.js';
import { sameColumns, tableName } from './names.js';
import { checkRows } from './row-rules.js';
import { planTable, createRefuse } from './table-plan.js';

const NO_TABLE = 'Check its name, and that the migration that creates it sorts before this one.';

async function exists(connection: Connection, table: string): Promise<boolean> {
  return (await connection.dialect.schema.columnNames(connection, table)).length > 0;
}

/** Describes a table of the connection's own schema. `describe` alone also finds other schemas' tables. */
async function ownShape(connection: Connection, table: string): Promise<TableShape | undefined> {
  return (await exists(connection, table)) ? connection.dialect.schema.describe(connection, table) : undefined;
}

export async function createTable(connection: Connection, table: string, commands: readonly Command[]): Promise<void> {
  if (commands.some((each) => /^(drop|rename)/.test(each.kind) || (each.kind === 'column' && each.change))) {
    throw new SchemaRefusal(
      `"${table}" is new, so it has nothing to drop, rename or change.`,
      'Use Schema.table() for that.',
    );
  }
  if (!commands.some(({ kind }) => kind === 'column')) {
    throw new SchemaRefusal(`"${table}" has no columns.`, 'Add one, such as table.id().');
  }
  if (await exists(connection, table)) {
    createRefuse(connection)(`The table "${table}" already exists.`, 'Use Schema.table() to change it.');
  }
  await connection.dialect.schema.create(connection, await planTable(connection, table, undefined, commands));
}

export async function alterTable(connection: Connection, table: string, commands: readonly Command[]): Promise<void> {
  const shape = await ownShape(connection, table);
  if (!shape) createRefuse(connection)(`There is no table "${table}".`, NO_TABLE);
  const plan = await planTable(connection, table, shape, commands);
  if (!connection.pretending) await checkRows(connection, plan);
  await connection.dialect.schema.alter(connection, plan);
}

export async function renameTable(connection: Connection, from: string, given: string): Promise<void> {
  const to = besideTable(from, splitName(given).table);
  if (given !== to && splitName(given).schema !== undefined) {
    throw new SchemaRefusal(
      `Schema.rename() cannot move "${from}" to the schema of "${given}".`,
      'Use DB.raw() for that.',
    );
  }
  const refuse = createRefuse(connection);
  if (!(await exists(connection, from))) refuse(`There is no table "${from}".`, NO_TABLE);
  if (await exists(connection, to)) refuse(`The table "${to}" already exists.`, 'Drop or rename that one first.');
  await connection.dialect.schema.rename(connection, from, to);
}

export async function dropTable(connection: Connection, table: string, ifExists: boolean): Promise<void> {
  const refuse = createRefuse(connection);
  const shape = await ownShape(connection, table);
  if (!shape && ifExists && !connection.pretending) return;
  if (!shape) refuse(`There is no table "${table}".`, 'Check its name, or use Schema.dropIfExists().');
  // SQLite would delete the rows first, and the delete would cascade into the child tables.
  const children = new Set(shape?.referrers.map((key) => key.table).filter((child) => child !== shape.name));
  if (children.size > 0) {
    refuse(
      `"${table}" cannot be dropped while other tables refer to it: ${[...children].sort().join(', ')}.`,
      'Drop those first, or their foreign keys with table.dropForeign().',
    );
  }
  const triggers = shape?.columns.flatMap(({ updateTrigger }) => updateTrigger ?? []) ?? [];
  await connection.dialect.schema.drop(connection, table, triggers);
}

export async function hasIndex(
  connection: Connection,
  table: string,
  key: string | readonly string[],
): Promise<boolean> {
  if (!(await exists(connection, table))) return false;
  const shape = (await connection.dialect.schema.describe(connection, tableName(connection, table)))!;
  // The index that MySQL adds for a foreign key is left out, since the other engines add none.
  const indexes = remainingKeys(shape.indexes, shape.foreignKeys).filter(({ invalid }) => !invalid);
  if (typeof key === 'string') return indexes.some(({ name }) => name === key);
  return [...indexes, ...(shape.primaryKey ? [shape.primaryKey] : [])].some(({ columns }) => sameColumns(columns, key));
}

export async function createView(connection: Connection, view: string, query: unknown): Promise<void> {
  if (await connection.dialect.schema.hasView(connection, view))
    createRefuse(connection)(`The view "${view}" already exists.`, 'Drop it first, with Schema.dropView().');
  await connection.dialect.schema.createView(connection, view, await inlineQuery(connection, query));
}

export async function dropView(connection: Connection, view: string, ifExists: boolean): Promise<void> {
  if (!(await connection.dialect.schema.hasView(connection, view))) {
    if (ifExists && !connection.pretending) return;
    createRefuse(connection)(`There is no view "${view}".`, 'Check its name, or use Schema.dropViewIfExists().');
  }
  await connection.dialect.schema.dropView(connection, view);
}
