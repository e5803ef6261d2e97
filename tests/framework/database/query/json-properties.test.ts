import { describeAllEngines } from '../../../support/engines.js';
import { createSamples, expectSameRows, jsonComparison, jsonContainment, partsOf, ROWS } from './samples.js';

const valueAt = (doc, path) =>
  partsOf(doc).find(([steps]) => JSON.stringify(steps) === JSON.stringify(path.map(String)))?.[1];

/** What `whereJson` should give: true, false, or null for SQL's unknown. */
function compareJson(found, operator, value) {
  if (value === null) return (found == null) === (operator === '=');
  if (found == null) return null;
  if (typeof found !== typeof value) return { '=': false, '<>': true }[operator] ?? null;
  const order = typeof value === 'string' ? Buffer.compare(Buffer.from(found), Buffer.from(value)) : found - value;
  return { '=': order === 0, '<>': order !== 0, '<': order < 0, '<=': order <= 0, '>': order > 0, '>=': order >= 0 }[
    operator
  ];
}

const isObject = (value) => typeof value === 'object' && value !== null && !Array.isArray(value);

/** An array stands for its items at the top. On MySQL, as the manual says, it does so at every depth. */
function contains(whole, part, isMysql, isTop = true) {
  const inside = (inner, wanted) => contains(inner, wanted, isMysql, false);
  const hasItem = (wanted) => whole.some((item) => inside(item, wanted));
  if (Array.isArray(part)) return Array.isArray(whole) && part.every(hasItem);
  if (Array.isArray(whole)) return (isTop || isMysql) && hasItem(part);
  if (!isObject(part)) return whole === part;
  return isObject(whole) && Object.entries(part).every(([key, wanted]) => key in whole && inside(whole[key], wanted));
}

const idsWhere = (matches) => ROWS.flatMap(({ doc }, index) => (matches(doc) ? [index + 1] : []));

describeAllEngines('on every engine', () => {
  let databases;
  beforeAll(async () => {
    databases = await createSamples();
  });

  test('whereJson() and its negation find what a comparison of the parsed documents finds', async () => {
    await expectSameRows(databases, jsonComparison, 300, async (db, [path, operator, value], engine) => {
      const condition = (query) => query.whereJson('doc', path, operator, value);
      const found = await db.table('samples').where(condition).orderBy('id').pluck('id');
      const negated = await db.table('samples').whereNot(condition).orderBy('id').pluck('id');
      const giving = (truth) => idsWhere((doc) => compareJson(valueAt(doc, path), operator, value) === truth);
      expect({ engine, found, negated }).toEqual({ engine, found: giving(true), negated: giving(false) });
      return found;
    });
  });

  test.each(['sqlite', 'pgsql', 'mysql'])(
    'whereJsonContains() on %s finds what a search of the parsed documents finds',
    async (engine) => {
      const read = async (db, [path, value]) => {
        const found = await db.table('samples').whereJsonContains('doc', path, value).orderBy('id').pluck('id');
        expect(found).toEqual(
          idsWhere((doc) => doc !== null && contains(valueAt(doc, path), value, engine === 'mysql')),
        );
        return found;
      };
      await expectSameRows({ [engine]: databases[engine] }, jsonContainment, 300, read);
    },
  );
});
