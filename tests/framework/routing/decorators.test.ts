import { route } from 'phenomine';
import { bootApp, makeApp } from '../../support/apps.js';
import { bootErrorsOf, serveFiles } from '../../support/http.js';

const IMPORT = `import { Action, Controller, Delete, Get, Head, Options, Patch, Post, Put, request, Route } from 'phenomine';`;

test('a prefix with "/" matches with and without the slash, and its URL has none', async () => {
  const { text, app } = await serveFiles({
    'app/controllers/users.ts': `${IMPORT} @Controller('/users') export class Users { @Get('/', 'users') index() { return 'all'; } }`,
  });
  expect([await text('/users'), await text('/users/'), app.run(() => route.path('users'))]).toEqual([
    'all',
    'all',
    '/users',
  ]);
});

test('every verb has a decorator, and decorators stack', async () => {
  const { call } = await serveFiles({
    'app/controllers/a.ts': `${IMPORT} export class A {
      @Get('/x') @Post('/x') @Put('/x') @Patch('/x') @Delete('/x') @Head('/x') @Options('/x')
      all() { request().ctx.set('X-Verb', request().method); }
    }`,
  });
  for (const verb of ['GET', 'POST', 'PUT', 'PATCH', 'DELETE', 'HEAD', 'OPTIONS']) {
    expect((await call(verb, '/x')).headers['x-verb']).toBe(verb);
  }
});

test('the scanner finds classes at any depth, in any file, under Controllers too, and each only once', async () => {
  const { text } = await serveFiles({
    'app/Controllers/deep/er/whatever.ts': `${IMPORT}
      export class A { @Get('/a') a() { return 'a'; } }
      export default class { @Get('/b') static b() { return 'b'; } }
      export const helper = () => 1;`,
    'app/Controllers/index.ts': `export * from './deep/er/whatever';`,
    'app/Controllers/a.test.ts': `throw new Error('tests are not controllers');`,
  });
  expect([await text('/a'), await text('/b')]).toEqual(['a', 'b']);
});

test('routes and middleware are inherited from an abstract class', async () => {
  const { get, text, status } = await serveFiles({
    'app/controllers/a.ts': `${IMPORT}
      const mark = (ctx, next) => { ctx.set('X-Guard', 'yes'); return next(); };
      @Controller('/base', { middleware: [mark] })
      export abstract class Base {
        @Get('/{id}', 'show') show(id: number) { return 'base ' + typeof id; }
        @Get('/old') moved() { return 'moved'; }
      }
      @Controller('/cats', { name: 'cats.' }) export class Cats extends Base {}
      @Controller('/dogs', { name: 'dogs.' }) export class Dogs extends Base {
        show(id: number) { return 'dog ' + typeof id; }
        @Get('/new') moved() { return 'moved'; }
      }`,
  });
  expect(await get('/cats/1')).toMatchObject({ text: 'base number', headers: { 'x-guard': 'yes' } });
  expect([await text('/dogs/1'), await text('/dogs/new')]).toEqual(['dog number', 'moved']);
  expect([await status('/dogs/old'), await status('/base/1')]).toEqual([404, 404]);
});

test('where and domain options apply', async () => {
  const { status } = await serveFiles({
    'app/controllers/a.ts': `${IMPORT} @Controller('/', { domain: 'a.test' })
      export class A { @Get('/{code}', { where: { code: 'alpha' } }) show() { return 'ok'; } }`,
  });
  expect([await status('/x', { host: 'a.test' }), await status('/1', { host: 'a.test' }), await status('/x')]).toEqual([
    200, 404, 404,
  ]);
});

test('a class with routes that is not exported stops the boot', async () => {
  const root = makeApp({ 'app/controllers/a.ts': `${IMPORT}\nclass Hidden { @Get('/a') a() {} }` });
  expect(await bootErrorsOf(bootApp(root))).toEqual([
    expect.stringMatching(/E_CONTROLLER_NOT_EXPORTED.*a\.ts:2.*export class Hidden/s),
  ]);
});

describe('with PAGE_ROUTER=false', () => {
  test('decorator routes are gone, route files work, and only named controllers are imported, on first use', async () => {
    const loaded = [];
    globalThis.loaded = loaded;
    const { text, status } = await serveFiles({
      '.env': 'PAGE_ROUTER=False',
      'app/controllers/unnamed.ts': `${IMPORT} loaded.push('unnamed'); export class U { @Get('/u') u() { return 'u'; } }`,
      'app/controllers/imported.ts': `${IMPORT} export class I { @Get('/decorated') i() { return 'i'; } }`,
      'app/controllers/admin/stats-controller.ts': `loaded.push('stats'); export class StatsController { index() { return 'stats'; } }`,
      'routes/web.ts': `${IMPORT} import { I } from '../app/controllers/imported.js';
        Route.get('/i', [I, 'i']);
        Route.get('/stats', 'admin/StatsController@index');`,
    });
    expect([await status('/u'), await status('/decorated'), await text('/i')]).toEqual([404, 404, 'i']);
    expect(loaded).toEqual([]);
    expect(await text('/stats')).toBe('stats');
    expect(loaded).toEqual(['stats']);
  });
});

test('a mistake in a stacked decorator names its own line', async () => {
  const bootOne = (second) =>
    bootErrorsOf(
      bootApp(
        makeApp({ 'app/controllers/a.ts': `${IMPORT} export class A {\n@Get('/a')\n${second}\n@Get('/c')\na() {} }` }),
      ),
    );
  expect(await bootOne(`@Get('/:b')`)).toEqual([expect.stringMatching(/a\.ts:3 .*Write \/\{b\}/s)]);
  expect(await bootOne(`@Get('/b', { middlewares: [] })`)).toEqual([
    expect.stringMatching(/a\.ts:3.*Did you mean "middleware"/s),
  ]);
  expect(await bootOne('@Get')).toEqual([expect.stringMatching(/a\.ts:1.*with the parentheses/s)]);
});
