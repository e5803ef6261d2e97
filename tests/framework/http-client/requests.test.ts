import { inspect } from 'node:util';
import * as fc from 'fast-check';
import { HttpClient, HttpClientError } from 'phenomine';
import { serveFiles } from '../../support/http.js';
import { failureOf, service } from './fixture.js';

describe('a request', () => {
  test("has the client's base path, headers and query under its own", async () => {
    const { origin, seen } = await service();
    const parent = new HttpClient({ baseUrl: `${origin}/v1/`, headers: { 'X-A': '1', 'X-B': '2' }, query: { k: 1 } });
    await parent.with({ headers: { 'x-a': '3' } }).get('/users/{name}?q=a%20b&k=0', {
      params: { name: 'a/b?c#é' },
      query: { tag: ['x y', 'z'], none: undefined },
      headers: { 'X-B': undefined },
    });
    await parent.delete('users:purge');
    expect(seen.map(({ url, headers }) => [url, headers['x-a'], headers['x-b']])).toEqual([
      ['/v1/users/a%2Fb%3Fc%23%C3%A9?q=a%20b&k=1&tag=x+y&tag=z', '3', undefined],
      ['/v1/users:purge?k=1', '1', '2'],
    ]);
  });

  test('carries JSON, a form, bytes or a multipart body', async () => {
    const { origin, seen } = await service();
    const http = new HttpClient({ baseUrl: origin });
    const multipart = new FormData();
    multipart.set('file', new Blob(['content']), 'a.txt');
    await http.post('', { json: { name: 'Zoë' } });
    await http.put('', { form: { a: 'b&c', n: [1, 2] } });
    await http.patch('', { body: Buffer.from('<a/>'), headers: { 'Content-Type': 'text/xml' } });
    await http.post('', { body: multipart, headers: { 'Content-Type': 'application/json' } });
    expect(seen.map(({ method, headers, body }) => [method, headers['content-type'], body])).toEqual([
      ['POST', 'application/json', '{"name":"Zoë"}'],
      ['PUT', 'application/x-www-form-urlencoded', 'a=b%26c&n=1&n=2'],
      ['PATCH', 'text/xml', '<a/>'],
      ['POST', expect.stringContaining('multipart/form-data; boundary='), expect.stringContaining('content')],
    ]);
  });

  test('is framed by its own body, whatever headers were passed on to it', async () => {
    const { origin, seen } = await service();
    await new HttpClient().post(origin, {
      body: 'abc',
      headers: { 'Content-Length': '1', 'Transfer-Encoding': 'chunked' },
    });
    expect(seen).toMatchObject([{ body: 'abc', headers: { 'content-length': '3' } }]);
  });

  test.each([
    ['/a/../../b', {}, '".." segment'],
    ['/a/%2E%2e/b', {}, '".." segment'],
    ['/a/.\t./b', {}, 'control character'],
    ['\\\\127.0.0.1/b', {}, 'backslash'],
    ['//127.0.0.1/b', {}, 'starts with "//"'],
    ['/a/{id}', { params: { id: '..' } }, '".." segment'],
    ['/a/{id}', { params: { id: '' } }, '{id} has no value'],
    ['/a/{id}', { params: { id: NaN } }, '{id} has no value'],
    ['/a', { json: { user: Promise.resolve() } }, 'it holds a Promise'],
    ['/a', { json: new FormData() }, 'it holds a FormData'],
    ['/a', { json: { cents: NaN } }, 'it holds NaN'],
    ['/a', { json: () => 1 }, 'it is a function'],
    ['/a/{id}', {}, '{id} has no value'],
    ['/a', { params: { page: 1 } }, 'goes in "query"'],
    ['/a', { timeOut: 1 }, 'Did you mean "timeout"?'],
    ['/a', { name: 'Ada' }, "goes in a request's json"],
    ['/a', { timeout: 0 }, '"timeout" cannot be 0'],
    ['/a', { json: 1, form: {} }, 'both json and form'],
    ['/a', { body: { a: 1 } }, 'Send data as json'],
    ['/a', { query: { a: {} } }, 'The field "a"'],
    ['/a', { headers: new Headers({ a: 'b' }) }, '"headers" must be a plain object'],
  ])('for %j with %j is refused unsent', async (path, options, message) => {
    const { origin, seen } = await service();
    const error = await failureOf(new HttpClient({ baseUrl: `${origin}/v1` }).post(path, options));
    expect(error).toMatchObject({ code: 'E_HTTP_REQUEST', message: expect.stringContaining(message) });
    expect(seen).toEqual([]);
  });

  test.each([undefined, '', 'localhost:80', 'http://127.0.0.1/?key=1'])('cannot have the base URL %j', (baseUrl) => {
    expect(() => new HttpClient({ baseUrl })).toThrow('The base URL');
  });

  test("may name a URL on the base's origin, and on no other", async () => {
    const [home, other] = [await service(), await service()];
    const http = new HttpClient({ baseUrl: `${home.origin}/v1` });
    await http.get(`${home.origin}/v2/next?page=2`);
    await expect(http.get(other.origin)).rejects.toThrow(`was asked for a URL on ${other.origin}`);
    expect([home.seen.map(({ url }) => url), other.seen]).toEqual([['/v2/next?page=2'], []]);
  });

  test('stays under the base path, or is refused, whatever its path is made of', async () => {
    const { origin, seen } = await service();
    const http = new HttpClient({ baseUrl: `${origin}/v1` });
    const pieces = fc.constantFrom('/', '\\', '.', '..', '%2e', '@', ':', '?', '#', ' ', '\n', 'a');
    const refusals = [];
    for (const parts of await fc.sample(fc.array(pieces, { maxLength: 5 }), { seed: 7, numRuns: 200 }))
      await http.get(parts.join('')).catch((error) => refusals.push(error.code));
    expect([new Set(refusals), seen.length + refusals.length]).toEqual([new Set(['E_HTTP_REQUEST']), 200]);
    expect(new Set(seen.map(({ url }) => /^\/v1(\/|\?|$)/.test(url)))).toEqual(new Set([true]));
  });
});

