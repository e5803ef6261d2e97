import { request, Route } from 'phenomine';
import { serveWith } from '../../support/http.js';

const echo =
  (label) =>
  (...values) =>
    [label, ...values.map((value) => value ?? '-')].join(' ');

describe('precedence', () => {
  test('a static route declared after a parameter wins, and only it runs', async () => {
    const ran = [];
    const { text } = await serveWith(() => {
      Route.get('/users/{id}', () => String(ran.push('id')));
      Route.get('/users/me', () => String(ran.push('me')));
    });
    await text('/users/me');
    expect(ran).toEqual(['me']);
  });

  test('goes static, mixed, constrained, plain, wildcard', async () => {
    const { text } = await serveWith(() => {
      for (const path of ['{*rest}', '{any}', '{word:alnum}', '{id:num}', '{page}.html', 'new'])
        Route.get(`/p/${path}`, echo(path));
    });
    expect(await Promise.all(['new', '1.html', '12', 'a1', 'a-1', 'a/b'].map((end) => text(`/p/${end}`)))).toEqual([
      'new',
      '{page}.html 1',
      '{id:num} 12',
      '{word:alnum} a1',
      '{any} a-1',
      '{*rest} a/b',
    ]);
  });

  test('backtracks out of a dead end and over a wrong verb', async () => {
    const { text, call } = await serveWith(() => {
      Route.get('/a/b/c', echo('static'));
      Route.get('/a/{x}/d', echo('dynamic'));
      Route.delete('/a/{x}/{y}', echo('delete'));
    });
    expect(await text('/a/b/d')).toBe('dynamic b');
    expect((await call('DELETE', '/a/b/c')).text).toBe('delete b c');
    expect((await call('PUT', '/a/b/c')).headers.allow).toBe('GET, HEAD, DELETE, OPTIONS');
  });
});

describe('paths', () => {
  let site;
  beforeAll(async () => {
    site = await serveWith(() => {
      Route.get('/t/{v}', (value) => value);
      Route.get('/café/{*rest?}', echo('café'));
      Route.get('/archive/{year:num?}/{month?}', echo('archive'));
      Route.get('/dl/{name}.{ext}', echo('dl'));
      Route.get('/post/{id:num}-{slug}', echo('post'));
      Route.get('/many/{a}-{b}-{c}-{d}-{e:num}', echo('many'));
      Route.get('/@{user}', echo('at'));
      Route.post('/things:search', echo('custom'));
      Route.get('/code/{code}', echo('code')).where('code', /^[a-c]+$/gi);
    });
  });

  test.each([
    ['/t/a+b', 'a+b'],
    ['/t/caf%C3%A9', 'café'],
    ['/t/a%2Fb', 'a/b'],
    ['/t/%2525', '%25'],
    ['/t/x/', 'x'],
    ['/t/x?v=y', 'x'],
    ['/caf%C3%A9', 'café -'],
    ['/caf%C3%A9/a/b%20c', 'café a/b c'],
    ['/archive', 'archive - -'],
    ['/archive/2026/12', 'archive 2026 12'],
    ['/dl/a.tar.gz', 'dl a.tar gz'],
    ['/post/12-my-post', 'post 12 my-post'],
    ['/@ada', 'at ada'],
    ['/code/AbC', 'code AbC'],
  ])('%s gives %j', async (path, expected) => {
    expect([await site.text(path), await site.text(path)]).toEqual([expected, expected]);
  });

  test.each([
    '/T/x',
    '/t',
    '/t//',
    '//t/x',
    '/t/x/y',
    '/archive/x',
    '/dl/a.',
    '/code/abc%0A',
    `/many/${'-'.repeat(500)}`,
  ])('%s is not found', async (path) => expect(await site.status(path)).toBe(404));

  test('broken percent-encoding is a 400', async () => expect(await site.status('/t/%E0%A4%A')).toBe(400));

  test('a colon inside a segment is text', async () =>
    expect((await site.call('POST', '/things:search')).text).toBe('custom'));
});

describe('patterns', () => {
  test.each([
    ['num', '007', '-1'],
    ['alpha', 'aZ', 'a1'],
    ['alnum', 'a1', 'a_1'],
    ['decimal', '1.50', '1.'],
    ['nospace', 'a-b', 'a%20b'],
    ['uuid', '123e4567-e89b-12d3-a456-426614174000', '123e4567'],
    ['version', '1.2.3-rc.1+b7', '1.02.3'],
  ])('%s takes %s and not %s', async (name, good, bad) => {
    const { status } = await serveWith(() => void Route.get(`/{v:${name}}`, () => 'ok'));
    expect([await status(`/${good}`), await status(`/${bad}`)]).toEqual([200, 404]);
  });

  test('can be added or replaced after the routes that use them', async () => {
    const { status } = await serveWith(() => {
      Route.get('/about/{lang:locale}', () => 'ok');
      Route.get('/api/{v:version}', () => 'ok');
      Route.pattern('locale', /[a-z]{2}(-[A-Z]{2})?/);
      Route.pattern('version', String.raw`\d+\.\d+`);
    });
    const paths = ['/about/pt-BR', '/about/english', '/api/1.2', '/api/1.2.3'];
    expect(await Promise.all(paths.map((path) => status(path)))).toEqual([200, 404, 200, 404]);
  });
});

