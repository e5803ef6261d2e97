import { mkdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { writeFiles } from '../../support/apps.js';
import { command } from '../../support/console.js';
import {
  createsTable,
  makeDatabaseApp,
  migration,
  seeder,
  sql,
  statuses,
  succeed,
  tables,
} from '../../support/database.js';
import { describeEngines } from '../../support/engines.js';
import { appOn, insert } from '../../support/migrations.js';

const fills = (table) =>
  seeder(`await ${insert(table, 'a')}`, `async rollback() { await DB.table('${table}').where('name', 'a').delete(); }`);
const FILES = {
  'phenomine.config.ts': `import { env } from 'phenomine';
export default { modules: { disabled: env('OFF') ? [env('OFF')] : [] } };`,
  'db/migrations/2_users.ts': createsTable('users'),
  'db/seeders/rows.ts': fills('users'),
  'modules/blog/module.ts': 'export default {};',
  'modules/blog/migrations/1_init.ts': createsTable('posts'),
  'modules/blog/migrations/3_tags.ts': createsTable('tags'),
  'modules/blog/seeders/rows.ts': fills('posts'),
  'modules/shop/module.ts': 'export default {};',
  'modules/shop/migrations/1_init.ts': createsTable('orders'),
  'modules/shop/seeders/rows.ts': fills('orders'),
};

/** The names that a command reports. */
async function done(root, line, env = {}) {
  const { stdout } = await succeed(root, line, env);
  return [...stdout.matchAll(/^(?:Migrated|Rolled back|Seeded|Repaired|--) (\S+)/gm)].map(([, name]) => name);
}

async function migrated(files = {}) {
  const root = makeDatabaseApp({ ...FILES, ...files });
  await succeed(root, 'migrate');
  return root;
}

describeEngines((engine) => {
  test("all run in the order of their file names, and -m undoes one module's part", async () => {
    const { root, tables, names } = await appOn(engine, {}, FILES);
    expect(await done(root, 'migrate')).toEqual(['blog::1_init', 'shop::1_init', '2_users', 'blog::3_tags']);
    expect(await done(root, 'db:seed')).toEqual(['rows', 'blog::rows', 'shop::rows']);
    expect(await done(root, 'migrate:rollback -m blog')).toEqual(['blog::3_tags', 'blog::1_init']);
    expect(await done(root, 'migrate:rollback --all -m blog')).toEqual([]);
    expect(await tables()).toEqual(['orders', 'users']);

    await succeed(root, 'migrate');
    expect(await done(root, 'db:seed')).toEqual(['blog::rows']);
    expect([await names('posts'), await names('orders')]).toEqual([['a'], ['a']]);
    expect(await statuses(root)).toEqual([
      'main shop::1_init 1 ran',
      'main 2_users 1 ran',
      'main blog::1_init 2 ran',
      'main blog::3_tags 2 ran',
    ]);
  });

  test("-m does not drop a table that another module's refers to", async () => {
    const { root, names } = await appOn(
      engine,
      {},
      {
        ...FILES,
        'modules/shop/migrations/1_init.ts': migration(`await Schema.create('orders', (table) => {
        table.id();
        table.string('name');
        table.foreignId('post_id').default(1).constrained('posts').onDelete('cascade');
      });`),
      },
    );
    await succeed(root, 'migrate');
    await succeed(root, 'db:seed');
    expect((await command(root, 'migrate:rollback -m blog')).stderr).toContain('other tables refer to it: orders');
    expect([await names('posts'), await names('orders'), await done(root, 'db:seed')]).toEqual([['a'], ['a'], []]);
  });
});

test('-m narrows each command, and batches count over the whole history', async () => {
  const root = makeDatabaseApp(FILES);
  expect(await done(root, 'migrate --pretend -m shop')).toEqual(['shop::1_init']);
  expect(await done(root, 'migrate -m Blog')).toEqual(['blog::1_init', 'blog::3_tags']);
  expect(await succeed(root, 'migrate -m shop')).toMatchObject({ stderr: '' });
  expect(JSON.parse((await succeed(root, 'migrate:status --json -m shop')).stdout)).toEqual([
    { connection: 'main', migration: 'shop::1_init', batch: 2, status: 'ran' },
  ]);
  expect(await done(root, 'db:seed -m blog')).toEqual(['blog::rows']);
  expect(await done(root, 'db:seed -m shop')).toEqual(['shop::rows']);
  expect(await done(root, 'db:seed:rollback -m blog')).toEqual(['blog::rows']);
  expect(await done(root, 'migrate:rollback --step 1 -m blog')).toEqual(['blog::3_tags']);
  expect(await done(root, 'migrate:rollback')).toEqual(['shop::1_init']);
  expect(tables(root)).toEqual(['posts']);
});

test("-m opens only the module's connections", async () => {
  const root = makeDatabaseApp({ ...FILES, 'modules/shop/migrations/1_init.ts': createsTable('orders', 'audit') });
  mkdirSync(join(root, 'db/main.sqlite'));
  expect(await done(root, 'migrate -m shop')).toEqual(['shop::1_init']);
  expect(await done(root, 'migrate:rollback -m shop')).toEqual(['shop::1_init']);
});

test('a name that is no module changes nothing, and migrate:reset takes none', async () => {
  const root = await migrated();
  for (const name of [
    'migrate',
    'migrate:status',
    'migrate:rollback',
    'migrate:repair',
    'db:seed',
    'db:seed:rollback',
  ]) {
    expect(await command(root, `${name} -m blg`)).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/^E_UNKNOWN_MODULE.*Did you mean "blog"/s),
    });
  }
  expect((await command(root, ['migrate:rollback', '-m', ''])).status).toBe(1);
  expect((await command(root, 'migrate:reset -m blog')).status).toBe(2);
  expect(tables(root)).toEqual(['orders', 'posts', 'tags', 'users']);
});

