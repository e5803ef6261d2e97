import { readdirSync, readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { bootApp, makeApp, startCli, writeFiles } from '../../support/apps.js';
import { command } from '../../support/console.js';
import { succeed } from '../../support/database.js';
import { client } from '../../support/http.js';

const listing = (folder) => readdirSync(folder, { recursive: true }).map(String).sort();
const serve = async (root) => client(await (await bootApp(root)).listen({ port: 0 }));
const ownFiles = (root) =>
  readdirSync(root)
    .filter((name) => name !== '.phenomine')
    .sort();

test('a new module answers at once, beside others at its prefix, and no other file changes', async () => {
  const web = `import { Route } from 'phenomine'; Route.get('/news', () => 'own').name('news.home');`;
  const root = makeApp({ 'routes/web.ts': web });
  const before = ownFiles(root);
  const urls = [];
  for (const line of ['Blog', 'OrderHistory api/', 'users /api', 'News'])
    urls.push(/answers at (\S+)\./.exec((await succeed(root, `make:module ${line}`)).stdout)[1]);
  expect(urls).toEqual(['/blog', '/api', '/api/users', '/news/news']);

  const { text } = await serve(root);
  const pages = await Promise.all(urls.map((url) => text(url)));
  expect(pages.map((page) => /from the (\w+) module/.exec(page)?.[1])).toEqual([
    'Blog',
    'OrderHistory',
    'Users',
    'News',
  ]);
  expect(ownFiles(root)).toEqual([...before, 'modules'].sort());
  expect(readFileSync(join(root, 'routes/web.ts'), 'utf8')).toBe(web);
  expect(ownFiles(join(root, 'modules/order-history')).join(' ')).toBe(
    'controllers migrations models module.ts providers requests routes seeders services tests views',
  );
});

test('at a terminal it asks for the prefix, and again after a bad one', async () => {
  const root = makeApp();
  const { stderr } = await command(root, 'make:module Blog', {}, '/:id\n /journal ');
  expect(stderr).toMatch(/\[\/blog\].*Give a plain path.*\[\/blog\]/s);
  expect(await (await serve(root)).status('/journal')).toBe(200);
});

test.each([
  ['../Blog'],
  ['9lives'],
  ['a b'],
  ['Blög'],
  [''],
  ['Service'],
  ['Blog', "/it's"],
  ['Blog', '/:id'],
  ['Blog', '/a/..'],
])('make:module %j %j writes nothing', async (...args) => {
  const root = makeApp();
  const before = ownFiles(root);
  expect((await command(root, ['make:module', ...args])).status).toBe(2);
  expect(ownFiles(root)).toEqual(before);
});

test('an existing module is overwritten only with --force, which keeps its other files', async () => {
  const root = makeApp({ 'modules/blog/notes.txt': 'mine' });
  expect((await command(root, 'make:module Blog')).stderr).toMatch(/^E_FILE_EXISTS/);
  expect(listing(join(root, 'modules/blog'))).toEqual(['notes.txt']);
  await succeed(root, 'make:module Blog --force');
  expect((await succeed(root, 'make:module Blog --force')).stdout).toContain('answers at /blog.');
  expect(listing(join(root, 'modules/blog'))).toContain('notes.txt');
});

test('-m sends a generator into a module, and a wrong one writes nothing', async () => {
  const root = makeApp({
    'db/migrations/2999_01_01_000000_last.ts': '',
    'modules/blog/module.ts': `export default { prefix: '/blog' };`,
    'modules/shop/module.ts': 'export default {};',
    'modules/shop/events/order-paid.ts': 'export class OrderPaid {}',
  });
  const lines = [
    'controller Post',
    'request StorePost',
    'model Post --migration',
    'migration tidy',
    'seeder Posts',
    'event Published',
    'listener Thank -e OrderPaid',
    'task Publish',
    'mail Digest',
  ];
  const before = ownFiles(root);
  for (const line of lines) expect((await command(root, `make:${line} -m blg`)).stderr).toMatch(/^E_UNKNOWN_MODULE/);
  expect(listing(join(root, 'modules/blog'))).toEqual(['module.ts']);

  for (const line of lines) await succeed(root, `make:${line} -m blog`);
  expect(ownFiles(root)).toEqual(before);
  expect(listing(join(root, 'modules/blog')).filter((path) => /\/.*\./.test(path))).toEqual([
    'controllers/post-controller.ts',
    'events/published.ts',
    'listeners/thank-listener.ts',
    'mail/digest-mail.ts',
    'migrations/2999_01_01_000001_create_posts_table.ts',
    'migrations/2999_01_01_000002_tidy.ts',
    'models/post.ts',
    'requests/store-post-request.ts',
    'seeders/posts-seeder.ts',
    'tasks/publish.ts',
    'views/mail/digest.njk',
  ]);
  expect(readFileSync(join(root, 'modules/blog/mail/digest-mail.ts'), 'utf8')).toContain("'blog::mail/digest'");
  expect(await (await serve(root)).text('/blog/post')).toBe('Hello from PostController');
});

test('serve picks up a new module, and then a change deep inside it', async () => {
  const root = makeApp();
  const { waitFor } = startCli(root, ['serve', '-p', '0']);
  const { text } = client((await waitFor(/Serving (\S+)/))[1]);
  await succeed(root, 'make:module Blog');
  await waitFor(/1 route,/);
  expect(await text('/blog')).toContain('Hello from the Blog module');

  // A folder that is moved in is sure to hold its own before the watcher looks.
  const elsewhere = makeApp();
  await succeed(elsewhere, 'make:module Shop');
  renameSync(join(elsewhere, 'modules/shop'), join(root, 'modules/shop'));
  await waitFor(/2 routes/);
  writeFiles(root, {
    'modules/shop/services/shop-service.ts': `export class ShopService { greeting() { return 'Edited'; } }`,
  });
  await waitFor(/shop-service.ts changed/);
  expect(await text('/shop')).toContain('Edited');
});

test("wherever modules are kept, serve restarts for a module's JSON and not for its tests", async () => {
  const root = makeApp({
    'phenomine.config.ts': "export default { paths: { modules: 'src/features' } };",
    'src/features/blog/module.ts': 'export default {};',
    'src/features/blog/tests/blog.test.ts': '',
  });
  const { waitFor } = startCli(root, ['serve', '-p', '0']);
  await waitFor(/Serving/);
  writeFiles(root, { 'src/features/blog/tests/blog.test.ts': '// edited', 'src/features/blog/words.json': '[]' });
  expect((await waitFor(/(\S+) changed/))[1]).toBe('src/features/blog/words.json');
});
