// On MySQL a schema statement commits by itself, and knex writes a statement for each index and key. A change is whole
// or not made at all only as one statement, so this file joins knex's statements.
import type { Knex } from 'knex';
import { SchemaRefusal, type DefineTable, type IndexDefinition, type TablePlan } from '../contract/schema.js';
import { verbatim } from '../knex/schema-compiler.js';
import { withRenames } from './checks.js';
import { compiler, identifier, writerFor, type Flavour } from './columns.js';

/** A check that marks the end of the list in CREATE TABLE. */
const END = '\u0001';

function clausesOf(table: string, statements: readonly string[]): string[] {
  return statements.map((sql) => sql.slice(compiler.alterPrefix(table).length));
}

export function noPartialIndexes(index: string): SchemaRefusal {
  return new SchemaRefusal(
    `${index} has a condition, and MySQL has no partial indexes.`,
    'Add a generated column with .virtualAs(), which is NULL in the rows to leave out, and index that.',
  );
}

function refuseUnsupported({ indexes, columns }: TablePlan, { isMariaDb }: Flavour): void {
  const partial = indexes.find(({ where }) => where !== undefined);
  if (partial) throw noPartialIndexes(`"${partial.name}"`);
  if (!isMariaDb) return;
  const required = columns.find(({ expression, nullable }) => expression && !nullable);
  if (required)
    throw new SchemaRefusal(`MariaDB cannot make the generated column "${required.name}" NOT NULL.`, 'Use a check.');
  const computed = indexes.find(({ expressions }) => expressions?.some((sql) => sql?.startsWith('(')));
  if (!computed) return;
  throw new SchemaRefusal(
    `MariaDB cannot index an expression, as "${computed.name}" does.`,
    'Add a generated column with .virtualAs(), and index that.',
  );
}

function addAll(table: Knex.CreateTableBuilder, plan: TablePlan, flavour: Flavour): void {
  refuseUnsupported(plan, flavour);
  const writer = writerFor(flavour);
  for (const column of plan.columns) writer.addColumn(table, column);
  writer.addEnumChecks(table, plan);
  writer.addKeys(table, plan);
}

/** Returns CREATE TABLE, and then any statements of `table.knex()` that cannot be part of it. */
export function createStatements(plan: TablePlan, flavour: Flavour): string[] {
  const [create, ...rest] = compiler.create(plan.name, (table) => {
    table.engine('InnoDB');
    table.collate(flavour.collation);
    if (plan.primaryKey) table.primary([...plan.primaryKey]);
    addAll(table, plan, flavour);
    table.check(END);
  }) as [string, ...string[]];
  const clauses = clausesOf(plan.name, rest);
  const keys = clauses
    .filter((clause) => clause.startsWith('add '))
    .map((clause) => `, ${clause.slice('add '.length)}`);
  return [
    create.replace(`, check (${END})`, () => keys.join('')),
    ...rest.filter((_, at) => !clauses[at]!.startsWith('add ')),
  ];
}

/** A foreign key needs an index. For each key whose index is dropped, returns the index that MySQL would have created. */
function replacementIndexes({
  shape,
  dropForeignKeys,
  dropIndexes,
  dropPrimaryKey,
  renames,
}: TablePlan): IndexDefinition[] {
  if (!shape) return [];
  const staying = shape.indexes.filter(({ name }) => !dropIndexes.some((dropped) => dropped.name === name));
  const supports = shape.primaryKey && !dropPrimaryKey ? [...staying, shape.primaryKey] : staying;
  const renamed = (column: string): string => renames.find(({ from }) => from === column)?.to ?? column;
  return shape.foreignKeys
    .filter(({ name }) => !dropForeignKeys.some((dropped) => dropped.name === name))
    .filter((key) => !supports.some(({ columns }) => key.columns.every((column, at) => columns[at] === column)))
    .map(({ name, columns }) => ({ name, columns: columns.map(renamed), unique: false }));
}

function removals(plan: TablePlan): DefineTable {
  const checks = plan.dropChecks.filter(({ isInline }) => !isInline).map(({ name }) => name);
  const enumRules = plan.changes.flatMap(({ before }) => before?.enumRule ?? []);
  return (table) => {
    for (const { name } of plan.dropForeignKeys) table.dropForeign([], verbatim(name));
    for (const { name } of plan.dropIndexes) table.dropIndex([], verbatim(name));
    if (plan.dropPrimaryKey) table.dropPrimary();
    for (const name of [...checks, ...enumRules]) table.dropChecks(verbatim(identifier(name)));
    for (const name of plan.dropColumns) table.dropColumn(name);
  };
}

/** knex renames a column by redefining it, which loses its comment and turns a computed default into text. */
function changes({ shape, indexRenames, renames, changes, dropChecks }: TablePlan, flavour: Flavour): string[] {
  const formerName = (name: string): string => renames.find(({ to }) => to === name)?.from ?? name;
  return [
    ...indexRenames.map(({ from, to }) => `rename index ${identifier(from)} to ${identifier(to)}`),
    ...renames
      .filter(({ to }) => !changes.some(({ column }) => column.name === to))
      .map(({ from, to }) => `rename column ${identifier(from)} to ${identifier(to)}`),
    ...changes.map(({ column, before }) => {
      const from = formerName(column.name);
      const kept = shape?.checks.find((check) => check.isInline && check.name === from && !dropChecks.includes(check));
      const check = kept ? ` check (${withRenames(kept.condition, renames)})` : '';
      return `change column ${identifier(from)} ${writerFor(flavour, before).columnSql(column)}${check}`;
    }),
  ];
}

/** Returns the clauses of the one ALTER TABLE that carries out the plan. */
export function alterClauses(plan: TablePlan, flavour: Flavour): string[] {
  const additions: DefineTable = (table) => {
    for (const index of replacementIndexes(plan)) writerFor(flavour).addIndex(table, index);
    // MySQL ignores the key's name, unless it is too long, as knex's own may be.
    if (plan.primaryKey) table.primary([...plan.primaryKey], { constraintName: 'pk' });
    addAll(table, plan, flavour);
  };
  return [
    ...clausesOf(plan.name, compiler.alter(plan.name, removals(plan))),
    ...changes(plan, flavour),
    ...clausesOf(plan.name, compiler.alter(plan.name, additions)),
    ...(plan.indexes.some(({ concurrently }) => concurrently) ? ['lock = none'] : []),
  ];
}
