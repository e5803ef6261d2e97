import * as fc from 'fast-check';
import { describeAllEngines } from '../../../support/engines.js';
import {
  argument,
  cells,
  clauses,
  column,
  createSamples,
  expectAgreement,
  expectForAll,
  filter,
  NAMES,
  numberFragment,
  oneOf,
  ROWS,
} from './samples.js';

const STORED = ROWS.slice(0, 12).map((row, code) => ({ ...row, code }));

/** About half of these are stored. */
const code = fc.nat(2 * STORED.length);
const values = fc.record(cells, { requiredKeys: [], noNullPrototype: true });
const changes = fc.oneof(values, fc.record({ whole: numberFragment, label: cells.label }));
const codes = fc.uniqueArray(code, { minLength: 1, maxLength: 3 });

const steps = fc.record({
  method: oneOf(['insert', 'insertOrIgnore', 'upsert', 'update', 'increment', 'delete', 'updateOrInsert', 'truncate']),
  returning: fc.option(fc.uniqueArray(oneOf([...NAMES, 'doc']), { maxLength: 3 }), { freq: 3 }),
  rows: fc.tuple(codes, fc.array(fc.record(cells), { minLength: 3, maxLength: 3 })),
  clauses,
  changes,
  values,
  overwrite: fc.option(fc.uniqueArray(column, { minLength: 1 }), { nil: undefined }),
  match: fc.oneof(
    fc.record({ code }),
    column.chain((name) => fc.record({ [name]: cells[name] })),
  ),
});

const rowsOf = ({ rows: [keys, rows] }) => keys.map((key, index) => ({ ...rows[index], code: key }));
const changesOf = (step) =>
  Object.fromEntries(Object.entries(step.changes).map(([name, value]) => [name, argument(value)]));

/** The writes that can follow `returning()`. */
const WRITES = {
  insert: (query, step) => query.insert(rowsOf(step)),
  insertOrIgnore: (query, step) => query.insertOrIgnore(rowsOf(step)),
  upsert: (query, step) => query.upsert(rowsOf(step), 'code', step.overwrite),
  update: (query, step) => filter(query, step.clauses).update(changesOf(step)),
  increment: (query, step) => filter(query, step.clauses).increment('ratio', 0.25),
  delete: (query, step) => filter(query, step.clauses).delete(),
};

const byCode = (rows) => rows.toSorted((a, b) => a.code - b.code);
/** The engines use up different ids for the rows that they do not insert. */
const withoutIds = (rows) => byCode(rows).map(({ id: _id, ...row }) => row);

async function updateOrInsert(copies, { match, values: given }, newCode) {
  const isNew = await copies().where(match).doesntExist();
  const key = isNew && { code: match.code ?? newCode };
  expect(await copies().updateOrInsert(match, { ...given, ...key })).toBe(isNew);
  return isNew;
}

async function truncate(copies, rows) {
  await copies().truncate();
  await copies().insert(rows);
  expect(await copies().orderBy('id').pluck('id')).toEqual(rows.map((_, index) => index + 1));
}

async function write(db, step, newCode) {
  const { method, returning } = step;
  const copies = () => db.table('copies');
  if (method === 'updateOrInsert') return updateOrInsert(copies, step, newCode);
  if (method === 'truncate') return truncate(copies, rowsOf(step));
  if (!returning) return WRITES[method](copies(), step);

  const columns = returning.length > 0 ? ['id', 'code', ...returning] : [];
  const before = await copies().select(columns).get();
  const returned = await WRITES[method](copies().returning(columns), step);
  const stored = method === 'delete' ? before : await copies().select(columns).get();
  expect(stored).toEqual(expect.arrayContaining(returned));
  return withoutIds(returned);
}

/** A duplicate key is an outcome like any other, on which the engines must agree. */
function outcomeOf(error) {
  if (error.name !== 'UniqueViolationError') throw error;
  return error.name;
}

describeAllEngines('on every engine', () => {
  test('random writes give the same results, and leave the same rows', async () => {
    const databases = await createSamples();
    const returned = new Set();
    await expectForAll(fc.array(steps, { minLength: 2, maxLength: 4 }), 100, async (plan) => {
      await expectAgreement(databases, async (db) => {
        await db.table('copies').delete();
        await db.table('copies').insert(STORED);
      });
      for (const [index, step] of plan.entries()) {
        const { result } = await expectAgreement(databases, async (db) => ({
          result: await write(db, step, 100 + index).catch(outcomeOf),
          rows: withoutIds(await db.table('copies').get()),
        }));
        if (Array.isArray(result) && result.length > 0) returned.add(step.method);
      }
    });
    expect(returned).toEqual(new Set(Object.keys(WRITES)));
  }, 300_000);
});
