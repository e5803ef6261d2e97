import { gunzipSync } from 'node:zlib';
import compress from 'koa-compress';
import helmet from 'koa-helmet';
import { abort, request, response, Route } from 'phenomine';
import { bootErrorsOf, bootWith, serveWith } from '../../support/http.js';

const httpConfig = (settings) => ({ 'config/http.ts': `export default ${JSON.stringify(settings)};` });

describe('response headers', () => {
  const routes = () => {
    Route.get('/ok', () => 'ok');
    Route.get('/embed', () => response().plain('ok').header('X-Frame-Options', 'DENY'));
    Route.get('/fails', () => abort(500));
  };

  test('pages, errors and files all have the protective ones', async () => {
    const site = await serveWith(routes, { files: { 'public/a.txt': 'a' } });
    for (const path of ['/ok', '/fails', '/nowhere', '/a.txt']) {
      expect((await site.get(path)).headers).toMatchObject({
        'x-content-type-options': 'nosniff',
        'x-frame-options': 'SAMEORIGIN',
        'referrer-policy': 'strict-origin-when-cross-origin',
      });
    }
    expect((await site.get('/embed')).headers['x-frame-options']).toBe('DENY');
  });

  test('config adds, replaces and removes them', async () => {
    const configured = { 'x-frame-options': false, 'Referrer-Policy': 'same-origin', 'X-Team': 'shop' };
    const { headers } = await (await serveWith(routes, { files: httpConfig({ headers: configured }) })).get('/ok');
    expect([headers['x-frame-options'], headers['referrer-policy'], headers['x-team']]).toEqual([
      undefined,
      'same-origin',
      'shop',
    ]);
  });

  test.each([{ 'X Team': 'a' }, { 'X-Team': 'a\r\nB: c' }, { 'X-Team': true }])(
    '%j stops the boot',
    async (headers) => {
      expect(await bootErrorsOf(bootWith(routes, { files: httpConfig({ headers }) }))).toEqual([
        expect.stringMatching(/^E_CONFIG_VALUE {2}"http.headers"/),
      ]);
    },
  );

  test('koa-helmet and koa-compress work unchanged', async () => {
    const rows = Array.from({ length: 500 }, (_, id) => ({ id }));
    const site = await serveWith((app) => {
      app.koa.use(helmet()).use(compress());
      routes();
      Route.get('/rows', () => rows);
    });
    const { headers, bytes } = await site.get('/rows', { 'accept-encoding': 'gzip' });
    expect(headers).toMatchObject({ 'content-encoding': 'gzip', 'referrer-policy': 'no-referrer' });
    expect(JSON.parse(gunzipSync(bytes).toString())).toEqual(rows);
    expect((await site.get('/fails')).headers['content-security-policy']).toContain("default-src 'self'");
  });
});

describe('forwarded headers', () => {
  const forwarded = {
    host: 'inner.test',
    'x-forwarded-for': '192.0.2.1, 198.51.100.7',
    'x-forwarded-host': 'shop.test',
    'x-forwarded-proto': 'https',
  };
  const declare = () => Route.get('/', () => `${request().ip} ${request().ctx.href}`);

  test.each([
    ['', '127.0.0.1 http://inner.test/'],
    ['10.0.0.0/8', '127.0.0.1 http://inner.test/'],
    ['127.0.0.1', '198.51.100.7 https://shop.test/'],
    ['loopback, 198.51.100.0/24', '192.0.2.1 https://shop.test/'],
  ])('with TRUSTED_PROXIES=%s the request is from %s', async (TRUSTED_PROXIES, expected) => {
    expect(await (await serveWith(declare, { env: { TRUSTED_PROXIES } })).text('/', forwarded)).toBe(expected);
  });

  test('a proxy that is no address stops the boot', async () => {
    expect(await bootErrorsOf(bootWith(declare, { env: { TRUSTED_PROXIES: 'true' } }))).toEqual([
      expect.stringContaining('ranges such as 10.0.0.0/8'),
    ]);
  });
});