describe('an answer', () => {
  test('is read as JSON, text in its charset, or bytes', async () => {
    const { origin } = await service((response) =>
      response.writeHead(201, { 'Content-Type': 'text/plain; charset=iso-8859-1' }).end(Buffer.from('"é"', 'latin1')),
    );
    const answer = await new HttpClient().get(origin);
    expect([answer.status, answer.text(), answer.json(), answer.bytes().length]).toEqual([201, '"é"', 'é', 3]);
    const empty = await new HttpClient().head(origin);
    expect(() => empty.json()).toThrow('201 and an empty body');
  });

  test('outside 2xx rejects, unless its status is allowed', async () => {
    const { origin } = await service((response) => response.writeHead(404).end('{"gone":true}'));
    const http = new HttpClient({ baseUrl: origin });
    const error = await failureOf(http.get('/users/{id}', { params: { id: 1 } }));
    expect(error).toBeInstanceOf(HttpClientError);
    expect(error.message).toContain(`GET /users/{id} to ${origin} was answered with 404.`);
    expect([error.code, error.response.json()]).toEqual(['E_HTTP_STATUS', { gone: true }]);
    expect(await http.get('/', { allow: [404] })).toMatchObject({ status: 404, ok: false });
  });

  test('that is too large is given up', async () => {
    const { origin, seen } = await service((response) => response.write('x'.repeat(11)));
    expect((await failureOf(new HttpClient({ maxBytes: 10 }).get(origin))).code).toBe('E_HTTP_TOO_LARGE');
    expect(seen).toHaveLength(1);
  });
});

