import { setTimeout } from 'node:timers/promises';
import { Router } from '@koa/router';
import Koa from 'koa';
import { abort, Controller, injectable, redirect, Request, request, route, Route } from 'phenomine';
import { serveFiles, serveWith } from '../../support/http.js';

const trace = (label) => async (ctx, next) => {
  ctx.append('X-Trace', label);
  await next();
};

test('runs global, group, controller and route middleware in that order', async () => {
  const imports = `import { Controller, Get, Route } from 'phenomine';`;
  const traces = `const trace = (label) => async (ctx, next) => { ctx.append('X-Trace', label); await next(); ctx.append('X-Trace', '/' + label); };`;
  const { get } = await serveFiles({
    'phenomine.config.ts': `${traces} export default { middleware: [trace('global')] };`,
    'app/controllers/a.ts': `${imports} ${traces} @Controller('/a', { middleware: [trace('class')] })
      export class A { @Get('/', { middleware: [trace('method')] }) index() {} }`,
    'routes/web.ts': `${imports} ${traces}
      Route.group({ middleware: [trace('outer')] }, () => Route.group({ middleware: [trace('inner')] }, () => {
        Route.get('/b', 'A@index').middleware(trace('route'));
      }));`,
  });
  const traceOf = async (path) => (await get(path)).headers['x-trace'];
  expect(await traceOf('/a')).toBe('global, class, method, /method, /class, /global');
  expect(await traceOf('/b')).toBe('global, outer, inner, class, route, /route, /class, /inner, /outer, /global');
  expect(await traceOf('/none')).toBe('global, /global');
});

test("a group's middleware runs for exactly its routes", async () => {
  const { get } = await serveWith(() => {
    Route.group({ prefix: '/teams/{id}', middleware: [trace('team')] }, () => {
      Route.get('/', (id) => id);
      Route.get('/members', (id) => id);
    });
    Route.get('/teams/{id}/public', (id) => id);
  });
  const answers = await Promise.all(
    ['/teams/1', '/teams/1/members', '/teams/1/public', '/teams/1/none'].map((path) => get(path)),
  );
  expect(answers.map(({ headers }) => headers['x-trace'])).toEqual(['team', 'team', undefined, undefined]);
});

test('a middleware class is injected, and may answer in place of the action', async () => {
  @injectable()
  class Auth {
    constructor(private readonly incoming: Request) {}
    handle(_ctx, next) {
      return this.incoming.header('X-User') ? next() : redirect('/login');
    }
  }
  @Controller('/', { middleware: [Auth] })
  class Secret {
    handle() {
      return 'secret';
    }
  }
  const { get, text } = await serveWith(() => void Route.get('/', Secret));
  expect([(await get('/')).headers.location, await text('/', { 'x-user': 'a' })]).toEqual(['/login', 'secret']);
});

test('middleware sees data as data, and errors as exceptions', async () => {
  const { get } = await serveWith((app) => {
    app.koa.use(async (ctx, next) => {
      await next().catch((error) => {
        ctx.body = { caught: error.message };
      });
      ctx.body = { data: ctx.body };
    });
    Route.get('/ok', () => [1]);
    Route.get('/bug', () => Promise.reject(new Error('bug')));
  });
  expect([(await get('/ok')).json, (await get('/bug')).json]).toEqual([{ data: [1] }, { data: { caught: 'bug' } }]);
});

test('a middleware factory that was not called says so', async () => {
  const { status, app } = await serveWith(() => void Route.get('/', () => 'ok').middleware(trace));
  expect(await status('/')).toBe(500);
  expect(app.logs.join('')).toContain('call it, as in trace()');
});

test('middleware that forgets to await next() still gets the answer of a slow action', async () => {
  const forgetful = (_, next) => void next();
  const { text, status } = await serveWith(() => {
    Route.get('/ok', () => setTimeout(10, 'ok')).middleware(forgetful);
    Route.get('/gone', () => setTimeout(10).then(() => abort(410))).middleware(forgetful);
    Route.get('/now', () => abort(410)).middleware(forgetful);
  });
  expect([await text('/ok'), await status('/gone'), await status('/now')]).toEqual(['ok', 410, 410]);
});

test('middleware that returns a verdict in place of calling next() says so', async () => {
  const { status, app } = await serveWith(() => void Route.get('/', () => 'ok').middleware(() => true));
  expect(await status('/')).toBe(500);
  expect(app.logs.join('')).toContain('neither called next() nor answered');
});

describe('Koa is real', () => {
  test('app.router is a Router that holds every route and sets its usual context', async () => {
    const { app, get } = await serveWith(() => {
      Route.get('/users/{id}/{tab?}', () => {
        const { params, routerPath, _matchedRoute, _matchedRouteName } = request().ctx;
        return { params, routerPath, _matchedRoute, _matchedRouteName };
      }).name('user');
      Route.post('/files/{name}x/{*rest}', () => {});
    });
    expect([app.koa instanceof Koa, app.router instanceof Router]).toEqual([true, true]);
    expect(app.router.stack.map(({ methods, path }) => `${methods.join()} ${path}`)).toEqual([
      'HEAD,GET /users/:id{/:tab}',
      'POST /files/:"name"x/*rest',
    ]);
    expect(app.router.url('user', { id: 1 })).toBe('/users/1');
    expect([app.router.match('/users/1', 'GET').route, app.router.match('/users/1', 'PUT').route]).toEqual([
      true,
      false,
    ]);
    const path = '/users/:id{/:tab}';
    expect((await get('/users/1')).json).toEqual({
      params: { id: '1' },
      routerPath: path,
      _matchedRoute: path,
      _matchedRouteName: 'user',
    });
    expect(() => app.router.get('/x', () => {})).toThrow('Route.mount');
  });

  test('a mounted router keeps its middleware, chains, parameters and names', async () => {
    const legacy = new Router({ prefix: '/v1' });
    legacy.use(trace('use'));
    legacy.param('id', (id, ctx, next) => {
      ctx.state.id = Number(id);
      return next();
    });
    legacy.get('legacy.item', '/items/:id', trace('first'));
    legacy.get('/items/:id', (ctx) => {
      ctx.body = { id: ctx.state.id, team: ctx.params.team, path: ctx.path };
    });
    legacy.post('/files{/*rest}', (ctx) => {
      ctx.body = `files ${ctx.params.rest}`;
    });
    legacy.get('/doc{.:ext}', (ctx) => {
      ctx.body = `doc ${ctx.params.ext}`;
    });
    legacy.get(/^\/re(\d+)$/, (ctx) => {
      ctx.body = `re ${ctx.captures[0]}`;
    });

    const { app, get, call, text, status } = await serveWith(() => {
      Route.group({ prefix: '/{team}', middleware: [trace('group')] }, () => void Route.mount('/legacy', legacy));
    });
    const item = await get(app.run(() => route.path('legacy.item', ['t', 7])));
    expect([item.json, item.headers['x-trace']]).toEqual([
      { id: 7, team: 't', path: '/t/legacy/v1/items/7' },
      'group, use, first',
    ]);
    expect((await call('POST', '/t/legacy/v1/files/a/b')).text).toBe('files a/b');
    expect([await text('/t/legacy/v1/doc.pdf'), await text('/t/legacy/re12')]).toEqual(['doc pdf', 're 12']);
    expect([await status('/t/legacy/v1/files'), await status('/t/legacy/none')]).toEqual([405, 404]);
  });
});
