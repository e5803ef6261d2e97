import type { Knex } from 'knex';
import type { Connection } from '../connection/index.js';
import type { Statement } from '../dialects/index.js';
import type { Action, Assignments, Condition, QueryDescription } from './description.js';

/** The one place where a description becomes SQL. */
export function toStatement(connection: Connection, query: QueryDescription, action: Action): Statement {
  return build(connection, query, action).toSQL().toNative();
}

function build({ knex, dialect }: Connection, query: QueryDescription, action: Action): Knex.QueryBuilder {
  const builder: Knex.QueryBuilder = knex(query.table);
  for (const condition of query.conditions) addCondition(builder, condition);
  switch (action.kind) {
    case 'select':
      for (const { column, direction } of query.orders) builder.orderBy(column, direction);
      if (query.limit !== undefined) builder.limit(query.limit);
      return builder.select(query.columns);
    case 'count':
      return builder.count({ count: '*' });
    case 'insert':
      builder.insert(action.rows);
      return action.key === undefined ? builder : dialect.queries.askForKey(builder, action.key);
    case 'update':
      return builder.update(action.values);
    case 'delete':
      return builder.delete();
  }
}

function addCondition(builder: Knex.QueryBuilder, condition: Condition): void {
  if (condition.kind === 'compare') builder.where(condition.column, condition.operator, condition.value as Knex.Value);
  else if (condition.not) builder.whereNotNull(condition.column);
  else builder.whereNull(condition.column);
}

/** Splits rows into runs that one statement can take. Rows share a run only if they name the same columns. */
export function insertBatches({ dialect }: Connection, rows: readonly Assignments[]): Assignments[][] {
  const { maxBindings, maxRowsPerInsert } = dialect.queries;
  const batches: Assignments[][] = [];
  let shape: string | undefined;
  for (const row of rows) {
    const columns = Object.keys(row).sort();
    const room = columns.length === 0 ? 1 : Math.min(maxRowsPerInsert, Math.floor(maxBindings / columns.length));
    const batch = batches.at(-1);
    const rowShape = JSON.stringify(columns);
    if (batch && rowShape === shape && batch.length < room) batch.push(row);
    else batches.push([row]);
    shape = rowShape;
  }
  return batches;
}
