import { snakeCase } from '../../support/index.js';
import type { Connection } from '../connection/index.js';
import { definedColumns, SchemaRefusal, type TablePlan } from '../dialects/index.js';
import type { FinalColumns, Refuse } from './column-plan.js';
import type { Command, ForeignCommand, IndexCommand } from './commands.js';
import { remainingKeys } from './key-removal.js';
import { afterRenames, checkKeyColumns } from './key-rules.js';
import { keyName, sameColumns } from './names.js';

export function planPrimaryKey(
  plan: TablePlan,
  commands: readonly Command[],
  columns: FinalColumns,
  refuse: Refuse,
): void {
  const marked = definedColumns(plan)
    .filter(({ primary }) => primary)
    .map(({ name }) => name);
  const requested = commands.flatMap((command) => (command.kind === 'primary' ? [command.columns] : []));
  if (marked.length > 0 && !requested.some((key) => sameColumns(key, marked))) requested.push(marked);
  const kept =
    plan.shape?.primaryKey && !plan.dropPrimaryKey ? afterRenames(plan, plan.shape.primaryKey.columns) : undefined;
  const autoIncremented = definedColumns(plan).find(({ autoIncrement }) => autoIncrement)?.name;
  const conflict = requested.flat().find((name) => name !== autoIncremented);
  if (autoIncremented !== undefined && conflict !== undefined) {
    throw new SchemaRefusal(
      `"${autoIncremented}" auto-increments, so it is the whole primary key, and "${conflict}" cannot be part of it.`,
      `Make "${conflict}" .unique() instead.`,
    );
  }
  if (requested.length > 1)
    throw new SchemaRefusal(
      `"${plan.name}" is given two primary keys.`,
      "Make one of them: table.primary(['a', 'b']).",
    );
  if (!kept) plan.primaryKey = requested[0];
  else if (requested[0] && (requested[0] !== marked || marked.some((name) => !kept.includes(name)))) {
    refuse(
      `"${plan.name}" already has a primary key (${kept.join(', ')}).`,
      'Call table.dropPrimary() first, or use .unique().',
    );
  }

  const key = kept ?? plan.primaryKey ?? [];
  checkKeyColumns(plan.name, key, columns, refuse);
  for (const column of definedColumns(plan)) column.primary = key.includes(column.name);
  const optional = (plan.primaryKey ?? definedColumns(plan).map(({ name }) => name)).find(
    (name) => key.includes(name) && columns.get(name)?.nullable && !('define' in columns.get(name)!),
  );
  if (optional)
    refuse(`"${optional}" is part of the primary key, so it cannot be NULL.`, 'Declare it without .nullable().');
}

/** Returns a name that nothing else has, for a key of this kind on these columns. */
export type NameFor = (columns: readonly string[], kind: string) => Promise<string>;

async function namesInUse(connection: Connection, plan: TablePlan, commands: readonly Command[]): Promise<Set<string>> {
  const { indexes = [], foreignKeys = [], columns = [], checks = [] } = plan.shape ?? {};
  const names = new Set([
    ...(await connection.dialect.schema.namesInUse(connection, plan.name)),
    ...indexes.map(({ name }) => name),
  ]);
  for (const { name } of plan.dropIndexes) names.delete(name);
  for (const { name, invalid } of indexes) if (invalid) names.delete(name);
  // Even a dropped constraint keeps its name taken: MySQL cannot drop and add the same name in one statement.
  for (const name of [...foreignKeys, ...checks].map((key) => key.name)) names.add(name);
  for (const name of columns.flatMap(({ enumRule }) => enumRule ?? [])) names.add(name);
  for (const command of commands) {
    if (command.kind === 'renameIndex') names.add(command.to);
    else if (command.kind === 'check' && command.name) names.add(command.name);
  }
  return names;
}

export function createNameFor(connection: Connection, plan: TablePlan, commands: readonly Command[]): NameFor {
  let taken: Set<string> | undefined;
  return async (columns, kind) => {
    taken ??= await namesInUse(connection, plan, commands);
    const name = keyName(plan.name, columns, kind, taken);
    taken.add(name);
    return name;
  };
}

async function planIndex(plan: TablePlan, command: IndexCommand, nameFor: NameFor): Promise<void> {
  const { columns, expressions, kind, where, concurrently } = command;
  const unique = kind === 'unique';
  const partial = where !== undefined;
  const existing = remainingKeys(
    remainingKeys(plan.shape?.indexes, plan.dropIndexes),
    plan.shape?.foreignKeys ?? [],
  ).map((index) => ({ ...index, columns: afterRenames(plan, index.columns) }));
  // `.unique().change()` may repeat an index that exists, which must not be added twice.
  const isRepeated = [...existing, ...plan.indexes].some(
    (index) => index.unique === unique && !index.partial && !index.invalid && sameColumns(index.columns, columns),
  );
  if (isRepeated && command.name === undefined && !partial && !columns.includes('')) return;
  const words = columns.map((column, at) => column || snakeCase(expressions![at]!));
  const name = command.name ?? (await nameFor(words, kind));
  plan.dropIndexes.push(...existing.filter((index) => index.invalid && index.name === name));
  plan.indexes.push({ name, columns, expressions, unique, partial, where, concurrently });
}

async function planForeignKey(
  plan: TablePlan,
  command: ForeignCommand,
  nameFor: NameFor,
  refuse: Refuse,
): Promise<void> {
  const { columns, parent, name } = command;
  if (parent === undefined) {
    throw new SchemaRefusal(`The foreign key on (${columns.join(', ')}) names no table.`, "Add .on('users').");
  }
  const duplicate = remainingKeys(plan.shape?.foreignKeys, plan.dropForeignKeys).find(
    (key) => key.parent === parent && sameColumns(afterRenames(plan, key.columns), columns),
  );
  if (duplicate) {
    refuse(
      `${plan.name} (${columns.join(', ')}) already has a foreign key to "${parent}".`,
      `To replace it, call table.dropForeign('${duplicate.name}') first. A change() keeps it without being told.`,
    );
  }
  plan.foreignKeys.push({ ...command, table: plan.name, parent, name: name ?? (await nameFor(columns, 'foreign')) });
}

export async function planKeys(
  plan: TablePlan,
  commands: readonly Command[],
  nameFor: NameFor,
  refuse: Refuse,
): Promise<void> {
  for (const column of definedColumns(plan))
    if (column.values && !column.declared) column.enumRule = await nameFor([column.name], 'enum');
  for (const command of commands) {
    if (command.kind === 'index' || command.kind === 'unique') await planIndex(plan, command, nameFor);
    else if (command.kind === 'foreign') await planForeignKey(plan, command, nameFor, refuse);
    else if (command.kind === 'check') {
      const name = command.name ?? (await nameFor(command.columns, 'check'));
      if (/_enum(_\d+)?$/.test(name))
        throw new SchemaRefusal(
          `"${name}" would be taken for the check of an enum column.`,
          'Choose a name that does not end in _enum.',
        );
      if ([...remainingKeys(plan.shape?.checks, plan.dropChecks), ...plan.checks].some((check) => check.name === name))
        refuse(
          `"${plan.name}" already has a check named "${name}".`,
          `To replace it, call table.dropCheck('${name}') first.`,
        );
      plan.checks.push({ name, condition: command.condition });
    }
  }
}
