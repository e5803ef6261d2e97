import type { QueryDialect } from './contract/queries.js';

/** The members of `QueryDialect` that at least two engines share. */
export const standardQueries = {
  numbered: false,
  storesNul: true,
  refusesLargeIntegers: true,
  havingNeedsAlias: false,
  returning: true,
  dynamicTypes: false,
  sortsInexactly: false,
  random: 'random()',
  defaultRow: 'default values',
  set: (query) => `(${query})`,
  quantified: (left, operator, quantifier, set) => `${left} ${operator} ${quantifier} ${set}`,
  asText: (sql) => `cast(${sql} as text)`,
  textValue: (bound) => bound,
  asInteger: (boolean) => boolean,
  asDouble: (sql) => `cast(${sql} as double precision)`,
  exact: (sql) => sql,
  aggregate: (name, sql) => `${name}(${sql})`,
  skipDuplicates: () => 'on conflict do nothing',
  countInserted: async (db, insert) => (await db.execute(insert)).affected,
  proposed: (column) => `excluded.${column}`,
  updateDuplicates: (keys, assignments) =>
    `on conflict (${keys.join(', ')}) do ${assignments.length > 0 ? `update set ${assignments.join(', ')}` : 'nothing'}`,
  hitOtherIndex: () => false,
} satisfies Partial<QueryDialect>;
