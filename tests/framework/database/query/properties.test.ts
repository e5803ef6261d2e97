import * as fc from 'fast-check';
import { DB, Functions, Schema } from 'phenomine/database';
import { bootApp, makeApp } from '../../../support/apps.js';
import { connectionsFile, createDatabase, describeAllEngines } from '../../../support/engines.js';

const ENGINES = ['sqlite', 'pgsql', 'mysql'];
const SEED = 20_261;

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
const NAMES = Object.keys(VALUES);
const COMPARISONS = ['Equal', 'Distinct', 'GreaterThan', 'GreaterThanOrEqual', 'LessThan', 'LessThanOrEqual'];

const oneOf = (values) => fc.constantFrom<any>(...values);
const anyValue = oneOf([...Object.values(VALUES).flat(), 1.5, '1abc', '2024-02-30', 1e30, 10n ** 19n, '-0', '1e0']);
const valueFor = (name) => fc.oneof({ arbitrary: oneOf(VALUES[name]), weight: 3 }, { arbitrary: anyValue, weight: 1 });
const comparison = (prefix = '') => oneOf(COMPARISONS.map((name) => prefix + name));
const column = oneOf(NAMES);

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

const clausesOf = (condition) => fc.array(fc.tuple(oneOf(['where', 'orWhere']), condition), { maxLength: 3 });
const clauses = clausesOf(
  fc.oneof(
    { arbitrary: simple, weight: 5 },
    { arbitrary: fc.tuple(fc.constant(''), fc.record({ group: clausesOf(simple) })), weight: 1 },
  ),
);

const aggregate = fc.oneof(
  fc.tuple(oneOf(['count', 'min', 'max']), column),
  fc.tuple(oneOf(['sum', 'avg']), oneOf(['whole', 'large', 'money', 'ratio', 'flag'])),
);

const plans = fc.record({
  clauses,
  shape: oneOf(['rows', 'distinct', 'grouped', 'aggregate', 'joined', 'page']),
  column,
  aggregate,
  direction: oneOf(['asc', 'desc']),
  having: fc.option(fc.tuple(comparison(), fc.nat(3))),
  offset: fc.nat(2),
});

function filter(query, list) {
  const argument = (given) => {
    if (given?.group) return (group) => filter(group, given.group);
    return given?.select ? (inner) => inner.from('samples').select(given.select).where('id', '<=', given.upTo) : given;
  };
  for (const [prefix, [name, ...args]] of list) query[prefix + name](...args.map(argument));
  return query;
}

function run(db, { clauses: list, shape, column: name, aggregate: [apply, of], direction, having, offset }) {
  const query = filter(db.table('samples'), list);
  if (shape === 'aggregate') return query[apply](of);
  if (shape === 'page') return query.orderBy(name, direction).paginate({ page: offset + 1, perPage: 4 });
  if (shape === 'rows') return query.orderBy(name, direction).orderBy('id').offset(offset).get();
  if (shape === 'distinct') return query.select(name).distinct().orderBy(name, direction).get();
  if (shape === 'joined') {
    const outer = db.table('samples').leftJoinOnEqual(query, `samples.${name}`, `subquery_2.${name}`);
    return outer.select('samples.id', `subquery_2.${of}`).orderBy(['subquery_2.id', 'id'], direction).limit(40).get();
  }
  query.select(name, Functions[apply](of).as('value'), Functions.count().as('n')).groupBy(name);
  if (having) query.having((group) => group[`where${having[0]}`]('n', having[1]));
  return query.orderBy('value', direction).orderBy(name).get();
}

describeAllEngines('on every engine', () => {
  test('random queries over the same rows give the same values and types', async () => {
    const connections = {};
    for (const engine of ENGINES) connections[engine] = await createDatabase(engine);
    const cells = Object.entries(VALUES).map(([name, values]) => [name, fc.option(oneOf(values), { freq: 6 })]);
    const rows: any[] = await fc.sample(fc.noBias(fc.record(Object.fromEntries(cells))), { seed: SEED, numRuns: 30 });
    const databases = [];
    for (const engine of ENGINES) {
      await bootApp(makeApp({ 'config/database.ts': connectionsFile({ [engine]: connections[engine] }) }));
      await Schema.create('samples', (table) => {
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
        ];
        for (const each of columns) each.nullable();
      });
      await DB.table('samples').insert(rows);
      databases.push(DB.connection(engine));
    }

    let withRows = 0;
    const agree = fc.property(plans, async (plan) => {
      const [sqlite, pgsql, mysql] = await Promise.all(databases.map((db) => run(db, plan)));
      expect({ pgsql, mysql }).toEqual({ pgsql: sqlite, mysql: sqlite });
      if (sqlite?.length > 0) withRows++;
    });
    await fc.assert(agree, {
      seed: SEED,
      numRuns: Number(process.env.QUERY_RUNS ?? 600),
      noDefaultPlugins: true,
      plugins: [fc.defaultReporter({ includeErrorInReport: true })],
    });
    expect(withRows).toBeGreaterThan(200);
  }, 300_000);
});
