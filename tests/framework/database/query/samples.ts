// The table that the property tests put on every engine, and random conditions on it.
import * as fc from 'fast-check';
import { DB, Schema, sql } from 'phenomine/database';
import { bootApp, makeApp } from '../../../support/apps.js';
import { connectionsFile, createDatabase } from '../../../support/engines.js';

const SEED = Number(process.env.QUERY_SEED ?? 20_261);
const runsOr = (runs) => Number(process.env.QUERY_RUNS ?? runs);

const VALUES = {
  whole: [-2, 0, 1, 2, 3, 2_000_000_000],
  large: [0, 1, '9007199254740992', '9007199254740993'],
  money: ['0.10', '0.20', '0.30', '-1.05', '2.00', '99999.99'],
  ratio: [0.5, -1.25, 2, 1024],
  label: ['', 'a', 'A', 'a ', 'ab', 'é', 'É', 'e', '0', '10', '9', '50%', 'a_b', 'a\\b', "it's?", '😀'],
  flag: [true, false],
  day: ['2023-12-31', '2024-01-01', '2024-02-29'],
  clock: ['00:00:00', '09:05:00', '23:59:59'],
  moment: ['2023-12-31T23:59:59.999Z', '2024-01-01T00:00:00Z', '2024-02-29T12:00:00.5Z'].map((text) => new Date(text)),
};
export const NAMES = Object.keys(VALUES);
const COMPARISONS = ['Equal', 'Distinct', 'GreaterThan', 'GreaterThanOrEqual', 'LessThan', 'LessThanOrEqual'];

export const oneOf = (values) => fc.constantFrom<any>(...values);
const anyValue = oneOf([...Object.values(VALUES).flat(), 1.5, '1abc', '2024-02-30', 1e30, 10n ** 19n, '-0', '1e0']);
/** As the manual says, SQLite alone takes a column of text for times when it is compared with a Date. */
const isTimeInText = (name, value) => name === 'label' && value instanceof Date;
const valueFor = (name) =>
  fc
    .oneof({ arbitrary: oneOf(VALUES[name]), weight: 3 }, { arbitrary: anyValue, weight: 1 })
    .filter((value) => !isTimeInText(name, value));
export const comparison = (prefix = '') => oneOf(COMPARISONS.map((name) => prefix + name));
export const column = oneOf(NAMES);

/** A subquery, as data that a failure can print. Low bounds give empty sets and sets without nulls. */
const subquery = (...select) => fc.record({ select: fc.constant(select), upTo: fc.nat(8) });

/** The end of a method's name, then its arguments. */
const simple = column.chain((name) => {
  const [self, value] = [fc.constant(name), valueFor(name)];
  const pattern = fc.string({ unit: oneOf(['a', 'A', 'é', 'b', '%', '_', '\\', '?', '0']), maxLength: 3 });
  const parts = fc.oneof(
    fc.tuple(comparison('Date'), oneOf(['day', 'moment']), valueFor('day')),
    fc.tuple(fc.oneof(comparison('Month'), comparison('Year')), oneOf(['day', 'moment']), oneOf([1, '02', 12, 2024])),
  );
  return fc.oneof(
    fc.tuple(comparison(), self, value),
    fc.tuple(oneOf(['In', 'NotIn']), self, fc.oneof(fc.array(fc.option(value), { maxLength: 4 }), subquery(name))),
    fc.tuple(oneOf(['Between', 'NotBetween']), self, fc.tuple(value, value)),
    fc.tuple(oneOf(['Null', 'NotNull']), self),
    fc.tuple(oneOf(['Any', 'All', 'Some']).chain(comparison), self, subquery(name)),
    fc.tuple(comparison('Row'), fc.constant([name, 'whole']), fc.tuple(value, valueFor('whole'))),
    fc.tuple(oneOf(['RowIn', 'RowNotIn']), fc.constant([name, 'flag']), subquery(name, 'flag')),
    fc.tuple(
      oneOf(['Like', 'NotLike', 'Contains']),
      fc.constant('label'),
      pattern,
      fc.record({ caseSensitive: fc.boolean() }),
    ),
    parts,
  );
});

