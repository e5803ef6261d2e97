import { DB } from 'phenomine/database';
import { describeEngines } from '../support/engines.js';
import { useChinook } from './database.js';

describeEngines((engine) => {
  const { n, plain } = useChinook(engine);

  describe.each([
    ['Employee', 8],
    ['Customer', 59],
    ['Invoice', 412],
  ])('every row of %s', (name, count) => {
    const key = n(`${name}Id`);
    const table = () => DB.table(n(name));
    const stored = () => plain(`select * from ${name} order by ${name}Id`);

    test('stays as it is stored when update() writes it back', async () => {
      const before = await stored();
      let matched = 0;
      await DB.transaction(async () => {
        for (const row of await table().get()) matched += await table().where(key, row[key]).update(row);
      });
      expect(matched).toBe(count);
      expect(await stored()).toEqual(before);
    });

    test('stays as it is stored when upsert() writes it back', async () => {
      const before = await stored();
      const rows = await table().get();
      expect(rows).toHaveLength(count);
      await table().upsert(rows, key);
      expect(await stored()).toEqual(before);
    });

    test('is found by all the values that were read from it', async () => {
      const rows = await table().get();
      expect(rows).toHaveLength(count);
      for (const row of rows) expect(await table().where(row).get()).toEqual([row]);
    });
  });
});
