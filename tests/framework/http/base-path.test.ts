// An application at https://example.test/shop.
import { Router } from '@koa/router';
import { redirect, request, response, route, Route } from 'phenomine';
import { Crypto } from 'phenomine/crypto';
import { DB } from 'phenomine/database';
import { CookieJar } from 'tough-cookie';
import { bootApp } from '../../support/apps.js';
import { command } from '../../support/console.js';
import { bootErrorsOf, bootWith, serveWith } from '../../support/http.js';
import { describeNginx, startNginx } from '../../support/nginx.js';
import { startSmtp } from '../../support/smtp.js';
import { addUser, makeSite, PASSWORD } from '../auth/fixture.js';

const HOST = 'https://example.test';
const APP_URL = `${HOST}/shop`;

const FILES = {
  'public/app.css': 'body {}',
  'resources/views/home.njk': `{{ route('home') }} {{ route.path('item', 7) }} {{ route.asset('app.css') }} {{ errors.name[0] }}`,
  'resources/views/mail.njk': `<a href="{{ route('item', 7) }}">Item</a>`,
  'app/tasks/notify.ts': `
import { route } from 'phenomine';
import { Mail, Mailable } from 'phenomine/mail';
import { Task } from 'phenomine/queue';
class Note extends Mailable {
  build() { return { to: 'a@example.test', subject: route('home'), view: 'mail' }; }
}
export class Notify extends Task { handle() { return Mail.send(new Note()); } }`,
  'routes/shop.ts': `
import { HttpError, redirect, request, route, Route, signed, view } from 'phenomine';
import { DB } from 'phenomine/database';
import { Queue } from 'phenomine/queue';
import { Notify } from '../app/tasks/notify.js';
Route.get('/', () => view('home')).name('home');
Route.get('/items/{id}', (id) => [id, request().path, request().ctx.originalUrl]).name('item');
Route.get('/users', () => DB.table('users').paginate(1));
Route.get('/invoice/{id}', (id) => id).name('invoice').middleware(signed);
Route.get('/share', () => route.signed('invoice', 7, { expiresIn: 60 }));
Route.post('/back', () => redirect().back('/items/1'));
Route.post('/invalid', () => { throw Object.assign(new HttpError(422), { errors: { name: ['Needed.'] } }); });
Route.post('/notify', () => Queue.push(Notify));`,
};

