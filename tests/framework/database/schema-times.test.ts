import { DB, Schema } from 'phenomine/database';
import { describeEngines, directSql } from '../../support/engines.js';
import { useSchema } from '../../support/schema.js';

const LONG_AGO = new Date('2020-01-01T00:00:00.000Z');

describeEngines((engine) => {
  const current = useSchema(engine, ['t', 'renamed']);
  const alter = (define) => Schema.table('t', define);

  test('a time keeps as many digits as its precision says', async () => {
    await Schema.create('t', (table) => {
      table.timestamp('fine', 6);
      table.dateTime('coarse', 0).useCurrent();
      table.time('clock', 3);
      table.timestamps(6);
    });
    await DB.table('t').insert({ fine: '2024-03-10 09:05:00.707316', clock: '09:05:00.125' });
    const row = await DB.table('t').where('fine', '2024-03-10 09:05:00.707316').first();
    expect(row).toMatchObject({ fine: new Date('2024-03-10T09:05:00.707Z'), clock: '09:05:00.125' });
    expect(row.coarse.getMilliseconds()).toBe(0);
    expect(row.coarse <= row.created_at && row.created_at <= new Date()).toBe(true);
    expect(await DB.table('t').where('fine', '2024-03-10 09:05:00.707').count()).toBe(0);
    await expect(alter((table) => table.time('x', 7))).rejects.toThrow('from 0 to 6');
  });

  describe('useCurrentOnUpdate()', () => {
    let updates = 0;
    /** Whether an update of another column, by another client, sets the time. */
    async function isSetOnUpdate(column, table = 't') {
      await DB.table(table).update({ [column]: new Date(LONG_AGO.getTime() + updates * 1000) });
      updates++;
      await directSql(current.settings, `update ${table} set n = ${updates} where id = 1`);
      const [first, second] = await DB.table(table).orderBy('id').pluck(column);
      expect(second.getUTCFullYear()).toBe(2020);
      return first.getUTCFullYear() > 2020;
    }

    beforeEach(async () => {
      await Schema.create('t', (table) => {
        table.id();
        table.integer('n');
        table.timestamp('at').useCurrent().useCurrentOnUpdate();
      });
      await DB.table('t').insert([{ n: 0 }, { n: 0 }]);
    });

    test('sets the time in the updated row, through renames and changes, until it is turned off', async () => {
      expect(await isSetOnUpdate('at')).toBe(true);
      await alter((table) => table.renameColumn('at', 'it\'s "at"'));
      expect(await isSetOnUpdate('it\'s "at"')).toBe(true);
      await alter((table) => [table.renameColumn('it\'s "at"', 'at'), table.timestamp('at', 6).nullable().change()]);
      await alter((table) => table.bigInteger('n').change());
      await Schema.rename('t', 'renamed');
      expect(await isSetOnUpdate('at', 'renamed')).toBe(true);
      await Schema.table('renamed', (table) => table.timestamp('at').useCurrentOnUpdate(false).change());
      expect(await isSetOnUpdate('at', 'renamed')).toBe(false);
    });

    test.each([
      ['column', () => alter((table) => table.dropColumn('at'))],
      ['table', () => Schema.drop('t')],
    ])('leaves nothing behind when its %s is dropped', async (_, drop) => {
      await drop();
      const left = {
        sqlite: "select name from sqlite_schema where type = 'trigger'",
        pgsql: "select proname from pg_proc where pronamespace = 'public'::regnamespace",
        mysql: "select 1 from information_schema.columns where table_schema = database() and extra like '%update%'",
      };
      expect(await directSql(current.settings, left[engine])).toEqual([]);
    });
  });
});
