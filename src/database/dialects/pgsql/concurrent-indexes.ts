// CREATE INDEX CONCURRENTLY, which knex cannot write, runs outside a transaction. A failure leaves an invalid index.
import type { Executor } from '../contract/driver.js';
import type { TablePlan } from '../contract/schema.js';
import { besideTable, quoteTable, runAll } from '../schema-sql.js';
import { describe } from './catalogue.js';
import { compiler, identifier, writer } from './columns.js';

/** Builds the plan's indexes, or else leaves none of them. The plan drops only what an earlier attempt left invalid. */
export async function indexConcurrently(db: Executor, plan: TablePlan): Promise<void> {
  const drop = ({ name }: { name: string }): string =>
    `drop index concurrently ${quoteTable(besideTable(plan.name, name), identifier)}`;
  await runAll(db, plan.dropIndexes.map(drop));
  const statements = compiler.alter(plan.name, (table) => writer.addKeys(table, plan));
  try {
    await runAll(
      db,
      statements.map((sql) => sql.replace(' index ', ' index concurrently ')),
    );
  } catch (error) {
    const isKept = (name: string): boolean => plan.shape!.indexes.some((each) => each.name === name && !each.invalid);
    const undo = async (): Promise<void> => {
      const { indexes } = (await describe(db, plan.name))!;
      const made = indexes.filter(({ name }) => !isKept(name) && plan.indexes.some((each) => each.name === name));
      await runAll(db, made.map(drop));
    };
    // If the clean-up fails too, as on a lost connection, the original error is the more useful one.
    await undo().catch(() => {});
    throw error;
  }
}
