import { DB } from 'phenomine/database';
import { testApp } from 'phenomine/testing';
import { makeApp } from '../../support/apps.js';
import { createsTable } from '../../support/database.js';

const root = makeApp({
  'db/migrations/1_users.ts': createsTable('users'),
  'routes/web.ts': `
import { Route } from 'phenomine';
import { DB } from 'phenomine/database';
Route.get('/none', () => 'ok');
Route.get('/every-way', async () => {
  await DB.table('users').where('name', 'secret').get();
  await DB.transaction(() => DB.raw('select 1'));
  await DB.knex().raw('select 2');
  for await (const row of DB.table('users').stream()) return row;
});`,
});
const app = testApp({ root });

test("a response has its own request's SQL, whether or not the builder knew the table's columns", async () => {
  const sent = [
    expect.stringMatching(/users.* = \?$/),
    'begin immediate',
    'select 1',
    'commit',
    'select 2',
    expect.stringContaining('users'),
  ];
  const [first, none] = await Promise.all([app.get('/every-way'), app.get('/none'), DB.raw('select 3')]);
  expect(first.queries).toEqual(sent);
  expect(none.queries).toEqual([]);
  expect((await app.get('/every-way')).queries).toEqual(sent);
});