describe('a redirect', () => {
  const redirecting = (status, location) =>
    service((response, { url }) => (url === '/end' ? response : response.writeHead(status, { location })).end());

  test.each([
    ['get', 302, ['GET', '']],
    ['post', 303, ['GET', '']],
    ['post', 307, ['POST', 'data']],
  ])('of a %s by %i is followed on the same origin', async (verb, status, expected) => {
    const { origin, seen } = await redirecting(status, '/end');
    await new HttpClient({ baseUrl: origin, headers: { key: 'k' } })[verb]('/', verb === 'get' ? {} : { body: 'data' });
    expect([seen[1].method, seen[1].body, seen[1].headers.key]).toEqual([...expected, 'k']);
  });

  test('to a path in bare UTF-8 reaches that path', async () => {
    const location = Buffer.from('/café').toString('latin1');
    const { origin, seen } = await service((response, { url }) =>
      response.writeHead(url === '/' ? 302 : 200, { location }).end(),
    );
    await new HttpClient().get(origin);
    expect(seen[1].url).toBe('/caf%C3%A9');
  });

  test('that would drop a write, or that goes round, is an error', async () => {
    const [moved, loop] = [await redirecting(301, '/end'), await redirecting(302, '/')];
    await expect(new HttpClient().post(moved.origin, { json: 1 })).rejects.toThrow('301, a redirect');
    await expect(new HttpClient().get(loop.origin)).rejects.toThrow('302, a redirect');
    expect([moved.seen.length, loop.seen.length]).toEqual([1, 11]);
  });

  test('to another origin is followed only without a base URL, and without the headers', async () => {
    const other = await service();
    const { origin } = await redirecting(302, other.origin);
    const http = new HttpClient({ headers: { 'X-Api-Key': 'k' } });
    await expect(http.with({ baseUrl: origin }).get('/')).rejects.toThrow('302, a redirect');
    expect(other.seen).toEqual([]);
    expect((await http.get(origin)).text()).toBe('ok');
    expect(other.seen[0].headers).not.toHaveProperty('x-api-key');
  });
});

test('no error shows a credential', async () => {
  const { origin } = await service((response, { url }) => {
    if (url.includes('cut')) response.socket.end('hush');
    else response.writeHead(url.includes('text') ? 200 : 401, { 'Set-Cookie': 'a=hush' }).end('hush');
  });
  const options = { headers: { Authorization: 'hush' }, query: { key: 'hush' }, retries: 0 };
  const http = new HttpClient({ ...options, baseUrl: `${origin}/hush` });
  const calls = [
    () => http.post('/{token}?a=hush', { params: { token: 'hush' }, json: 'hush' }),
    () => http.get('/cut'),
    async () => (await http.get('/text')).json(),
    () => http.get('/', { headers: { key: 'hush\nhush' } }),
    () => http.get('/', { headers: { 'key: hush': '' } }),
    () => new HttpClient().get(`${origin}/hooks/hush`),
    () => new HttpClient().get(origin.replace('//', '//user:hush@')),
    () => new HttpClient().get('http://[hush'),
  ];
  for (const call of calls) {
    const error = await failureOf(call());
    expect(error.code).toMatch(/^E_HTTP_/);
    expect(inspect(error, { depth: 9, showHidden: true }) + JSON.stringify(error)).not.toContain('hush');
  }
});

test("is injected, also as a subclass, and another service's 401 is this one's 500", async () => {
  const upstream = await service((response, { url }) => response.writeHead(url === '/no' ? 401 : 200).end(url));
  const { text, status, app } = await serveFiles({
    'app/controllers/proxy-controller.ts': `
      import { Get, HttpClient } from 'phenomine';
      class Upstream extends HttpClient {
        constructor() { super({ baseUrl: '${upstream.origin}', headers: { Authorization: 'hush' } }); }
      }
      export class ProxyController {
        @Get('/plain') async plain(http: HttpClient) { return (await http.get('${upstream.origin}/a')).text(); }
        @Get('/own/{path}') async own(path: string, http: Upstream) { return (await http.get(path)).text(); }
      }`,
  });
  expect([await text('/plain'), await text('/own/b'), await status('/own/no')]).toEqual(['/a', '/b', 500]);
  expect(app.logs.join('')).toContain('was answered with 401');
  expect(app.logs.join('')).not.toContain('hush');
});
