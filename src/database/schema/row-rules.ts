// Refuses changes that a table's existing rows do not allow. MySQL would invent values, and any engine would round.
import { inspect, types } from 'node:util';
import type { Connection } from '../connection/index.js';
import { isText, quoteTable, SchemaRefusal, splitName, type ColumnChange, type TablePlan } from '../dialects/index.js';
import { canHold, timeText, widens } from './conversions.js';
import { sameColumns } from './names.js';

async function checkAdded(connection: Connection, plan: TablePlan): Promise<void> {
  const sql = `select 1 from ${quoteTable(plan.name, connection.dialect.schema.identifier)} limit 2`;
  const count = (await connection.execute({ sql })).rows.length;
  for (const { name, default: fallback, nullable, autoIncrement, expression } of plan.columns) {
    const keys = [
      ...plan.indexes.filter(({ unique, partial }) => unique && !partial).map(({ columns }) => columns),
      plan.primaryKey,
    ];
    const isUnique = keys.some((columns) => columns?.length === 1 && columns[0] === name);
    const isDistinct = isUnique || plan.foreignKeys.some(({ columns }) => columns.includes(name));
    const fillIn = 'then fill the column in with DB.table(), and make it NOT NULL with .change().';
    if (count > 0 && !fallback && !nullable && !autoIncrement && !expression) {
      throw new SchemaRefusal(
        `"${name}" cannot be added to "${plan.name}": the table has rows, and they would have no value for it.`,
        isDistinct ? `Add .nullable(), ${fillIn}` : 'Add .default(value) or .nullable().',
      );
    }
    if (count > 1 && isUnique && fallback?.kind === 'value' && fallback.value !== null) {
      throw new SchemaRefusal(
        `"${name}" cannot be added to "${plan.name}": it is unique, and every existing row would get the same default.`,
        `Replace .default() with .nullable(), ${fillIn}`,
      );
    }
  }
}

async function checkChanged(connection: Connection, table: string, { column, before }: ColumnChange): Promise<void> {
  if (!before) return;
  const { identifier } = connection.dialect.schema;
  const values = `select ${identifier(before.name)} as value from ${quoteTable(table, identifier)} where ${identifier(before.name)} is`;
  if (
    before.nullable &&
    !column.nullable &&
    (await connection.execute({ sql: `${values} null limit 1` })).rows.length > 0
  ) {
    throw new SchemaRefusal(
      `"${column.name}" cannot become NOT NULL: some rows of "${table}" hold NULL in it.`,
      'Add .nullable(), which change() does not carry over, or fill those rows in first.',
    );
  }
  if (widens(before, column)) return;
  let lossyRow: { value?: unknown } | undefined;
  // Reads the stream to its end, because MySQL can stop one early only by closing the connection.
  for await (const rows of connection.stream({ sql: `${values} not null` })) {
    lossyRow ??= rows.find(({ value }) => !canHold(column, before.type, value));
  }
  if (!lossyRow) return;
  const { value } = lossyRow;
  const shown = types.isDate(value)
    ? timeText(value)
    : inspect(value, { depth: 0, maxStringLength: 40, breakLength: Infinity });
  throw new SchemaRefusal(
    before.type && column.type !== 'native'
      ? `"${column.name}" of "${table}" cannot be changed: its value ${shown} would not survive in the new ${column.type} column.`
      : `"${column.name}" of "${table}" has a type that change() cannot convert safely.`,
    'Choose a type that holds every value, correct the rows first, or add a new column and fill it in with DB.table().',
  );
}

/** Refuses an enum that lists a value which a check on its column would go on refusing. */
async function checkListedValues(
  connection: Connection,
  plan: TablePlan,
  { column, before }: ColumnChange,
): Promise<void> {
  if (!before || !column.values || !isText(before.type)) return;
  const { identifier, literal } = connection.dialect.schema;
  const checks = plan.shape!.checks.filter(
    (check) => !plan.dropChecks.includes(check) && sameColumns(check.columns, [before.name]),
  );
  // The first part has no rows. It gives the values the column's collation.
  const rows = [
    `select ${identifier(before.name)} from ${quoteTable(plan.name, identifier)} where false`,
    ...column.values.map((value) => `select ${literal(value)}`),
  ].join(' union all ');
  for (const { name, condition } of checks) {
    const sql = `select * from (${rows}) ${identifier(splitName(plan.name).table)} where not (${condition}\n)`;
    const [refused] = (await connection.execute({ sql })).rows;
    if (!refused) continue;
    throw new SchemaRefusal(
      `"${column.name}" of "${plan.name}" has the check "${name}", which would go on refusing ${inspect(refused[before.name])}.`,
      `To replace the check with the enum's list, add table.dropCheck('${name}') to this call.`,
    );
  }
}

export async function checkRows(connection: Connection, plan: TablePlan): Promise<void> {
  if (plan.columns.length > 0) await checkAdded(connection, plan);
  if (plan.changes.length > 0) await connection.dialect.schema.lock?.(connection, plan.name);
  for (const change of plan.changes) {
    await checkListedValues(connection, plan, change);
    await checkChanged(connection, plan.name, change);
  }
}
