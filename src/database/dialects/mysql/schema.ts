import { isPlainObject } from '../../../support/index.js';
import type { Executor } from '../contract/driver.js';
import type { SchemaDialect, TablePlan } from '../contract/schema.js';
import { withSetting } from '../contract/testing.js';
import { recordCalls } from '../knex/table-calls.js';
import { runAll, selectNames, splitName } from '../schema-sql.js';
import { columnNames, DEFAULT_PRECISION, describe, hasView, namesInUse } from './catalogue.js';
import { renamedChecks } from './checks.js';
import { compiler, flavourOf, identifier, literal, writerFor, type Flavour } from './columns.js';
import { alterClauses, createStatements, noPartialIndexes } from './table-clauses.js';
import { withUuidColumn } from './uuid-column.js';

const INVALID_DEFAULT = 1067;
const INVALID_VALUE = 1292;

/** The connection refuses zero dates, even those that a table already has in a default or a row. Those may stay. */
async function allowingZeroDates(db: Executor, change: () => Promise<void>): Promise<void> {
  try {
    await change();
  } catch (error) {
    const { errno } = (error as { cause?: { errno?: number } }).cause ?? {};
    if (errno !== INVALID_DEFAULT && errno !== INVALID_VALUE) throw error;
    const [mode = ''] = await selectNames(db, 'select @@session.sql_mode as name');
    const lenient = mode.split(',').filter((each) => !each.startsWith('NO_ZERO_'));
    await withSetting(db, [`set sql_mode = ${literal(lenient.join(','))}`, `set sql_mode = ${literal(mode)}`], change);
  }
}

async function alterTable(db: Executor, table: string, clauses: readonly string[]): Promise<void> {
  if (clauses.length > 0) await db.execute({ sql: compiler.alterPrefix(table) + clauses.join(', ') });
}

/** In a foreign key, MySQL looks for a parent without a database in the child's database, and not in the connection's. */
async function withParentsQualified(db: Executor, plan: TablePlan): Promise<TablePlan> {
  if (splitName(plan.name).schema === undefined) return plan;
  const [own] = await selectNames(db, 'select database() as name');
  const foreignKeys = plan.foreignKeys.map((key) =>
    splitName(key.parent).schema === undefined ? { ...key, parent: `${own}.${key.parent}` } : key,
  );
  return { ...plan, foreignKeys };
}

async function alterMysql(db: Executor, plan: TablePlan, flavour: Flavour): Promise<void> {
  const checks = await renamedChecks(db, plan);
  const at = plan.columns.findIndex((column) => column.default?.kind === 'uuid');
  if (at === -1) return alterTable(db, plan.name, [...alterClauses(plan, flavour), ...checks]);
  const column = plan.columns[at]!;
  const writer = writerFor(flavour);
  const clauses = alterClauses({ ...plan, columns: plan.columns.toSpliced(at, 1) }, flavour);
  const withoutDefault = writer.columnSql({ ...column, default: undefined });
  const place = at > 0 ? ` after ${identifier(plan.columns[at - 1]!.name)}` : '';
  await withUuidColumn(db, plan, flavour, (temporary) =>
    alterTable(db, plan.name, [...clauses, `change column ${temporary} ${withoutDefault}${place}`, ...checks]),
  );
  await alterTable(db, plan.name, [`modify column ${writer.columnSql(column)}`]);
}

export const mysqlSchema: SchemaDialect = {
  identifier,
  literal,
  describe,
  columnNames,
  hasView,
  namesInUse,

  recordKnex(table, isNew, define) {
    const calls = recordCalls(compiler, { table, isNew, precision: DEFAULT_PRECISION }, define);
    const args = calls.flatMap((call) => (call.kind === 'other' ? call.args : []));
    // knex would index every row.
    if (args.some((each) => isPlainObject(each) && each['predicate']))
      throw noPartialIndexes('An index of table.knex()');
    return calls;
  },

  async create(db, plan) {
    const [create, ...rest] = createStatements(await withParentsQualified(db, plan), await flavourOf(db));
    await db.execute({ sql: create! });
    await runAll(db, rest).catch(async (error: unknown) => {
      await runAll(db, compiler.drop(plan.name));
      throw error;
    });
  },

  async alter(db, given) {
    const plan = await withParentsQualified(db, given);
    const flavour = await flavourOf(db);
    await allowingZeroDates(db, () =>
      flavour.isMariaDb ? alterTable(db, plan.name, alterClauses(plan, flavour)) : alterMysql(db, plan, flavour),
    );
  },

  // knex's renameTable() ignores withSchema() on MySQL, so both names carry their database.
  rename: (db, from, to) =>
    runAll(
      db,
      compiler.compile(from, (schema) => schema.renameTable(from, to)),
    ),
  drop: (db, table) => runAll(db, compiler.drop(table)),
  createView: (db, view, query) => runAll(db, compiler.createView(view, query)),
  dropView: (db, view) => runAll(db, compiler.dropView(view)),
};
