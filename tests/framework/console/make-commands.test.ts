import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { bootApp, makeApp, writeFiles } from '../../support/apps.js';
import { command } from '../../support/console.js';
import { client } from '../../support/http.js';

test.each([
  ['SendReminders', 'app/commands/send-reminders-command.ts', 'send-reminders'],
  ['users:prune', 'app/commands/users/prune-command.ts', 'users:prune'],
  ['MigrateCommand -m blog', 'modules/blog/commands/migrate-command.ts', 'blog:migrate'],
  ['blog:publish -m blog', 'modules/blog/commands/blog/publish-command.ts', 'blog:publish'],
])('make:command %s writes one that runs', async (line, file, name) => {
  const root = makeApp({ 'modules/blog/module.ts': 'export default {};' });
  expect((await command(root, `make:command ${line}`)).stdout).toBe(`Created ${file}\nRun it: phenomine ${name}\n`);
  expect(await command(root, `${name} Ada --loud`)).toEqual({ status: 0, stdout: 'Hello ADA\n', stderr: '' });
});

test('make:view --class writes a template and a class that renders it', async () => {
  const root = makeApp();
  expect((await command(root, 'make:view posts/all-drafts.njk --class')).stdout).toBe(
    'Created resources/views/posts/all-drafts.njk\nCreated app/views/posts-all-drafts-view.ts\n',
  );
  writeFiles(root, {
    'routes/web.ts': `import { Route } from 'phenomine';
import { PostsAllDraftsView } from '../app/views/posts-all-drafts-view.js';
Route.get('/', () => new PostsAllDraftsView().render({}));`,
  });
  const site = client(await (await bootApp(root)).listen({ port: 0 }));
  expect(await site.text('/')).toContain('<h1>All drafts</h1>');
});

test('make:service writes a class that can be injected', async () => {
  const root = makeApp();
  const file = 'app/services/shop/basket-service.ts';
  expect((await command(root, 'make:service shop/Basket')).stdout).toBe(`Created ${file}\n`);
  const { BasketService } = await import(join(root, file));
  expect((await bootApp(root)).container.make<any>(BasketService).greeting()).toBe('Hello from BasketService');
});

test.each([
  ['make:command migrate:status', 'name of a built-in command'],
  ['make:command Run', 'name of a built-in command'],
  ['make:command a::b', 'cannot name a command'],
  ['make:middleware ../Up', 'cannot name a middleware class'],
  ['make:provider ServiceProvider', 'is taken'],
  ['make:view ../up', 'cannot name a view'],
  ['make:view blog::index', 'add -m'],
  ['make:view 404 --class', 'pages/404'],
  ['make:task Log', 'Log is taken'],
  ['make:task Promise', 'Promise is taken'],
  ['make:event Object', 'Object is taken'],
  [`make:model shop/${'a'.repeat(240)} --migration`, 'up to 100'],
  [`make:view shop/${'a'.repeat(300)}`, 'up to 100'],
])('%s is wrong usage, and writes nothing', async (line, hint) => {
  const root = makeApp();
  expect(await command(root, line)).toMatchObject({ status: 2, stderr: expect.stringContaining(hint) });
  expect(readdirSync(root).filter((name) => ['app', 'resources'].includes(name))).toEqual([]);
});

test('two modules may each be given a task of the same name', async () => {
  const root = makeApp({
    'modules/blog/module.ts': 'export default {};',
    'modules/shop/module.ts': 'export default {};',
  });
  for (const module of ['blog', 'shop']) await command(root, `make:task Notify -m ${module}`);
  expect(await command(root, 'route:list')).toMatchObject({ status: 0 });
  expect((await import(join(root, 'modules/blog/tasks/notify.ts'))).Notify.taskName).toBe('blog:Notify');
});

test('a generator that cannot write its last file leaves none', async () => {
  const root = makeApp({ 'resources/views/mail': 'not a folder' });
  expect(await command(root, 'make:mail Welcome')).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringMatching(/^E_NOT_A_FOLDER {2}resources\/views\/mail is a file/),
  });
  expect(readdirSync(root)).not.toContain('app');
});

test("a new migration sorts after a disabled module's, and its table is not created twice", async () => {
  const root = makeApp({
    'phenomine.config.ts': "export default { modules: { disabled: ['blog'] } };",
    'modules/blog/module.ts': 'export default {};',
    'modules/blog/migrations/2999_01_01_000000_create_posts_table.ts': '',
  });
  expect((await command(root, 'make:migration tidy')).stdout).toContain('2999_01_01_000001_tidy.ts');
  expect((await command(root, 'make:model Post --migration')).stdout).toContain('Kept modules/blog/migrations/2999_');
});
