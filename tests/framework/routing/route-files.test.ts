import { Action, Controller, Request, route, Route } from 'phenomine';
import { serveFiles, serveWith } from '../../support/http.js';

const file = (path) =>
  `import { Route } from 'phenomine'; Route.get('${path}', () => (globalThis.order ?? []).join()); (globalThis.order ??= []).push('${path}');`;

test('every file under routes/ loads, in sorted order and with no prefix', async () => {
  const { text } = await serveFiles({
    'routes/web.ts': file('/w'),
    'routes/api/v1.ts': file('/v'),
    'routes/dev.ts': file('/d'),
  });
  expect(await text('/v')).toBe('/v,/d,/w');
});

test('routes/dev.ts is never loaded in production', async () => {
  const env = { NODE_ENV: 'production', APP_URL: 'https://a.test' };
  const { status } = await serveFiles(
    { 'routes/web.ts': file('/w'), 'routes/dev.ts': `throw new Error('loaded');` },
    { env },
  );
  expect(await status('/w')).toBe(200);
});

test('every handler form works', async () => {
  class Pages {
    label = 'made';
    about() {
      return this.label;
    }
    static version() {
      return 'static';
    }
    handle() {
      return 'invoked';
    }
  }
  function named() {
    return 'function';
  }
  const files = {
    'app/controllers/admin/StatsController.ts': `export class StatsController { index(id: number) { return 'stats ' + (id + 1); } }`,
    'app/controllers/ping.controller.ts': `export default class { handle() { return 'pong'; } }`,
    'resources/views/page.njk': '{{ word }} {{ id }}',
  };
  const { text } = await serveWith(
    () => {
      Route.get('/1', named);
      Route.get('/2', [Pages, 'about']);
      Route.get('/3', [Pages, 'version']);
      Route.get('/4', [Object.assign(new Pages(), { label: 'given' }), 'about']);
      Route.get('/5', Pages);
      Route.get('/6/{id}', 'admin/StatsController@index');
      Route.get('/7', String.raw`App\Controllers\PingController`);
      Route.view('/8/{id}', 'page', { word: 'view' });
    },
    { files },
  );
  const paths = ['/1', '/2', '/3', '/4', '/5', '/6/1', '/7', '/8/2'];
  expect(await Promise.all(paths.map((path) => text(path)))).toEqual([
    'function',
    'made',
    'static',
    'given',
    'invoked',
    'stats 2',
    'pong',
    'view 2',
  ]);
});

test('a redirect route carries parameters and the query, and stays on the site', async () => {
  const { get } = await serveWith(() => {
    Route.redirect('/old/{id}', '/new/{id}', 301);
    Route.redirect('/v1/{*rest}', '/{*rest}');
  });
  expect(await get('/old/a%20b?x=1')).toMatchObject({ status: 301, headers: { location: '/new/a%20b?x=1' } });
  expect((await get('/v1//other.test')).headers.location).toBe('/%2Fother.test');
});

describe('resources', () => {
  const ACTIONS = ['index', 'create', 'store', 'show', 'edit', 'update', 'destroy'];
  class Photos {}
  for (const action of ACTIONS) Photos.prototype[action] = (...values) => [action, ...values].join(' ');

  test('declare the seven actions', async () => {
    const { call } = await serveWith(() => void Route.resource('photos', Photos));
    const requests = ['GET ', 'GET /create', 'POST ', 'GET /7', 'GET /7/edit', 'PUT /7', 'PATCH /7', 'DELETE /7'].map(
      (each) => each.split(' '),
    );
    const answers = await Promise.all(requests.map(async ([verb, end]) => (await call(verb, `/photos${end}`)).text));
    expect(answers).toEqual(['index', 'create', 'store', 'show 7', 'edit 7', 'update 7', 'update 7', 'destroy 7']);
  });

  test('leave out what the class lacks, so that other verbs get 405', async () => {
    @Controller()
    class ReadOnly {
      @Action()
      show(request: Request, id: number) {
        return [request.method, id];
      }
    }
    const { call, get } = await serveWith(() => void Route.resource('notes', ReadOnly));
    expect((await get('/notes/1')).json).toEqual(['GET', 1]);
    expect([(await call('DELETE', '/notes/1')).status, (await get('/notes')).status]).toEqual([405, 404]);
  });

  test('under different paths get different names', async () => {
    const { app } = await serveWith(() => {
      Route.resource('a/tags', Photos);
      Route.resource('b/tags', Photos);
    });
    expect(app.run(() => [route.path('a.tags.show', 1), route.path('b.tags.index')])).toEqual(['/a/tags/1', '/b/tags']);
  });

  test('take only, except, a parameter, a name and constraints', async () => {
    const { app, text, status } = await serveWith(() => {
      Route.resource('teams/{id}/photos', Photos, {
        only: ['index', 'show', 'edit'],
        except: ['edit'],
        parameter: 'photo',
      })
        .name('pics')
        .where('photo', 'num');
    });
    expect(await text(app.run(() => route.path('pics.show', { id: 't', photo: 2 })))).toBe('show t 2');
    expect([await status('/teams/t/photos/x'), await status('/teams/t/photos/2/edit')]).toEqual([404, 404]);
  });
});
