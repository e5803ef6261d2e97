import { route, Route } from 'phenomine';
import { bootErrorsOf, bootWith, serveWith } from '../../support/http.js';

function declare() {
  const named = {
    home: '/',
    user: '/user/{id}',
    me: '/user/me',
    f: '/f/{v}',
    p: '/p/{slug}.html',
    posts: '/posts/{page?}',
    post: '/u/{user}/posts/{post:num}',
    files: '/files/{*path}',
    range: '/r/{from}-{to}',
    archive: '/archive/{year?}/{month?}',
    café: '/café/@me',
  };
  for (const [name, path] of Object.entries(named)) Route.get(path, () => route('user', 1)).name(name);
  Route.group(
    { domain: '{team}.example.test', prefix: 'admin', name: 'admin.' },
    () => void Route.get('/{id}', () => '').name('user'),
  );
  Route.scope('https://*.example.test/blog', () => void Route.get('/', () => '').name('blog'));
}

describe('route()', () => {
  let app;
  beforeAll(async () => {
    app = await bootWith(declare, { env: { APP_URL: 'http://www.example.test:8080/' } });
  });

  test.each([
    ['home', undefined, '/'],
    ['f', 'a/b', '/f/a%2Fb'],
    ['p', 'x', '/p/x.html'],
    ['posts', 2, '/posts/2'],
    ['posts', undefined, '/posts'],
    ['user', 0, '/user/0'],
    ['user', false, '/user/false'],
    ['user', { id: 1 }, '/user/1'],
    ['post', ['a b', 2], '/u/a%20b/posts/2'],
    ['files', 'a/b c', '/files/a/b%20c'],
    ['files', '../a', '/files/..%2Fa'],
    ['café', undefined, '/caf%C3%A9/@me'],
    [
      'user',
      { id: 1, q: 'a&b', tag: ['x', 'y'], by: { size: 2 }, no: null },
      '/user/1?q=a%26b&tag=x&tag=y&by%5Bsize%5D=2',
    ],
  ])('%s with %j is %s', (name, parameters, path) => {
    expect(app.run(() => [route.path(name, parameters), route(name, parameters)])).toEqual([
      path,
      `http://www.example.test:8080${path}`,
    ]);
  });

  test("uses the route's own host and scheme", () => {
    expect(app.run(() => [route('admin.user', ['Acme', 1]), route('blog')])).toEqual([
      'http://acme.example.test:8080/admin/1',
      'https://www.example.test/blog',
    ]);
  });

  test.each([
    ['usr', 1, /No route is named "usr".*Did you mean "user"/s],
    ['user', undefined, /needs a value for \{id\}/],
    ['user', '', /needs a value for \{id\}/],
    ['archive', { month: 2 }, /needs a value for \{year\}/],
    ['user', [1, 2], /has 1 parameter, but got 2/],
    ['user', NaN, /got NaN/],
    ['user', { id: {} }, /type object/],
    ['post', ['a', 'x'], /got "x" for \{post\}/],
    ['f', '..', /"\.\." as a segment/],
    ['f', '\ud800', /cannot be written/],
    ['admin.user', ['other.test/', 1], /cannot be written in a host name/],
    ['range', ['a', 'b-c'], /does not split back/],
    ['user', 'me', /GET \/user\/me answers/],
  ])('refuses %s with %j', (name, parameters, message) => {
    expect(() => app.run(() => route(name, parameters))).toThrow(message);
  });
});

describe('the origin', () => {
  test("is the request's own when APP_URL is not set", async () => {
    const { text } = await serveWith(declare);
    expect(await text('/', { host: 'localhost:4000' })).toBe('http://localhost:4000/user/1');
  });

  test('is APP_URL whatever the Host header says', async () => {
    const { text } = await serveWith(declare, { env: { APP_URL: 'https://shop.test' } });
    expect(await text('/', { host: 'other.test' })).toBe('https://shop.test/user/1');
  });

  test('is required before production serves', async () => {
    expect(await bootErrorsOf(serveWith(declare, { env: { APP_ENV: 'production' } }))).toEqual([
      expect.stringContaining('E_MISSING_APP_URL'),
    ]);
  });
});
