import { Router } from '@koa/router';
import { abort, request, Route } from 'phenomine';
import { serveWith } from '../../support/http.js';

const browser = { accept: 'text/html,*/*;q=0.8' };

describe('URL extensions', () => {
  const paths = [
    '/users',
    '/users/{id:num}',
    '/tags/{tag}',
    '/pages/{slug}.html',
    '/pages/{slug}',
    '/feed',
    '/feed.json',
  ];
  function declare() {
    for (const path of [
      ...paths,
      '/files/{*path}',
      '/raw/{name:nospace}',
      '/get/{name}.{kind}',
      '/manifest',
      '/opt/{a?}',
    ])
      Route.get(path, (...values) => [path, ...values, request().ctx.accepts('html', 'json')].join(' '));
    Route.delete('/users/{id:num}', (id) => `deleted ${id}`);
    Route.get('/secret', () => abort(403));
    Route.mount(
      '/old',
      new Router().get('/item/:id', (ctx) => {
        ctx.body = ctx.params.id;
      }),
    );
  }
  const env = { URL_EXTENSION_NEGOTIATION: 'true', URL_EXTENSION_WHITELIST: 'json,html' };
  let on;
  beforeAll(async () => {
    on = await serveWith(declare, { env, files: { 'public/manifest.json': '"file"' } });
  });

  test.each([
    ['/users.json', '/users json'],
    ['/users/1.json?a=b.html', '/users/{id:num} 1 json'],
    ['/users/1', '/users/{id:num} 1 html'],
    ['/opt/x.json', '/opt/{a?} x json'],
    ['/tags/1.2.3', '/tags/{tag} 1.2.3 html'],
    ['/tags/1.2.3.json', '/tags/{tag} 1.2.3 json'],
    ['/tags/a.xml', '/tags/{tag} a.xml html'],
    ['/tags/.json', '/tags/{tag} .json html'],
    ['/pages/a.html', '/pages/{slug}.html a html'],
    ['/pages/a.json', '/pages/{slug} a json'],
    ['/feed.json', '/feed.json html'],
    ['/files/a/b.json', '/files/{*path} a/b.json html'],
    ['/raw/b.json', '/raw/{name:nospace} b.json html'],
    ['/get/b.json', '/get/{name}.{kind} b json html'],
    ['/old/item/1.json', '1.json'],
    ['/manifest.json', '"file"'],
  ])('%s reaches %s', async (path, answer) => {
    expect(await on.text(path, browser)).toBe(answer);
  });

  test('405, OPTIONS and _method see the same route', async () => {
    const headers = { allow: 'GET, HEAD, DELETE, OPTIONS' };
    expect(await on.call('PUT', '/users/1.json')).toMatchObject({ status: 405, headers });
    expect(await on.call('OPTIONS', '/users/1.json')).toMatchObject({ status: 204, headers });
    expect((await on.postForm('/users/1.json', '_method=DELETE')).text).toBe('deleted 1');
  });

  test('the extension decides the format of an error, and a JSON:API client keeps its own', async () => {
    expect((await on.get('/secret.json', browser)).json.status).toBe(403);
    expect((await on.get('/secret.json', { accept: 'application/vnd.api+json' })).json.errors).toHaveLength(1);
    expect(await on.text('/secret.html')).toContain('<h1>403');
  });

  test('they are off by default', async () => {
    const { status, text } = await serveWith(declare);
    expect([await status('/users/1.json'), await text('/tags/a.json')]).toEqual([404, '/tags/{tag} a.json html']);
  });
});

describe('built-in endpoints', () => {
  test.each([
    ['a catch-all', () => Route.any('/{*rest}', () => 'mine')],
    ['a fallback', () => Route.fallback(() => 'mine')],
  ])('%s does not swallow them', async (_, declare) => {
    const { get, call, text, app } = await serveWith(declare);
    expect(await get('/_phenomine/health')).toMatchObject({
      json: { status: 'ok' },
      headers: { 'cache-control': 'no-store' },
    });
    expect((await get('/_phenomine/format')).json).toEqual({ format: 'rest' });
    expect(await call('POST', '/_phenomine/health')).toMatchObject({
      status: 405,
      headers: { allow: 'GET, HEAD, OPTIONS' },
    });
    expect([await text('/_phenomine/other'), app.router.stack.length]).toEqual(['mine', 1]);
  });

  test('production has health only', async () => {
    const { status } = await serveWith(() => {}, { env: { APP_ENV: 'production', APP_URL: 'https://a.test' } });
    expect([await status('/_phenomine/health'), await status('/_phenomine/format')]).toEqual([200, 404]);
  });

  test('a route with the same path takes over', async () => {
    const { text } = await serveWith(() => Route.get('/_phenomine/health', () => 'deep'));
    expect(await text('/_phenomine/health')).toBe('deep');
  });
});