describeNginx('behind nginx', () => {
  let root, env, smtp, app, upstream;
  beforeAll(async () => {
    smtp = await startSmtp();
    root = makeSite(FILES);
    env = { APP_URL, APP_KEY: Crypto.generateEncodedKey(), TRUSTED_PROXIES: 'loopback', ...smtp.env };
    await command(root, 'migrate', env);
    app = await bootApp(root, { env });
    await app.run(() => Promise.all([addUser('ada'), addUser('bob')]));
    upstream = await app.listen({ port: 0 });
  });

  describe.each([
    ['keeps', ''],
    ['strips', '/'],
  ])('that %s the path', (_, slash) => {
    let send, jar;
    beforeAll(async () => {
      send = await startNginx(
        'example.test',
        ({ port, folder }) => `server {
          listen 127.0.0.1:${port} ssl;
          ssl_certificate ${folder}/cert.pem;
          ssl_certificate_key ${folder}/key.pem;
          location / { return 418; }
          location /shop/ {
            proxy_pass ${upstream}${slash};
            proxy_set_header Host $host;
            proxy_set_header X-Forwarded-Proto $scheme;
          }
        }`,
      );
    });
    beforeEach(() => {
      jar = new CookieJar(undefined, { rejectPublicSuffixes: false });
    });

    /** As a browser: with the cookies whose path fits, and following redirects. */
    async function visit(address, form?, more = {}) {
      const url = new URL(address, HOST);
      const headers = { accept: 'text/html', cookie: jar.getCookieStringSync(url.href), ...more };
      const body = form && new URLSearchParams(form);
      const answer = await send(form ? 'POST' : 'GET', url.pathname + url.search, { headers, body });
      for (const line of answer.headers['set-cookie'] ?? []) jar.setCookieSync(line, url.href);
      return answer.headers.location ? visit(new URL(answer.headers.location, url)) : { ...answer, url: url.href };
    }

    test('the URLs in a page lead to its routes and files', async () => {
      const [home, item, asset] = (await visit('/shop/')).text.split(' ');
      expect([home, item, asset]).toEqual([`${APP_URL}/`, '/shop/items/7', '/shop/app.css']);
      expect(JSON.parse((await visit(`${item}?a=1`)).text)).toEqual(['7', '/items/7', '/shop/items/7?a=1']);
      expect((await visit(asset)).text).toBe('body {}');
      expect((await visit('/shop/_phenomine/health')).status).toBe(200);
    });

    test('a guest logs in and arrives at the intended page, with a cookie for this path alone', async () => {
      expect((await visit('/shop/me?tab=1')).url).toBe(`${APP_URL}/login`);
      const arrived = await visit('/shop/login', { email: 'ada@example.test', password: PASSWORD }, { origin: HOST });
      expect([arrived.url, JSON.parse(arrived.text).email]).toEqual([`${APP_URL}/me?tab=1`, 'ada@example.test']);
      expect((await visit('/shop/login')).url).toBe(`${APP_URL}/`);
      expect([jar.getCookiesSync(APP_URL).length, jar.getCookiesSync(`${HOST}/blog`).length]).toEqual([1, 0]);
    });

    test('a form is sent back, but not to another application of the host', async () => {
      const page = await visit('/shop/invalid', {}, { referer: `${APP_URL}/?a=1` });
      expect([page.url, page.text]).toEqual([`${APP_URL}/?a=1`, expect.stringContaining('Needed.')]);
      for (const referer of [`${HOST}/blog`, `${HOST}/shopping`])
        expect((await visit('/shop/back', {}, { referer })).url).toBe(`${APP_URL}/items/1`);
    });

    test('a write from another site is refused', async () => {
      expect((await visit('/shop/back', {}, { origin: 'https://other.test' })).status).toBe(403);
    });

    test('a signed URL is valid', async () => {
      const { text: link } = await visit('/shop/share');
      expect(link).toContain(`${APP_URL}/invoice/7?`);
      expect([(await visit(link)).text, (await visit(link.replace('/7', '/8'))).status]).toEqual(['7', 403]);
    });

    test('the links of a list lead to its pages', async () => {
      const next = JSON.parse((await visit('/shop/users?sort=id')).text).next_page_url;
      expect(next).toBe(`${APP_URL}/users?sort=id&page=2`);
      expect(JSON.parse((await visit(next)).text).current_page).toBe(2);
    });
  });

  test('a queued task, its mail and the OpenAPI document have the path', async () => {
    await fetch(`${upstream}/shop/notify`, { method: 'POST' });
    await command(root, 'queue:work --until-empty', env);
    expect(smtp.received).toMatchObject([
      { subject: `${APP_URL}/`, html: expect.stringContaining(`"${APP_URL}/items/7"`) },
    ]);
    expect(JSON.parse((await command(root, 'openapi', env)).stdout).servers).toEqual([{ url: APP_URL }]);
  });

  test.each([
    ['/users', `${APP_URL}/users`],
    ['/shop/users', `${APP_URL}/users`],
    ['users', `${APP_URL}/users`],
    [`${HOST}/other`, `${HOST}/other`],
  ])('a list that is given the URL %s has the path %s', async (url, path) => {
    expect((await app.run(() => DB.table('users').paginate({ url }))).path).toBe(path);
  });
});