test("a deleted module's migrations are missing, until they are forgotten", async () => {
  const root = await migrated();
  rmSync(join(root, 'modules/blog'), { recursive: true });
  rmSync(join(root, 'db/migrations'), { recursive: true });
  expect((await succeed(root, 'migrate:status -m blog')).stdout).toMatch(/blog::1_init +1 +missing/);
  expect((await command(root, 'migrate:rollback')).stderr).toMatch(/^E_MIGRATION_MISSING {2}blog::3_tags/);
  expect(await done(root, 'migrate:repair --missing -m blog')).toEqual(['blog::1_init', 'blog::3_tags']);
  expect(await statuses(root)).toEqual(['main shop::1_init 1 ran', 'main 2_users 1 missing']);
  expect(tables(root)).toEqual(['orders', 'posts', 'tags', 'users']);
});

test('a disabled module runs nothing, and keeps its history', async () => {
  const env = { OFF: 'blog' };
  const root = await migrated();
  writeFiles(root, { 'modules/blog/migrations/4_more.ts': createsTable('more') });
  expect(await succeed(root, 'migrate', env)).toMatchObject({ stdout: 'Nothing to migrate.\n', stderr: '' });
  expect(await done(root, 'db:seed', env)).toEqual(['rows', 'shop::rows']);
  expect(await done(root, 'migrate:repair --missing', env)).toEqual([]);
  for (const line of ['migrate:rollback', 'migrate -m blog'])
    expect((await command(root, line, env)).stderr).toMatch(/^E_MODULE_DISABLED/);
  expect(tables(root)).toEqual(['orders', 'posts', 'tags', 'users']);
});

test('files that move into a module, or with one that is renamed, do not run again', async () => {
  const root = await migrated();
  await succeed(root, 'db:seed');
  renameSync(join(root, 'db/migrations/2_users.ts'), join(root, 'modules/shop/migrations/2_users.ts'));
  renameSync(join(root, 'modules/blog'), join(root, 'modules/news'));
  const after = ['news::1_init', 'shop::1_init', 'shop::2_users', 'news::3_tags'];
  expect(await statuses(root)).toEqual(after.map((name) => `main ${name} 1 ran`));
  expect([await done(root, 'migrate'), await done(root, 'db:seed')]).toEqual([[], []]);
  expect(sql(root, 'select migration from migrations order by id').map((row) => row.migration)).toEqual(after);

  writeFiles(root, { 'modules/shop/migrations/2_users.ts': `${createsTable('users')}\n// edited` });
  expect(await statuses(root)).toContain('main shop::2_users 1 modified');
  expect(await done(root, 'migrate:rollback -m shop')).toEqual(['shop::2_users', 'shop::1_init']);
});

test("a new module's file is not taken for a deleted module's of the same name", async () => {
  const root = await migrated();
  rmSync(join(root, 'modules/shop'), { recursive: true });
  writeFiles(root, {
    'modules/wiki/module.ts': 'export default {};',
    'modules/wiki/migrations/1_init.ts': migration(''),
  });
  expect(await done(root, 'migrate')).toEqual(['wiki::1_init']);
});

test.each([
  ['its module was renamed', 'modules/blog', 'modules/news', 'news', ['news::rows']],
  ['it went to another module', 'modules/blog/seeders', 'modules/wiki/seeders', 'blog', []],
])('a rollback forgets a seeder by where it is now, when %s', async (_, from, to, module, again) => {
  const root = await migrated({ 'modules/wiki/module.ts': 'export default {};' });
  await succeed(root, 'db:seed');
  renameSync(join(root, from), join(root, to));
  await succeed(root, `migrate:rollback --all -m ${module}`);
  await succeed(root, 'migrate');
  expect(await done(root, 'db:seed')).toEqual(again);
});

test('a file that has left a disabled module does not run again, but a copy does', async () => {
  const env = { OFF: 'blog' };
  const root = await migrated();
  await succeed(root, 'db:seed');
  renameSync(join(root, 'modules/blog/migrations/3_tags.ts'), join(root, 'db/migrations/3_tags.ts'));
  writeFiles(root, { 'modules/wiki/module.ts': 'export default {};', 'modules/wiki/seeders/rows.ts': fills('posts') });
  expect([await done(root, 'migrate', env), await done(root, 'db:seed', env)]).toEqual([[], ['wiki::rows']]);
  expect(await done(root, 'migrate:rollback --step 1', env)).toEqual(['3_tags']);
});
