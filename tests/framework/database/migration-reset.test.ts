import { command } from '../../support/console.js';
import { createsTable, makeDatabaseApp, sql, succeed } from '../../support/database.js';
import { createDatabase, describeEngines, directSql } from '../../support/engines.js';
import { appOn, inFolder, tablesIn } from '../../support/migrations.js';

// None can be made twice, so making them again after a reset shows that they went.
const OBJECTS = {
  sqlite: ['create virtual table search using fts5(text)', 'create table "odd "" name?" (id integer)'],
  pgsql: [
    'create table "odd "" name?" (id serial)',
    "create type mood as enum ('glad')",
    'create type pair as (first mood)',
    'create type span as range (subtype = integer)',
    'create operator === (leftarg = integer, rightarg = integer, function = int4eq)',
    'create domain positive as integer check (value > 0)',
    'create sequence counter',
    'create materialized view kept as select * from seen',
    'create table parted (id integer) partition by range (id)',
    'create table part partition of parted default',
    "create function greet(mood) returns integer language sql as 'select 1'",
    "create procedure tidy() language sql as 'select 1'",
    'create aggregate tally(*) (sfunc = int8inc, stype = bigint, initcond = 0)',
    'alter table a add foreign key (id) references child (id) not valid',
  ],
  mysql: [
    'create table `odd `` name?` (id integer)',
    'create function greet() returns integer deterministic return 1',
    'create procedure tidy() select 1',
    'create event nightly on schedule every 1 day disable do select 1',
  ],
};

describeEngines((engine) => {
  test('reset drops everything whatever its foreign keys, and nothing in another database', async () => {
    const app = await appOn(engine, { '1_a': createsTable('a') });
    const other = await createDatabase(engine);
    await directSql(other, 'create table a (id integer)');
    const isMariaDb = engine === 'mysql' && (await app.sql('select version() as v'))[0].v.includes('MariaDB');
    await succeed(app.root, 'migrate');
    for (let round = 0; round < 2; round++) {
      for (const statement of [
        'insert into a (id) values (1)',
        'create table child (id bigint primary key, foreign key (id) references a (id) on delete restrict)',
        'insert into child values (1)',
        'create view seen as select * from a',
        ...OBJECTS[engine],
        ...(isMariaDb ? ['create sequence counter'] : []),
      ]) {
        await app.sql(statement);
      }
      expect((await succeed(app.root, 'migrate:reset')).stdout).toMatch(
        new RegExp(
          `^Dropped ${engine === 'pgsql' ? 'the contents of the schema "public"' : 'everything'} on "main"\nMigrated 1_a`,
        ),
      );
      expect([await app.tables(), await app.names('a')]).toEqual([['a'], []]);
    }
    expect(await tablesIn(other)).toEqual(['a']);
  });
});

describeEngines(
  (engine) => {
    test("reset keeps other schemas' and extensions' objects, and refuses if it could not", async () => {
      const app = await appOn(engine, { '1_a': createsTable('a') });
      await succeed(app.root, 'migrate');
      await app.sql(`create extension citext; create schema other; create type mood as enum ('glad');
        create table other.people (name citext, mood mood); insert into other.people values ('Ann', 'glad');
        create view other.seen as select * from a; insert into a (name) values ('first')`);
      expect((await command(app.root, 'migrate:reset')).stderr).toMatch(
        /^E_FOREIGN_DEPENDENTS.*other\.people\.mood.*other\.seen/,
      );
      expect(await app.names('a')).toEqual(['first']);

      await app.sql('drop view other.seen; alter table other.people drop column mood');
      await succeed(app.root, 'migrate:reset');
      expect(await app.sql("select name from other.people where name = 'ANN'")).toEqual([{ name: 'Ann' }]);
    });
  },
  ['pgsql'],
);

const production = { APP_ENV: 'production', APP_URL: 'https://shop.example.test' };

test.each(['migrate:reset', 'migrate:rollback', 'db:seed:rollback'])(
  'in production, %s needs --force or a yes',
  async (line) => {
    const root = makeDatabaseApp(inFolder({ '1_a': createsTable('a') }));
    await succeed(root, 'migrate', production);
    sql(root, 'insert into a (id) values (1)');
    for (const answer of [undefined, '', 'no']) {
      expect(await command(root, line, production, answer)).toMatchObject({
        status: 1,
        stderr: expect.stringMatching(/E_PRODUCTION_GUARD[^]*--force/),
      });
    }
    expect(sql(root, 'select id from a')).toEqual([{ id: 1 }]);
    expect((await command(root, line, production, 'yes')).status).toBe(0);
    expect((await command(root, `${line} --force`, production)).status).toBe(0);
  },
);

test('Ctrl+C at the question is a no, and the refusal starts a line of its own', async () => {
  expect(await command(makeDatabaseApp(), 'migrate:reset', production, '\x03')).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/\nE_PRODUCTION_GUARD/),
  });
});
