import { all, columnNamed, type Assignments, type QueryDescription } from './description.js';

/** Returns the row with the current time in each of these columns that it has no value for. */
export function stamped(row: Assignments, columns: readonly string[]): Assignments {
  if (columns.length === 0) return row;
  const now = new Date();
  return { ...Object.fromEntries(columns.map((name) => [name, now])), ...row };
}

/** Narrows a soft delete to the rows that are not deleted yet, so that the others keep their time. */
export function notYetDeleted<Write extends { readonly query: QueryDescription }>(write: Write, column: string): Write {
  const where = all(write.query.where ?? all(), { kind: 'null', left: columnNamed(column), not: false });
  return { ...write, query: { ...write.query, where } };
}
