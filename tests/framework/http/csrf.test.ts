import cors from '@koa/cors';
import { abort, Route } from 'phenomine';
import { bootErrorsOf, bootWith, serveWith } from '../../support/http.js';

const OTHER = 'https://other.test';
const crossSite = (origin = OTHER) => ({ 'sec-fetch-site': 'cross-site', origin });
const httpConfig = (settings) => ({ files: { 'config/http.ts': `export default ${JSON.stringify(settings)};` } });

function routes() {
  Route.any('/notes', () => 'done');
  Route.post('/hooks/{sender}', () => 'hook');
  Route.delete('/hooks/{sender}', () => 'deleted').name('hooks.destroy');
  Route.post('/paid', () => 'paid').name('webhooks.paid');
  Route.get('/missing', () => abort(404));
}

describe('CSRF protection', () => {
  let site;
  beforeAll(async () => {
    site = await serveWith(routes, {
      env: { APP_URL: 'https://shop.test', TRUSTED_ORIGINS: 'https://Admin.test:443/, https://*.partner.test' },
    });
  });

  test.each([
    [{}, 200],
    [{ 'sec-fetch-site': 'same-origin' }, 200],
    [{ 'sec-fetch-site': 'same-origin', origin: 'null' }, 200],
    [{ 'sec-fetch-site': 'none' }, 200],
    [{ 'sec-fetch-site': 'same-site', origin: 'https://blog.shop.test' }, 403],
    [{ 'sec-fetch-site': 'cross-site' }, 403],
    [{ 'sec-fetch-site': 'cross-site', origin: 'http://inner.test', host: 'inner.test' }, 403],
    [{ origin: 'http://inner.test:81', host: 'INNER.test:81' }, 200],
    [{ origin: 'http://inner.test:82', host: 'inner.test:81' }, 403],
    [{ origin: OTHER, 'x-forwarded-host': 'other.test' }, 403],
    [{ origin: 'null' }, 403],
    [{ origin: 'https://shop.test' }, 200],
    [crossSite('https://admin.test'), 200],
    [crossSite('http://admin.test'), 403],
    [crossSite('https://admin.test.other.test'), 403],
    [crossSite('https://eu.partner.test'), 200],
    [crossSite('https://notpartner.test'), 403],
  ])('POST with %j is %i', async (headers, status) => {
    expect((await site.postForm('/notes', 'a=1', headers)).status).toBe(status);
  });

  test('every writing verb is refused, and no reading one', async () => {
    const verbs = ['GET', 'HEAD', 'OPTIONS', 'POST', 'PUT', 'PATCH', 'DELETE'];
    const answers = await Promise.all(verbs.map((verb) => site.call(verb, '/notes', { headers: crossSite() })));
    expect(answers.map(({ status }) => status)).toEqual([200, 200, 200, 403, 403, 403, 403]);
    expect(answers[3].json.detail).toContain('http.crossSite');
  });

  test('exempt routes are named by path or name', async () => {
    const { postForm } = await serveWith(routes, httpConfig({ crossSite: { exempt: ['/hooks/*', 'webhooks.*'] } }));
    const statuses = ['/hooks/a', '/paid', '/notes'].map(
      async (path) => (await postForm(path, '', crossSite())).status,
    );
    expect(await Promise.all(statuses)).toEqual([200, 200, 403]);
  });

  test('_method does not carry an exemption over to another route', async () => {
    const declare = () => {
      Route.post('/item', () => 'posted').name('open');
      Route.delete('/item', () => 'deleted');
    };
    const { postForm } = await serveWith(declare, httpConfig({ crossSite: { exempt: ['open'] } }));
    expect((await postForm('/item', 'a=1', crossSite())).text).toBe('posted');
    expect((await postForm('/item', '_method=DELETE', crossSite())).status).toBe(403);
  });

  test('an exemption that is no route, and an origin with a path, stop the boot', async () => {
    expect(await bootErrorsOf(bootWith(routes, httpConfig({ crossSite: { exempt: ['webhook.paid'] } })))).toEqual([
      expect.stringMatching(/^E_CONFIG_VALUE.*"webhook.paid", which is no route[^]*webhooks\.paid/),
    ]);
    expect(await bootErrorsOf(bootWith(routes, { env: { TRUSTED_ORIGINS: 'https://a.test/app' } }))).toEqual([
      expect.stringContaining('"https://a.test/app" is not an origin'),
    ]);
  });
});

describe('CORS', () => {
  const preflight = (site, origin) =>
    site.call('OPTIONS', '/paid', {
      headers: { origin, 'access-control-request-method': 'POST', 'access-control-request-headers': 'content-type' },
    });

  test('is off by default', async () => {
    const { headers } = await preflight(await serveWith(routes), OTHER);
    expect(Object.keys(headers).filter((name) => name.startsWith('access-control'))).toEqual([]);
  });

  test('lets listed origins read and write, errors included', async () => {
    const site = await serveWith(routes, httpConfig({ cors: { origins: [OTHER], credentials: true } }));
    expect(await preflight(site, OTHER)).toMatchObject({
      status: 204,
      headers: {
        'access-control-allow-origin': OTHER,
        'access-control-allow-credentials': 'true',
        'access-control-allow-headers': 'content-type',
        'access-control-max-age': '600',
      },
    });
    expect((await preflight(site, 'https://third.test')).headers['access-control-allow-origin']).toBeUndefined();
    expect((await site.postForm('/notes', 'a=1', crossSite())).status).toBe(200);
    expect((await site.postJson('/notes', '{}', crossSite('https://third.test'))).status).toBe(403);
    expect(await site.get('/missing', { origin: OTHER })).toMatchObject({
      status: 404,
      headers: { 'access-control-allow-origin': OTHER, vary: 'Origin, Accept' },
    });
  });

  test.each([
    ['configured', () => serveWith(routes, { env: { CORS_ORIGINS: '*' } })],
    [
      'as @koa/cors middleware',
      () =>
        serveWith((app) => {
          app.koa.use(cors());
          routes();
        }),
    ],
  ])('"*", %s, admits scripts but not forms', async (_, start) => {
    const site = await start();
    expect((await preflight(site, OTHER)).headers['access-control-allow-origin']).toBe('*');
    const answers = await Promise.all([
      site.postJson('/notes', '{}', crossSite()),
      site.call('DELETE', '/notes', { headers: crossSite() }),
      site.postForm('/notes', 'a=1', { ...crossSite(), authorization: 'Bearer abc' }),
      site.postForm('/notes', 'a=1', crossSite()),
      site.postForm('/notes', '_method=DELETE', crossSite()),
      site.postForm('/notes', 'a=1', { ...crossSite(), authorization: 'Basic YTpi' }),
      site.call('POST', '/notes', { headers: crossSite() }),
    ]);
    expect(answers.map(({ status }) => status)).toEqual([200, 200, 200, 403, 403, 403, 403]);
  });

  test('"*" with credentials stops the boot', async () => {
    const booting = bootWith(routes, httpConfig({ cors: { origins: ['*'], credentials: true } }));
    expect(await bootErrorsOf(booting)).toEqual([expect.stringContaining('List the origins')]);
  });
});
