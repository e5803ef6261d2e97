import type { QueryDialect } from './contract/queries.js';

/** The members of `QueryDialect` that at least two engines share. */
export const standardQueries = {
  numbered: false,
  storesNul: true,
  refusesLargeIntegers: true,
  havingNeedsAlias: false,
  returning: true,
  defaultRow: 'default values',
  set: (query) => `(${query})`,
  quantified: (left, operator, quantifier, set) => `${left} ${operator} ${quantifier} ${set}`,
  asText: (sql) => `cast(${sql} as text)`,
  asDouble: (sql) => `cast(${sql} as double precision)`,
  exact: (sql) => sql,
  aggregate: (name, sql) => `${name}(${sql})`,
  skipDuplicates: () => 'on conflict do nothing',
  countInserted: async (db, insert) => (await db.execute(insert)).affected,
  updateDuplicates(keys, changed) {
    const assignments = changed.map((column) => `${column} = excluded.${column}`).join(', ');
    return `on conflict (${keys.join(', ')}) do ${assignments ? `update set ${assignments}` : 'nothing'}`;
  },
  hitOtherIndex: () => false,
} satisfies Partial<QueryDialect>;