const KEYS = ['a', 'A', 'b', '0', 'é😀', 'say "hi"', "it's?", 'x.y', 'a\\b', '$[*]', ''];
const SCALARS = [
  null,
  true,
  false,
  0,
  1,
  2,
  -1.5,
  1e21,
  '',
  '1',
  'true',
  'null',
  'a',
  'A',
  'a ',
  'é',
  '😀',
  '"a"',
  'a\\b',
];

const key = fc.oneof(oneOf(['a', 'b']), oneOf(KEYS));
const scalar = oneOf(SCALARS);
const objectOf = (value) => fc.dictionary(key, value, { maxKeys: 4, noNullPrototype: true });
const nest = (value) => fc.oneof(scalar, fc.array(value, { maxLength: 3 }), objectOf(value));
const documents = fc.oneof(objectOf(nest(nest(scalar))), nest(nest(scalar)));

/** Returns `[path, value]` for a document and for everything in it. */
export function partsOf(value, path = []) {
  const entries = typeof value === 'object' && value !== null ? Object.entries(value) : [];
  return [[path, value], ...entries.flatMap(([step, inner]) => partsOf(inner, [...path, step]))];
}

export const cells: any = { doc: documents };
for (const [name, values] of Object.entries(VALUES)) cells[name] = fc.option(oneOf(values), { freq: 6 });

export const ROWS: any[] = await fc.sample(fc.noBias(fc.record(cells)), { seed: SEED, numRuns: 30 });

// A random path would seldom lead anywhere, so most are taken from the rows.
const part = oneOf(ROWS.flatMap(({ doc }) => partsOf(doc)));
const anyPath = fc.oneof(
  part.map(([path]) => path),
  fc.array(fc.oneof(key, fc.nat(1)), { maxLength: 3 }),
);
const isScalar = (value) => typeof value !== 'object' || value === null;
export const sign = oneOf(['=', '<>', '<', '<=', '>', '>=']);

/** A path, an operator and a value. */
export const jsonComparison = fc
  .oneof(
    fc
      .tuple(
        part.filter(([, value]) => isScalar(value)),
        sign,
      )
      .map(([[path, value], operator]) => [path, operator, value]),
    fc.tuple(anyPath, sign, scalar),
  )
  .filter(([, operator, value]) => value !== null || ['=', '<>'].includes(operator));

/** A path and a value: all that is there, a piece of it, or anything. */
export const jsonContainment = fc.oneof(
  part,
  part.map(([path, value]) => [path.slice(0, -1), value]),
  part.filter(([path]) => path.length > 0).map(([path, value]) => [path.slice(0, -1), { [path.at(-1)]: value }]),
  fc.tuple(anyPath, nest(scalar)),
);

/** Fragments that mean the same on every engine. A plan names one as `{ fragment, values }`. */
const FRAGMENTS = {
  value: (value) => sql`${value}`,
  column: (name) => sql`${sql.ref(name)}`,
  remainder: (divisor) => sql`whole % ${divisor}`,
  fallback: (value) => sql`coalesce(${sql.join([sql.ref('whole'), value])})`,
  either: (name, value) => sql`${sql.ref(name)} is null or whole > ${value}`,
  among: (...values) => sql`${FRAGMENTS.fallback(0)} in (${sql.join(values)})`,
  ids: (upTo) => sql`select whole from samples where id <= ${upTo}`,
};

const fragment = (name, ...values) => fc.record({ fragment: fc.constant(name), values: fc.tuple(...values) });
const small = fc.integer({ min: 1, max: 3 });
export const numberFragment = fc.oneof(
  fragment('remainder', small),
  fragment('fallback', small),
  fragment('column', fc.constant('whole')),
);
export const orderFragment = fc.oneof(numberFragment, fragment('column', column));

const criteria = fc
  .array(
    column.chain((name) => fc.tuple(fc.constant(name), fc.option(valueFor(name)))),
    { minLength: 1, maxLength: 2 },
  )
  .map(Object.fromEntries);

/** The arguments of `where` and `whereNot`. */
const general = fc.oneof(
  fc.tuple(criteria),
  column.chain((name) => fc.tuple(fc.constant(name), sign, valueFor(name))),
  fc.tuple(fc.oneof(fragment('either', column, small), fragment('among', small, small))),
  fc.tuple(numberFragment, sign, fc.oneof(small, numberFragment)),
  fc.tuple(fc.constant('whole'), sign, fc.oneof(numberFragment, fragment('value', small))),
  fc.tuple(fc.constant('label'), sign, fragment('value', oneOf(VALUES.label))),
);

