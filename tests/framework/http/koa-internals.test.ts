// Each test fails if a release of Koa or @koa/router stops calling, or renames, a private member that we rely on.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Router } from '@koa/router';
import { jest } from '@jest/globals';
import Koa from 'koa';
import { request, Route } from 'phenomine';
import { checkout } from '../../support/apps.js';
import { bootWith, client, serveWith } from '../../support/http.js';

describe('Koa', () => {
  test('hands each request to handleRequest, with the composed middleware', async () => {
    const app = await bootWith(() => void Route.get('/', () => 'home'));
    expect(Koa.prototype.handleRequest).toHaveLength(2);
    const ours = jest.spyOn(app.koa, 'handleRequest');
    const stock = jest.spyOn(Koa.prototype, 'handleRequest');
    expect(await client(await app.listen({ port: 0 })).text('/')).toBe('home');
    expect([ours.mock.calls.length, stock.mock.calls.length]).toEqual([1, 0]);
    expect(ours.mock.calls[0]).toEqual([expect.objectContaining({ originalUrl: '/' }), expect.any(Function)]);
    stock.mockRestore();
  });

  test('keeps the body in _body, for its setter and its getter alike', async () => {
    let seen;
    const { text } = await serveWith((app) => {
      app.koa.use(async (ctx, next) => {
        await next();
        const stock = Object.getOwnPropertyDescriptor(Object.getPrototypeOf(app.koa.response), 'body');
        seen = stock.get.call(ctx.response);
        stock.set.call(ctx.response, '"replaced"');
      });
      Route.get('/', () => ({ a: 1 }));
    });
    expect([await text('/'), seen]).toEqual(['"replaced"', { a: 1 }]);
  });

  test('marks a status that was chosen with _explicitStatus', async () => {
    const choose = () => {
      request().ctx.status = 404;
    };
    const { status } = await serveWith(() => {
      Route.get('/nothing', choose);
      Route.get('/data', () => choose() ?? { a: 1 });
      Route.get('/unchosen', () => void request().ctx);
    });
    expect(await Promise.all(['/nothing', '/data', '/unchosen'].map((path) => status(path)))).toEqual([404, 404, 204]);
  });

  test('reaches ctx.body and ctx.attachment() through app.response', async () => {
    const { get } = await serveWith(() => {
      Route.get('/', () => {
        request().ctx.attachment('é.txt');
        request().ctx.body = new Uint8Array([97]);
      });
    });
    const { text, headers } = await get('/');
    expect([text, headers['content-disposition']]).toEqual(['a', expect.stringContaining("UTF-8''%C3%A9.txt")]);
  });
});

describe('@koa/router', () => {
  const facts = ({ _matchedRoute, _matchedRouteName, routerPath, routerName, captures, matched }) => ({
    names: [_matchedRoute, _matchedRouteName, routerPath, routerName],
    captures,
    matched: matched.map(({ path }) => path),
  });
  const stockRouter = () =>
    new Router().get('user', '/users/:id', (ctx) => {
      ctx.body = facts(ctx);
    });
  const declare = () => void Route.get('/users/{id}', () => facts(request().ctx)).name('user');

  test('names a match on the context as we do', async () => {
    const ours = await serveWith(declare);
    const stock = await serveWith((app) => void app.koa.use(stockRouter().routes()));
    const expected = (await stock.get('/users/7')).json;
    expect(expected.names).toEqual(['/users/:id', 'user', '/users/:id', 'user']);
    expect((await ours.get('/users/7')).json).toEqual(expected);
  });

  test('finds routes in stack, and has a match() of the same shape', async () => {
    const { router } = await bootWith(declare);
    expect(router.url('user', { id: 7 })).toBe('/users/7');
    const shape = (each, verb) => JSON.stringify(each.match('/users/7', verb), (key, value) => value?.name ?? value);
    for (const verb of ['GET', 'PUT']) expect(shape(router, verb)).toBe(shape(stockRouter(), verb));
  });

  test.each(['get', 'post', 'all', 'redirect'])('adds a route by register() in %s()', async (method) => {
    const { router } = await bootWith(declare);
    expect(() => router[method]('/a', method === 'redirect' ? '/b' : () => {})).toThrow('cannot change it');
  });

  test('describes its routes in stack, and matches newRouterPath', async () => {
    const router = new Router();
    router.get('item', '/items/:id', (ctx) => {
      ctx.body = [ctx.params.id, ctx.path];
    });
    router.post(/^\/v\d+$/, (ctx) => {
      ctx.body = 'by expression';
    });
    const { app, get, call } = await serveWith(() => void Route.mount('/old', router));
    expect((await get('/old/items/7')).json).toEqual(['7', '/old/items/7']);
    expect(app.router.url('item', { id: 7 })).toBe('/old/items/7');
    expect((await call('POST', '/old/v2')).text).toBe('by expression');
    expect([(await call('POST', '/old/vx')).status, (await get('/old/v2')).status]).toEqual([404, 405]);
  });
});

test.each([
  ['http/core/koa-internals.ts', /\b(_body|_explicit\w+|createContext)\b|\.(handleRequest|onerror)\b/],
  ['http/dispatch/koa-router-internals.ts', /\b(_matchedRoute\w*|newRouterPath)\b|router\.stack\b/i],
])('only %s names those members', (file, members) => {
  const source = join(checkout, 'src');
  const files = readdirSync(source, { recursive: true }).filter((path) => path.endsWith('.ts'));
  expect(files.filter((path) => members.test(readFileSync(join(source, path), 'utf8')))).toEqual([file]);
});
