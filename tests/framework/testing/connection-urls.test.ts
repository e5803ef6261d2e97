import { DB } from 'phenomine/database';
import { testApp } from 'phenomine/testing';
import { makeApp, writeFiles } from '../../support/apps.js';
import { createsTable, migration } from '../../support/database.js';
import { connectionsFile, createDatabase, describeEngines, directSql } from '../../support/engines.js';
import { inFolder } from '../../support/migrations.js';

describeEngines(() => {
  const root = makeApp(
    inFolder({
      '1_items': createsTable('items'),
      '2_log': createsTable('log', 'audit'),
      '3_shared': migration("await DB.raw('create table public.shared (n int)');"),
    }),
  );
  let configured;
  beforeAll(async () => {
    configured = await createDatabase('pgsql');
    const url = new URL(configured.url);
    const at = (schema) => ({
      driver: 'pgsql',
      url: new URL(`/?dbname=${url.pathname.slice(1)}&schema=${schema}`, url).href,
    });
    writeFiles(root, { 'config/database.ts': connectionsFile({ main: at('shop'), audit: at('audit') }) });
  });
  testApp({ root, refreshDatabase: true });

  test.each([1, 2, 3])('a test database has the schemas that the urls name, and starts empty (%d)', async (round) => {
    await DB.table('items').insert({ name: 'a' });
    await DB.connection('audit').table('log').insert({ name: 'b' });
    expect(await DB.raw('select current_database() as name from shop.items, audit.log')).toEqual([
      { name: expect.stringMatching(/_phenomine_1$/) },
    ]);
    expect(await directSql(configured, "select to_regnamespace('shop') as shop")).toEqual([{ shop: null }]);
    // The next test then gets its tables by migrating again, not by emptying them.
    if (round === 2) await DB.raw('create table extra (n int)');
  });
}, ['pgsql']);
