import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { bootApp, makeApp } from '../../support/apps.js';
import { succeed } from '../../support/database.js';
import { bootErrorsOf, client, serveFiles } from '../../support/http.js';

const module = (name, prefix) => ({
  [`modules/${name}/module.ts`]: `import { defineModule } from 'phenomine';
export default defineModule({
  prefix: '${prefix}',
  namePrefix: '${name}.',
  middleware: [(ctx, next) => { ctx.append('X-Module', '${name}'); return next(); }],
});`,
  [`modules/${name}/controllers/item-controller.ts`]: `import { Controller, Get } from 'phenomine';
@Controller('/${name}')
export class ItemController {
  @Get('/{id}', 'item') show(id: number) { return '${name} ' + id; }
  latest() { return 'latest of ${name}'; }
}`,
  [`modules/${name}/routes/web.ts`]: `import { Route } from 'phenomine';
await null;
Route.group({ prefix: '/${name}' }, () => Route.get('/latest', 'ItemController@latest').name('latest'));`,
  [`modules/${name}/routes/dev.ts`]: `import { Route } from 'phenomine'; Route.get('/${name}/debug', () => 'debug');`,
});

const FILES = {
  ...module('blog', '/api'),
  ...module('shop', '/api'),
  'routes/web.ts': `import { Route, route } from 'phenomine'; Route.get('/api/url', () => route.path('shop.item', 2));`,
};

async function answers(origin, paths) {
  const all = await Promise.all(paths.map((path) => client(origin).get(path)));
  return all.map(({ status, text, headers }) => [status === 200 ? text : status, headers['x-module']]);
}

test('modules that share a prefix keep their own controllers, names and middleware', async () => {
  const { origin } = await serveFiles(FILES);
  const paths = [
    '/api/blog/1',
    '/api/shop/1',
    '/api/blog/latest',
    '/api/shop/latest',
    '/api/shop/debug',
    '/api/url',
    '/blog/1',
  ];
  expect(await answers(origin, paths)).toEqual([
    ['blog 1', 'blog'],
    ['shop 1', 'shop'],
    ['latest of blog', 'blog'],
    ['latest of shop', 'shop'],
    ['debug', 'shop'],
    ['/api/shop/2', undefined],
    [404, undefined],
  ]);
});

test("route:list and the route types have a module's routes", async () => {
  const root = makeApp(FILES);
  expect(JSON.parse((await succeed(root, 'route:list --json --name blog.item')).stdout)).toMatchObject([
    { path: '/api/blog/{id}', origin: 'modules/blog/controllers/item-controller.ts' },
  ]);
  await succeed(root, 'route:types');
  expect(readFileSync(join(root, '.phenomine/routes.d.ts'), 'utf8')).toContain('"shop.latest"');
});

test("a build runs without the sources, and the server's environment chooses the modules", async () => {
  const root = makeApp({
    ...FILES,
    'phenomine.config.ts': `import { env } from 'phenomine'; export default { modules: { disabled: [env('OFF', 'shop')] } };`,
    'modules/blog/tests/fixture.ts': `import 'not-installed';`,
    'modules/blog/data.json': '{}',
  });
  await succeed(root, 'build');
  for (const path of ['modules', 'routes']) rmSync(join(root, path), { recursive: true });
  const built = (path) => existsSync(join(root, 'build/modules/blog', path));
  expect([built('data.json'), built('tests')]).toEqual([true, false]);

  const paths = ['/api/blog/1', '/api/blog/latest', '/api/blog/debug', '/api/shop/1'];
  const serve = async (OFF) => {
    const app = await bootApp(root, { build: true, env: { OFF, APP_ENV: 'production', APP_URL: 'https://a.test' } });
    const kinds = app.routing.table.routes.map(({ declaration }) => declaration.handler.kind);
    return { kinds, answers: await answers(await app.listen({ port: 0 }), paths) };
  };
  expect(await serve('shop')).toEqual({
    kinds: expect.arrayContaining(['deferred']),
    answers: [
      ['blog 1', 'blog'],
      ['latest of blog', 'blog'],
      [404, 'blog'],
      [404, undefined],
    ],
  });
  expect((await serve('blog')).answers.map(([text]) => text)).toEqual([404, 404, 404, 'shop 1']);
});

test("a module's listeners and tasks are found", async () => {
  const heard = [];
  globalThis.heard = heard;
  const { text } = await serveFiles(
    {
      'modules/blog/module.ts': 'export default {};',
      'modules/blog/tasks/publish.ts': `import { Event } from 'phenomine/events'; import { Task } from 'phenomine/queue';
export class Publish extends Task { async handle() { await Event.dispatch('post.published'); } }`,
      'modules/blog/routes/web.ts': `import { Route } from 'phenomine'; import { Queue } from 'phenomine/queue';
import { Publish } from '../tasks/publish.js';
Route.get('/', async () => { await Queue.push(Publish, {}); return 'pushed'; });`,
      'modules/shop/module.ts': 'export default {};',
      'modules/shop/listeners/note.ts': `import { AsEventListener } from 'phenomine/events';
@AsEventListener('post.published') export class Note { handle() { heard.push('shop'); } }`,
    },
    { env: { QUEUE_DRIVER: 'sync' } },
  );
  expect([await text('/'), heard]).toEqual(['pushed', ['shop']]);
});

test('a folder with nothing to find is no module, and a disabled one is not read', async () => {
  const { status } = await serveFiles({
    ...module('blog', '/'),
    'phenomine.config.ts': `export default { modules: { disabled: ['blog'] } };`,
    'modules/blog/module.ts': 'not TypeScript at all',
    'modules/README.md': '',
    'modules/shared/words.ts': '',
    'modules/gone/migrations/.gitkeep': '',
  });
  expect(await status('/blog/1')).toBe(404);
});

test.each([
  [{ 'modules/news/routes/web.ts': '' }, /^E_MODULE_FILE.*modules\/news has no module.ts/],
  [{ 'modules/MyNews/module.ts': 'export default {};' }, /^E_MODULE_NAME.*hyphens: my-news/s],
  [{ 'modules/blog/module.ts': 'export const a = 1;' }, /^E_CONFIG_FILE.*blog\/module.ts.*defineModule/s],
  [{ 'modules/blog/module.ts': 'export default {\nmiddlewares: [] };' }, /^E_CONFIG_KEY.*module.ts:2.*"middleware"/s],
  [
    { 'phenomine.config.ts': `export default { modules: { disabled: ['blg'] } };` },
    /^E_UNKNOWN_MODULE.*phenomine.config.ts:1.*Did you mean "blog"/s,
  ],
  [
    { 'routes/web.ts': `import { Route } from 'phenomine'; Route.get('/api/blog/latest', () => '');` },
    /^E_DUPLICATE_ROUTE.*routes\/web.ts:1.*modules\/blog\/routes\/web.ts:3/s,
  ],
  [
    { 'modules/blog/routes/web.ts': `import { Route } from 'phenomine'; Route.get('/', 'Comments@index');` },
    /^E_CONTROLLER_NOT_FOUND.*modules\/blog\/controllers.*make:controller Comments -m blog/s,
  ],
])('%j stops the boot', async (files, message) => {
  const root = makeApp({ ...module('blog', '/api'), ...files });
  expect(await bootErrorsOf(bootApp(root))).toEqual([expect.stringMatching(message)]);
});