describe('verbs', () => {
  let site;
  beforeAll(async () => {
    site = await serveWith(() => {
      Route.get('/a', () => 'hello');
      Route.match(['put', 'patch'], '/m', () => request().method);
      Route.any('/any', () => request().method);
      Route.get('/own', () => 'get');
      Route.head('/own', () => void request().ctx.set('X-Own', 'head'));
      Route.options('/own', () => 'options');
      Route.fallback(echo('fallback'));
      Route.group({ prefix: '/api' }, () => void Route.fallback(echo('api fallback')));
    });
  });

  test('a wrong verb is 405 and OPTIONS is 204, both with Allow, in spite of a fallback', async () => {
    const answers = [await site.call('POST', '/a'), await site.call('OPTIONS', '/a')];
    expect(answers.map(({ status, headers }) => [status, headers.allow])).toEqual([
      [405, 'GET, HEAD, OPTIONS'],
      [204, 'GET, HEAD, OPTIONS'],
    ]);
  });

  test('HEAD has the headers of GET and no body', async () => {
    expect(await site.call('HEAD', '/a')).toMatchObject({ status: 200, text: '', headers: { 'content-length': '5' } });
  });

  test('declared HEAD and OPTIONS routes replace the automatic ones', async () => {
    expect((await site.call('HEAD', '/own')).headers['x-own']).toBe('head');
    expect((await site.call('OPTIONS', '/own')).text).toBe('options');
  });

  test('match and any take several verbs', async () => {
    expect([(await site.call('PATCH', '/m')).text, (await site.call('DELETE', '/any')).text]).toEqual([
      'PATCH',
      'DELETE',
    ]);
    expect(await site.status('/m')).toBe(405);
  });

  test("the nearest group's fallback answers what no route has", async () => {
    expect([await site.text('/x/y'), await site.text('/'), await site.text('/api/x')]).toEqual([
      'fallback x/y',
      'fallback -',
      'api fallback x',
    ]);
  });
});

describe('domains and scopes', () => {
  let site;
  beforeAll(async () => {
    site = await serveWith((app) => {
      app.koa.proxy = true;
      Route.get('/home', echo('anywhere'));
      Route.get('/other', echo('other'));
      Route.group({ domain: '{team}.example.test' }, () => void Route.get('/{page}', echo('team')));
      Route.group({ domain: 'API.example.test' }, () => void Route.get('/home', echo('api')));
      Route.group({ domain: '{www?}.shop.test', where: { www: /www/ } }, () => void Route.get('/home', echo('shop')));
      Route.scope('*://*.wide.test/blog/', () => void Route.get('/', echo('blog')));
      Route.scope('https://*', () => void Route.get('/secure', echo('https')));
      Route.scope('http://*', () => void Route.get('/secure', echo('http')));
      Route.scope('*://*/people/{id:num}/{user}', () => void Route.get('/card', echo('card')));
      Route.scope('/*/admin/*', () => void Route.get('/{tool}', echo('admin')));
    });
  });

  test.each([
    ['localhost', '/home', 'anywhere'],
    ['Acme.Example.Test:8080', '/home', 'team acme home'],
    ['api.example.test', '/home', 'api'],
    ['api.example.test', '/docs', 'team api docs'],
    ['a.b.example.test', '/home', 'anywhere'],
    ['shop.test', '/home', 'shop -'],
    ['www.shop.test', '/home', 'shop www'],
    ['m.shop.test', '/home', 'anywhere'],
    ['www.shop.test', '/other', 'other'],
    ['a.b.wide.test', '/blog', 'blog'],
    ['localhost', '/people/1/ada/card', 'card 1 ada'],
    ['localhost', '/fr/admin/users', 'admin users'],
    ['localhost', '/secure', 'http'],
  ])('%s%s is answered by %j', async (host, path, expected) => expect(await site.text(path, { host })).toBe(expected));

  test('a scheme picks its route', async () => {
    expect(await site.text('/secure', { 'x-forwarded-proto': 'https' })).toBe('https');
  });

  test('a route for another host is not found', async () =>
    expect(await site.status('/blog', { host: 'wide.test' })).toBe(404));
});
