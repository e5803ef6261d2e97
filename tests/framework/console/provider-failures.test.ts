import { cli, makeApp } from '../../support/apps.js';
import { command } from '../../support/console.js';
import { makeDatabaseApp, migration } from '../../support/database.js';

test("a failed shutdown is reported beside a command's own failure", async () => {
  const root = makeDatabaseApp({
    'phenomine.config.ts': `export default { providers: [class { shutdown() { throw new Error('Still open'); } }] };`,
    'db/migrations/1_bad.ts': migration("throw new Error('No such column');"),
  });
  expect(await command(root, 'migrate')).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/Still open.*E_MIGRATION_FAILED.*No such column/s),
  });
});

test('a boot that can never end is reported, and the providers before it shut down', async () => {
  const root = makeApp({
    'phenomine.config.ts': `class First { shutdown() { console.log('Closed'); } }
class Stuck { boot() { return new Promise(() => {}); } }
export default { providers: [First, Stuck] };`,
  });
  expect(await cli(root, ['route:list'])).toMatchObject({
    status: 1,
    stdout: 'Closed\n',
    stderr: expect.stringMatching(/^E_PROVIDER_STALLED {2}Stuck.boot\(\).*\n {2}phenomine.config.ts:2/),
  });
});
