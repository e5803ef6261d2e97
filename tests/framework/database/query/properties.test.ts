import * as fc from 'fast-check';
import { Alias, Functions, sql } from 'phenomine/database';
import { describeAllEngines } from '../../../support/engines.js';
import {
  argument,
  clauses,
  column,
  comparison,
  createSamples,
  expectAgreement,
  expectSameRows,
  filter,
  numberFragment,
  oneOf,
  orderFragment,
  ROWS,
  sign,
} from './samples.js';

const aggregate = fc.oneof(
  fc.tuple(oneOf(['count', 'countDistinct', 'min', 'max']), column),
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

const samples = (db, list) => filter(db.table('samples'), list);
const byId = (rows) => rows.toSorted((a, b) => a.id - b.id);

async function batchesOf(query, size) {
  const batches = [];
  await query.chunk(size, (rows) => batches.push(rows));
  return batches;
}

/** Returns the query's rows, having checked that the other ways to read it agree with them. */
async function readEveryWay(query, { column: name, size }) {
  const rows = await query.get();
  const values = rows.map((row) => row[name]);
  const page = await query.paginate({ page: 2, perPage: size });
  expect(await query.count()).toBe(rows.length);
  expect([page.total, page.data]).toEqual([rows.length, rows.slice(size, 2 * size)]);
  expect(await query.pluck(name)).toEqual(values);
  expect(await query.value(name)).toEqual(values[0]);
  const different = new Set(values.filter((value) => value !== null).map((value) => JSON.stringify(value)));
  expect(await query.countDistinct(name)).toBe(different.size);
  const batches = Array.from({ length: Math.ceil(rows.length / size) }, (_, at) =>
    rows.slice(at * size, (at + 1) * size),
  );
  expect(await batchesOf(query, size)).toEqual(batches);
  return rows;
}

function unite(db, { clauses: list, others, column: name, direction }) {
  const part = (conditions) => samples(db, conditions).select(name, Alias.of('flag').as('other'));
  const query = part(list);
  for (const [method, conditions] of others) query[method](part(conditions));
  return query.orderBy([name, 'other'], direction);
}

function join(method, db, { clauses: list, column: name, sign: operator, size }) {
  const other = db
    .table('samples')
    .select(Alias.of('id').as('other_id'), Alias.of(name).as('other'))
    .where('id', '<=', size);
  return db
    .withCte('chosen', samples(db, list))
    .withCte('others', other)
    .from('chosen')
    [method]('others', `chosen.${name}`, operator, 'others.other')
    .select('id', name, 'other_id', 'other')
    .orderBy(['id', 'other_id']);
}

/** Each builds a query that has the plan's column, and whose order leaves no different rows tied. */
const SHAPES = {
  'latest and reorder': (db, { clauses: list, column: name, direction, size }) =>
    samples(db, list)
      .orderBy('ratio')
      .when(
        size % 2,
        (query) => query.reorder().latest(name),
        (query) => query.reorder(name, direction),
      )
      .orderBy('id'),
  'fragments as columns and orders': (db, { clauses: list, column: name, number, order, direction }) =>
    samples(db, list)
      .select('id')
      .addSelect(name, argument(number).as('computed'))
      .orderBy(argument(order), direction)
      .orderBy('id'),
  addSelect: (db, { clauses: list, column: name, direction }) =>
    samples(db, list).addSelect(Alias.of(name).as('again')).orderBy(['again', 'id'], direction),
  'union and unionAll': unite,
  withCte: (db, { clauses: list, others: [[, outer]], column: name, direction }) =>
    filter(db.withCte('chosen', samples(db, list)).from('chosen'), outer).orderBy([name, 'id'], direction),
  withRecursive(db, { clauses: list, others: [[method]], column: name, size }) {
    const next = (query) =>
      query
        .from('samples')
        .join('walk', 'samples.id', '=', sql`walk.id + ${size}`)
        .select('samples.id', `samples.${name}`);
    return db.withRecursive('walk', samples(db, list).select('id', name)[method](next)).from('walk').orderBy('id');
  },
  join: (db, plan) => join(plan.join, db, plan),
};

const shapePlans = fc.record({
  clauses,
  others: fc.array(fc.tuple(oneOf(['union', 'unionAll']), clauses), { minLength: 1, maxLength: 2 }),
  column,
  direction: oneOf(['asc', 'desc']),
  number: numberFragment,
  order: orderFragment,
  join: oneOf(['join', 'leftJoin', 'rightJoin']),
  sign,
  size: fc.integer({ min: 5, max: 12 }),
});

describeAllEngines('on every engine', () => {
  let databases;
  beforeAll(async () => {
    databases = await createSamples();
  });

  test('random queries over the same rows give the same values and types', async () => {
    await expectSameRows(databases, plans, 600, run);
  }, 300_000);

  test.each(['day', 'clock', 'moment'])('no %s equals a bigint beyond 64 bits', async (name) => {
    expect(
      await expectAgreement(databases, (db) =>
        db
          .table('samples')
          .where(name, 10n ** 19n)
          .get(),
      ),
    ).toEqual([]);
  });

  test('a case of strings that has no default result gives a string', async () => {
    const read = (db) => db.table('samples').value(Functions.case().whenNotNull('id', 'yes'));
    expect(await expectAgreement(databases, read)).toBe('yes');
  });

  test('whereNotIn() a subquery gives the same rows, whatever values the statement last ran with', async () => {
    const count = (db, upTo) =>
      db
        .table('samples')
        .whereNotIn('ratio', db.table('samples').select('ratio').where('id', '<=', upTo))
        .count();
    // The transaction keeps both statements on one connection.
    const read = (db) => db.transaction(async () => [await count(db, ROWS.length), await count(db, 0)]);
    expect(await expectAgreement(databases, read)).toEqual([0, ROWS.length]);
  });

  test.each(Object.entries(SHAPES))('queries with %s give the same rows, however they are read', async (_, build) => {
    await expectSameRows(databases, shapePlans, 40, (db, plan) => readEveryWay(build(db, plan), plan));
  });

  test('fullJoin() gives the same rows where the engine has it', async () => {
    const { sqlite, pgsql } = databases;
    // PostgreSQL makes a full join only on an equality.
    const read = (db, plan) => readEveryWay(join('fullJoin', db, { ...plan, sign: '=' }), plan);
    await expectSameRows({ sqlite, pgsql }, shapePlans, 40, read);
  });

  test('inRandomOrder() gives the same set of rows', async () => {
    await expectSameRows(databases, clauses, 40, async (db, list) => {
      const rows = await samples(db, list).orderBy('id').get();
      expect(byId(await samples(db, list).inRandomOrder().get())).toEqual(rows);
      expect(byId((await batchesOf(samples(db, list).inRandomOrder(), 7)).flat())).toEqual(rows);
      return rows;
    });
  });

  test('whereNot() keeps the rows for which SQL finds the conditions false', async () => {
    const conditions = clauses.filter((list) => list.length > 0);
    await expectSameRows(databases, conditions, 150, async (db, list) => {
      const group = (inner) => filter(inner.whereNotNull('id'), list);
      const ids = (query) => query.orderBy('id').pluck('id');
      const kept = await ids(db.table('samples').where(group));
      const negated = await ids(db.table('samples').whereNot(group));
      expect(negated.filter((id) => kept.includes(id))).toEqual([]);
      expect(await ids(db.table('samples').whereNot((outer) => outer.whereNot(group)))).toEqual(kept);
      return [...kept, ...negated];
    });
  });
});
