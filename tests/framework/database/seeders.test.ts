import { cli, writeFiles } from '../../support/apps.js';
import { createsTable, makeDatabaseApp, seeder, sql, succeed } from '../../support/database.js';

const adds = (name) => `await DB.table('items').insert({ name: '${name}' });`;
const names = (root, connection = 'main') =>
  sql(root, 'select name from items order by id', connection).map((row) => row.name);

test('seeders run once, in file order, each whole or not at all, on their own connection', async () => {
  const root = makeDatabaseApp({
    'db/migrations/1_items.ts': createsTable('items'),
    'db/migrations/2_items.ts': createsTable('items', 'audit'),
    'db/seeders/1-first.ts': seeder(adds('a')),
    'db/seeders/2-audit.ts': seeder(adds('note'), "connection = 'audit';"),
    'db/seeders/3-last.ts': seeder(`${adds('b')} throw new Error('no more');`),
  });
  await succeed(root, 'migrate');
  expect(await cli(root, ['db:seed'])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^E_SEEDER_FAILED {2}3-last failed.*\nno more\n {2}db\/seeders\/3-last.ts:4/),
  });
  expect(names(root)).toEqual(['a']);

  writeFiles(root, { 'db/seeders/3-last.ts': seeder(adds('b')) });
  expect((await succeed(root, 'db:seed')).stdout).toMatch(/^Seeded 3-last \(main, \d+ ms\)\n$/);
  expect((await succeed(root, 'db:seed')).stdout).toBe('Nothing to seed.\n');
  expect([names(root), names(root, 'audit')]).toEqual([['a', 'b'], ['note']]);
});

test('seeders run again after a reset, and after every migration was rolled back', async () => {
  const root = makeDatabaseApp({
    'db/migrations/1_items.ts': createsTable('items'),
    'db/seeders/a.ts': seeder(adds('a')),
  });
  for (const command of ['migrate', 'db:seed', 'migrate:reset --seed']) await succeed(root, command);
  expect(names(root)).toEqual(['a']);
  for (const command of ['migrate:rollback', 'migrate', 'db:seed']) await succeed(root, command);
  expect(names(root)).toEqual(['a']);

  writeFiles(root, { 'db/seeders/b.ts': 'export default 1;' });
  expect((await cli(root, ['migrate:reset', '--seed'])).stderr).toMatch(/^E_INVALID_SEEDER/);
  expect(names(root)).toEqual(['a']);
});