describe('a response', () => {
  let action, site;
  beforeAll(async () => {
    const declare = () => {
      Route.get('/', () => action()).name('home');
      Route.redirect('/old/{page}', '/{page}');
      const mounted = new Router().get('/:id', (ctx) => {
        ctx.body = ctx.params.id;
      });
      Route.mount('/legacy', mounted);
    };
    site = await serveWith(declare, { env: { APP_URL: `${HOST}/eu/shop/` } });
  });
  const headersOf = async (given) => {
    action = given;
    return (await site.get('/eu/shop')).headers;
  };

  test.each([
    [() => redirect('/login'), '/eu/shop/login'],
    [() => redirect('/eu/shopping'), '/eu/shop/eu/shopping'],
    [() => redirect(route.path('home')), '/eu/shop/'],
    [() => request().ctx.redirect('/koa'), '/eu/shop/koa'],
    [() => response().status(201).header('Location', '/notes/1'), '/eu/shop/notes/1'],
    [() => redirect(`${HOST}/blog`), `${HOST}/blog`],
    [() => redirect('//other.test/a'), '//other.test/a'],
    [() => redirect('?page=2'), '?page=2'],
  ])('has the path in its Location where that is due (%#)', async (given, location) => {
    expect((await headersOf(given)).location).toBe(location);
  });

  test.each([
    ['c', undefined, '/eu/shop'],
    ['c', '/admin', '/eu/shop/admin'],
    ['c', '/', '/'],
    ['__Host-c', undefined, '/'],
  ])('gives the cookie %s with the path %s the path %s', async (name, path, expected) => {
    const headers = await headersOf(() => response().cookie(name, 'v', { path }));
    expect(headers['set-cookie'][0]).toContain(`; path=${expected};`);
  });

  test('comes from a redirect route and a mounted router, with or without the path', async () => {
    for (const base of ['', '/eu/shop']) {
      expect((await site.get(`${base}/old/new?a=1`)).headers.location).toBe('/eu/shop/new?a=1');
      expect(await site.text(`${base}/legacy/7`)).toBe('7');
    }
  });
});

describe('an application whose own paths start with /shop', () => {
  const declare = () => [Route.get('/shop/a', () => 'inner').name('inner'), Route.get('/a', () => 'outer')];

  test('does not boot until it is told what the proxy does', async () => {
    const refusal = [expect.stringMatching(/^E_CONFIG_VALUE .*\/shop[^]*PROXY_PREFIX/)];
    expect(await bootErrorsOf(bootWith(declare, { env: { APP_URL } }))).toEqual(refusal);
    const files = { 'public/shop/a.css': '' };
    expect(await bootErrorsOf(bootWith(() => {}, { env: { APP_URL }, files }))).toEqual(refusal);
  });

  test.each([
    ['stripped', '/shop/a', '/a'],
    ['kept', '/shop/shop/a', '/shop/a'],
  ])('is served with PROXY_PREFIX=%s', async (PROXY_PREFIX, inner, outer) => {
    const { app, text } = await serveWith(declare, { env: { APP_URL, PROXY_PREFIX } });
    expect([await text(inner), await text(outer)]).toEqual(['inner', 'outer']);
    expect(app.run(() => route('inner'))).toBe(`${APP_URL}/shop/a`);
  });
});

describe('in production, a request without the path', () => {
  const serve = (PROXY_PREFIX) =>
    serveWith(() => void Route.get('/admin', () => 'admin'), { env: { APP_URL, APP_ENV: 'production', PROXY_PREFIX } });

  test('is warned of once, since the proxy may be stripping it', async () => {
    const { app, status } = await serve('auto');
    expect([await status('/shop/admin'), await status('/_phenomine/health'), app.logs]).toEqual([200, 200, []]);
    expect([await status('/admin'), await status('/admin')]).toEqual([200, 200]);
    expect(app.logs).toEqual([expect.stringContaining('PROXY_PREFIX=stripped')]);
  });

  test('is the only way to a route with PROXY_PREFIX=stripped', async () => {
    const { app, status } = await serve('stripped');
    expect([await status('/admin'), await status('/shop/admin'), app.logs]).toEqual([200, 404, []]);
  });
});

test.each(['/a/../b', '//a', '/a b', '/a;b', '/a?b', '/a#b', '\\a'])('APP_URL may not end in %s', async (end) => {
  expect(await bootErrorsOf(bootWith(() => {}, { env: { APP_URL: HOST + end } }))).toEqual([
    expect.stringContaining('Set APP_URL'),
  ]);
});
