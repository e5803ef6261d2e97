import { Readable } from 'node:stream';
import { abort, request, Route } from 'phenomine';
import { serveWith } from '../../support/http.js';

const browser = { accept: 'text/html,application/xhtml+xml,*/*;q=0.8' };

function declare() {
  Route.get('/forbidden', () => abort(403, 'Not <yours>', { 'X-Why': 'owner' }));
  Route.get('/koa', () => request().ctx.throw(409, 'Taken'));
  Route.get('/bug', () => {
    request().ctx.set({ 'Cache-Control': 'max-age=600', 'X-Kept': 'yes' });
    throw new Error('secret <detail>');
  });
  Route.get('/text', () => Promise.reject('secret'));
  Route.get('/cycle', () => (request().ctx.state.self ??= request().ctx.state));
  Route.get('/late', () => Readable.from(halfway()));
}

async function* halfway() {
  yield 'a';
  throw new Error('broke off');
}

test('errors are problem documents', async () => {
  const { get } = await serveWith(declare);
  expect(await get('/forbidden')).toMatchObject({
    status: 403,
    headers: { 'content-type': 'application/problem+json', 'x-why': 'owner', vary: 'Accept' },
    json: { type: 'about:blank', title: 'Forbidden', status: 403, detail: 'Not <yours>' },
  });
  expect((await get('/koa')).json).toMatchObject({ status: 409, detail: 'Taken' });
  expect((await get('/none')).json).toEqual({ type: 'about:blank', title: 'Not Found', status: 404 });
});

test.each(['/bug', '/text', '/cycle'])('%s is a logged 500 that shows nothing internal', async (path) => {
  const { get, app } = await serveWith(declare, {
    env: { APP_ENV: 'production', APP_DEBUG: 'true', APP_URL: 'https://a.test' },
  });
  expect((await get(path)).json).toEqual({ type: 'about:blank', title: 'Internal Server Error', status: 500 });
  expect((await get(path, browser)).text).not.toMatch(/secret|circular/);
  expect(JSON.parse(app.logs[0])).toMatchObject({
    level: 50,
    msg: `GET ${path} failed`,
    requestId: expect.any(String),
  });
});

test('an error keeps headers from middleware, but is never cached as the page', async () => {
  const { headers } = await (await serveWith(declare)).get('/bug');
  expect([headers['x-kept'], headers['cache-control']]).toEqual(['yes', undefined]);
});

test('APP_DEBUG shows the error as text, with its source line', async () => {
  const { get } = await serveWith(declare, { env: { APP_DEBUG: 'true' } });
  expect((await get('/bug')).json.stack).toMatch(/errors\.test\.ts:12/);
  expect((await get('/bug', browser)).text).toContain('secret &#60;detail&#62;');
});

test("a browser gets the status's page, then the default page, then a built-in one", async () => {
  const files = {
    'resources/views/errors/404.njk': 'lost',
    'resources/views/errors/default.njk': '{{ status }} {{ title }} {{ detail }}',
  };
  const { text } = await serveWith(declare, { files });
  expect([await text('/none', browser), await text('/forbidden', browser)]).toEqual([
    'lost',
    '403 Forbidden Not &lt;yours&gt;',
  ]);
  expect(await (await serveWith(declare)).text('/none', browser)).toContain('<h1>404 Not Found</h1>');
});

test('a broken error page is logged, and the status stands', async () => {
  const { get, app } = await serveWith(declare, { files: { 'resources/views/errors/404.njk': '{{ nothing() }}' } });
  expect(await get('/none', browser)).toMatchObject({ status: 404, text: expect.stringContaining('404 Not Found') });
  expect(app.logs.join('')).toContain('404.njk:1');
});

test('a stream that fails halfway breaks the connection, so that the client cannot take it for whole', async () => {
  const { get, app } = await serveWith(declare);
  await expect(get('/late')).rejects.toThrow(/aborted|hang up/);
  expect(app.logs.join('')).toContain('broke off');
});
