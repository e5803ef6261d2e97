import { once } from 'node:events';
import { connect } from 'node:net';
import { Readable } from 'node:stream';
import { setTimeout } from 'node:timers/promises';
import { gunzipSync } from 'node:zlib';
import compress from 'koa-compress';
import helmet from 'koa-helmet';
import { abort, request, response, Route } from 'phenomine';
import { bootWith, mistakesOf, serveWith } from '../../support/http.js';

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
      expect(await mistakesOf(bootWith(routes, { files: httpConfig({ headers }) }))).toEqual([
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
    expect(await mistakesOf(bootWith(declare, { env: { TRUSTED_PROXIES: 'true' } }))).toEqual([
      expect.stringContaining('ranges such as 10.0.0.0/8'),
    ]);
  });
});

describe('slow clients', () => {
  let site;
  let endless;
  beforeAll(async () => {
    const declare = () => {
      Route.post('/echo', () => request().body());
      Route.get('/slow', () => setTimeout(1200, 'patient'));
      Route.post('/busy', () => 'read').middleware((_, next) => setTimeout(1200).then(next));
      Route.get('/endless', () => {
        endless = new Readable({ read: () => endless.push(Buffer.alloc(65_536)) });
        return endless;
      });
    };
    site = await serveWith(declare, { files: httpConfig({ timeouts: { headers: 400, stall: 400, request: 2500 } }) });
  });

  const open = () => connect(Number(new URL(site.origin).port), '127.0.0.1').on('error', () => {});
  const POST = 'POST /echo HTTP/1.1\r\nHost: a\r\nContent-Type: application/json\r\nConnection: close\r\n';

  /** Sends the pieces a little apart, and gives the answer once the server closes the connection. */
  async function trickle(pieces) {
    const socket = open();
    let answer = '';
    socket.on('data', (chunk) => (answer += chunk));
    const closed = new Promise((resolve) => socket.on('close', resolve));
    for (const piece of pieces) if (!socket.destroyed) await setTimeout(50, socket.write(piece));
    await closed;
    return answer;
  }

  test.concurrent.each([
    ['sends nothing', []],
    ['trickles headers', [POST, ...Array(200).fill('X-A: b\r\n')]],
    ['stops in the body', [`${POST}Content-Length: 9\r\n\r\n{`]],
    ['trickles a body without end', [`${POST}Content-Length: 9000\r\n\r\n`, ...Array(200).fill(' ')]],
  ])('one that %s gets 408', async (_, pieces) => {
    expect(await trickle(pieces)).toMatch(/^HTTP\/1.1 408/);
  });

  test.concurrent('a slow but steady body, a slow action and slow middleware are left alone', async () => {
    const answers = await Promise.all([
      trickle([`${POST}Content-Length: 22\r\n\r\n`, ...Array(20).fill(' '), '{}']),
      site.text('/slow'),
      site.postJson('/busy', `"${'a'.repeat(900_000)}"`).then(({ text }) => text),
    ]);
    expect(answers).toEqual([expect.stringMatching(/^HTTP\/1.1 200/), 'patient', 'read']);
  });

  test.concurrent('one that stops reading is dropped, and its stream is closed', async () => {
    const socket = open();
    socket.write('GET /endless HTTP/1.1\r\nHost: a\r\n\r\n');
    await once(socket, 'readable');
    await new Promise((resolve) => endless.on('close', resolve));
    socket.destroy();
    expect(endless.destroyed).toBe(true);
    expect(site.app.logs.filter((line) => /failed/.test(line))).toEqual([]);
  });
});