const either = oneOf(['', 'Not']);
const single = fc.oneof(
  { arbitrary: simple, weight: 6 },
  { arbitrary: fc.tuple(either, general).map(([name, args]) => [name, ...args]), weight: 4 },
  fc.tuple(oneOf(['In', 'NotIn']), fc.constant('whole'), fragment('ids', fc.nat(8))),
  jsonComparison.map((args) => ['Json', 'doc', ...args]),
);

const clausesOf = (condition) => fc.array(fc.tuple(oneOf(['where', 'orWhere']), condition), { maxLength: 3 });
const grouped = (inner) => fc.tuple(either, fc.record({ group: clausesOf(inner) }));
const condition = fc.oneof(
  { arbitrary: single, weight: 5 },
  grouped(single),
  grouped(fc.oneof(single, grouped(single))),
);

export const clauses = fc.array(
  fc.oneof(
    { arbitrary: fc.tuple(oneOf(['where', 'orWhere']), condition), weight: 8 },
    fc.tuple(
      fc.constant('when'),
      fc.tuple(
        fc.constant(''),
        oneOf([true, 'a', 0, '', null]),
        ...[1, 2].map(() => fc.record({ group: clausesOf(single) })),
      ),
    ),
  ),
  { maxLength: 3 },
);

/** Turns the data that stands for a callback, a subquery or a fragment into one. */
export function argument(given) {
  if (given?.group) return (group) => filter(group, given.group);
  if (given?.fragment) return FRAGMENTS[given.fragment](...given.values);
  return given?.select ? (inner) => inner.from('samples').select(given.select).where('id', '<=', given.upTo) : given;
}

export function filter(query, list) {
  for (const [prefix, [name, ...args]] of list) query[prefix + name](...args.map(argument));
  return query;
}

/** Gives each engine a `samples` table with the rows, and an empty `copies` table like it. Returns the connections. */
export async function createSamples() {
  const databases: any = {};
  for (const engine of ['sqlite', 'pgsql', 'mysql']) {
    await bootApp(makeApp({ 'config/database.ts': connectionsFile({ [engine]: await createDatabase(engine) }) }));
    await Schema.create('samples', addColumns);
    await Schema.create('copies', (table) => {
      addColumns(table);
      table.integer('code').unique();
    });
    await DB.table('samples').insert(ROWS);
    databases[engine] = DB.connection(engine);
  }
  return databases;
}

function addColumns(table) {
  table.id();
  const columns = [
    table.integer('whole'),
    table.bigInteger('large'),
    table.decimal('money', 10, 2),
    table.double('ratio'),
    table.string('label'),
    table.boolean('flag'),
    table.date('day'),
    table.time('clock'),
    table.timestamp('moment'),
    table.json('doc'),
  ];
  for (const each of columns) each.nullable();
}

/** Expects `run` to give the same on each of the databases, and returns that. */
export async function expectAgreement(databases, run) {
  const engines = Object.keys(databases);
  const results = await Promise.all(engines.map(async (engine) => [engine, await run(databases[engine], engine)]));
  const [[, first]] = results;
  expect(Object.fromEntries(results)).toEqual(Object.fromEntries(engines.map((engine) => [engine, first])));
  return first;
}

/** Checks a property with a fixed seed. QUERY_SEED and QUERY_RUNS make a different or a longer search. */
export function expectForAll(arbitrary, runs, check) {
  return fc.assert(fc.property(arbitrary, check), {
    seed: SEED,
    numRuns: runsOr(runs),
    noDefaultPlugins: true,
    plugins: [fc.defaultReporter({ includeErrorInReport: true })],
  });
}

/** Expects the databases to agree on every plan, and over a third of the plans to give rows. */
export async function expectSameRows(databases, plans, runs, read) {
  let withRows = 0;
  await expectForAll(plans, runs, async (plan) => {
    const rows = await expectAgreement(databases, (db, engine) => read(db, plan, engine));
    if (rows?.length > 0) withRows++;
  });
  expect(withRows).toBeGreaterThan(runsOr(runs) / 3);
}
