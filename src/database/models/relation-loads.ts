// Reads the arguments of with(), withCount() and load().
import { isPlainObject } from '../../support/index.js';
import { applyCallback, formatValue, invalidQuery } from '../query/arguments.js';
import type { ModelBuilder } from './model-builder.js';
import type { ModelTable } from './model-table.js';
import type { Relation } from './relation.js';

type Constraint = (query: ModelBuilder) => unknown;

/** The relations to load, each with the callbacks that add to its query. */
export type Loads = ReadonlyMap<Relation, readonly Constraint[]>;

/** Splits `comments.author.team` into the relation `comments` and the path `author.team`. */
export function splitPath(table: ModelTable, path: unknown): [Relation, string | undefined] {
  if (typeof path !== 'string')
    throw invalidQuery(`${formatValue(path)} is not the name of a relation.`, 'Pass the name as a string.');
  const [name, ...rest] = path.split('.');
  return [table.relation(name), rest.length > 0 ? rest.join('.') : undefined];
}

const unchanged: Constraint = () => {};

/** Returns `loads` with more relations, which are names, dotted paths, or objects of callbacks by name. */
export function addLoads(table: ModelTable, loads: Loads, given: readonly unknown[], mayNest: boolean = true): Loads {
  const result = new Map(loads);
  const entries = given.flatMap((each) => (isPlainObject(each) ? Object.entries(each) : [[each, unchanged]]));
  for (const [path, callback] of entries) {
    if (typeof callback !== 'function')
      throw invalidQuery(`The relation ${formatValue(path)} is given no callback.`, 'Pass (query) => query.where(…).');
    const [relation, rest] = splitPath(table, path);
    if (rest !== undefined && !mayNest)
      throw invalidQuery(`${formatValue(path)} cannot be counted.`, 'Call withCount() in a callback of with().');
    // Checked now, so that a wrong name is reported even when there are no rows.
    if (rest !== undefined) addLoads(relation.related, new Map(), [rest]);
    const constraint =
      rest === undefined ? (callback as Constraint) : (query: ModelBuilder) => query.with({ [rest]: callback });
    result.set(relation, [...(result.get(relation) ?? []), constraint]);
  }
  return result;
}

/** Returns the query for a relation's table, after the callbacks. An `orWhere` in them cannot undo a later condition. */
export function constrainedQuery({ related, name }: Relation, constraints: readonly unknown[]): ModelBuilder {
  const query = related.query();
  for (const constrain of constraints) {
    applyCallback(query, (given: ModelBuilder) => {
      const result = (constrain as Constraint)(given);
      if (result instanceof query.constructor && result !== query)
        throw invalidQuery(`The callback for "${name}" returns another query.`, 'Add to the query that it is given.');
      return result;
    }).seal();
  }
  return query;
}
