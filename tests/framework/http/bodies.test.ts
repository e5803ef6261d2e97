import { Readable } from 'node:stream';
import { text as readAll } from 'node:stream/consumers';
import { abort, request, Route } from 'phenomine';
import { serveWith } from '../../support/http.js';
import { flood } from '../../support/multipart.js';

const FORM = 'application/x-www-form-urlencoded';

let site;
beforeAll(async () => {
  site = await serveWith(() => {
    Route.match(['GET', 'POST'], '/echo', () => ({ body: request().body(), query: request().query() }));
    Route.post('/fields', () => [
      request().body('a.b'),
      request().body('none', 7),
      request().query('q', ''),
      request().body('toString'),
    ]);
    Route.post('/raw', () => readAll(request().ctx.req));
    Route.post('/guarded', () => 'in').middleware(() => abort(401));
    Route.post('/early', () => 'in').middleware(async (ctx, next) => {
      if (ctx.query.read) await request().readBody();
      ctx.set('X-Seen', request().body('a', ''));
      await next();
    });
    Route.post('/forgiving', () => 'in').middleware(async (_, next) => {
      await request()
        .readBody()
        .catch(() => {});
      await next();
    });
    Route.match(['POST', 'PUT', 'DELETE'], '/item', () => [request().method, request().body()]);
  });
});

const form = async (body, headers = {}) => (await site.postForm('/echo', body, headers)).json.body;

describe('forms and query strings', () => {
  test.each([
    ['a=1&b=x+y%20z&c&d=', { a: '1', b: 'x y z', c: '', d: '' }],
    ['tag=a&tag=b', { tag: ['a', 'b'] }],
    ['tag[]=a', { tag: ['a'] }],
    ['t[1]=b&t[0]=a', { t: ['a', 'b'] }],
    ['qty[17]=2&qty[4]=1', { qty: { 4: '1', 17: '2' } }],
    ['a%5Bb%5D[c]=1&rows[0][n]=2', { a: { b: { c: '1' } }, rows: [{ n: '2' }] }],
    ['sale=50%&a[b=1', { sale: '50%', 'a[b': '1' }],
  ])('%s', async (text, expected) => {
    expect(await form(text)).toEqual(expected);
    expect((await site.get(`/echo?${text}`)).json.query).toEqual(expected);
  });

  test('25 indexed values are a list', async () => {
    const values = Array.from({ length: 25 }, (_, index) => `v${index}`);
    expect(await form(values.map((value, index) => `tag[${index}]=${value}`).join('&'))).toEqual({ tag: values });
  });

  test('a field that is both a value and a group is refused, not half kept', async () => {
    expect((await site.postForm('/echo', 'a=1&a[b]=2')).status).toBe(400);
  });

  test('fields are read by dotted name, with a fallback, and text is asked for by a text fallback', async () => {
    expect((await site.postForm('/fields?q[x]=1', 'a[b]=1')).json).toEqual(['1', 7, '', null]);
  });
});

describe('encodings', () => {
  test('a byte-order mark is stripped', async () => {
    expect(await form('\uFEFFa=é')).toEqual({ a: 'é' });
    expect((await site.postJson('/echo', '\uFEFF{"a":1}')).json.body).toEqual({ a: 1 });
    expect((await site.postJson('/echo', Buffer.from('\uFEFF{"a":"é"}', 'utf16le'))).json.body).toEqual({ a: 'é' });
  });

  test('a declared charset is decoded, and an unknown one is a 415', async () => {
    expect(await form('a=caf%E9', { 'content-type': `${FORM}; charset=ISO-8859-1` })).toEqual({ a: 'café' });
    expect((await site.postForm('/echo', 'a=1', { 'content-type': `${FORM}; charset=klingon` })).status).toBe(415);
  });

  test('bytes that are not UTF-8 are refused, not replaced', async () => {
    expect((await site.postForm('/echo', 'a=caf%E9')).json).toMatchObject({
      status: 400,
      detail: expect.stringContaining('UTF-8'),
    });
  });

  test('an empty JSON body is empty input, and a broken one a 400', async () => {
    expect((await site.postJson('/echo', '')).json.body).toEqual({});
    expect((await site.postJson('/echo', '{"a":')).json).toMatchObject({
      status: 400,
      detail: expect.stringContaining('not valid JSON'),
    });
  });

  test('another type stays in the stream, and body() says so', async () => {
    const options = { body: 'x,y', headers: { 'content-type': 'text/csv' } };
    expect([
      (await site.call('POST', '/raw', options)).text,
      (await site.call('POST', '/echo', options)).status,
    ]).toEqual(['x,y', 415]);
  });
});

describe('a body as editors save it', () => {
  const utf16 = (text) => Buffer.from(text, 'utf16le');
  const bodies = [
    ['postJson', '{\n  "name": "Zoë"\n}'],
    ['postForm', 'name=Zoë'],
  ];

  describe.each(bodies)('%s', (post, text) => {
    test.each([
      ['a last line break', `${text}\n`],
      ['CRLF', `${text}\n`.replaceAll('\n', '\r\n')],
      ['CR', `${text}\n`.replaceAll('\n', '\r')],
      ['blank lines and spaces around it', `\r\n${text} \r\n  \r\n`],
      ['UTF-8 with a mark', `\uFEFF${text}`],
      ['UTF-16LE with a mark', utf16(`\uFEFF${text}\r\n`)],
      ['UTF-16BE with a mark', utf16(`\uFEFF${text}`).swap16()],
    ])('%s gives the same', async (_, body) => {
      expect((await site[post]('/echo', body)).json.body).toEqual({ name: 'Zoë' });
    });

    test.each([
      ['Windows-1252', Buffer.from(text, 'latin1'), 'not valid UTF-8'],
      ['UTF-16LE without a mark', utf16(text.replace('ë', 'e')), 'UTF-16'],
      ['UTF-16BE without a mark', utf16(text.replace('ë', 'e')).swap16(), 'UTF-16'],
    ])('%s is refused with the cause', async (_, body, cause) => {
      expect((await site[post]('/echo', body)).json).toMatchObject({
        status: 400,
        detail: expect.stringContaining(cause),
      });
    });
  });
});

test('__proto__ and constructor change no prototype, and cannot be merged into one', async () => {
  const keys = '__proto__[x]=1&constructor[prototype][x]=1&a[__proto__][x]=1&ok=1';
  expect((await site.postForm(`/echo?${keys}`, keys)).text).toBe('{"body":{"ok":"1"},"query":{"ok":"1"}}');
  const json = '{"__proto__":{"x":1},"a":[{"constructor":{"prototype":{"x":1}}}],"constructor":"Lotus"}';
  expect((await site.postJson('/echo', json)).text).toBe('{"body":{"a":[{}],"constructor":"Lotus"},"query":{}}');
  expect({}.x).toBeUndefined();
});

describe('limits', () => {
  const sized = (bytes) => `a=${'x'.repeat(bytes - 2)}`;
  const fields = (count) => Array.from({ length: count }, (_, index) => `f${index}=1`).join('&');

  test.each([
    ['body', 'postForm', sized, 1024 * 1024, 413],
    ['body', 'postForm', (bytes) => Readable.from([sized(bytes)]), 1024 * 1024, 413],
    ['fields', 'postForm', fields, 1000, 413],
    ['nesting', 'postForm', (depth) => `a${'[b]'.repeat(depth - 1)}=1`, 32, 400],
    ['nesting', 'postJson', (depth) => '['.repeat(depth) + ']'.repeat(depth), 32, 400],
  ])('%s through %s: the limit passes, one more is refused by name', async (name, post, make, limit, status) => {
    expect((await site[post]('/echo', make(limit))).status).toBe(200);
    const { json } = await site[post]('/echo', make(limit + 1), { connection: 'keep-alive' });
    expect(json).toMatchObject({ status, detail: expect.stringContaining(`http.limits.${name}`) });
  });

  test.each([
    ['application/json', 'declared'],
    ['application/json', 'chunked'],
    [FORM, 'chunked'],
  ])('a client that sends %s for ever, %s, is answered and then cut off', async (type, framing) => {
    expect(await flood(site.origin, '/echo', { type, framing })).toMatch(/^HTTP\/1.1 413.*http.limits.body/s);
  });

  test('so is one whose body is never read', async () => {
    expect(await flood(site.origin, '/guarded', { type: FORM, framing: 'chunked' })).toMatch(/^HTTP\/1.1 401/);
  });

  test('are set in config/http.ts', async () => {
    const files = { 'config/http.ts': 'export default { limits: { body: 4 } };' };
    const { postForm } = await serveWith(() => void Route.post('/', () => 'ok'), { files });
    expect([(await postForm('/', 'a=12')).status, (await postForm('/', 'a=123')).status]).toEqual([200, 413]);
  });
});

describe('middleware', () => {
  test('runs before the body is read', async () => expect((await site.postJson('/guarded', '{')).status).toBe(401));

  test('cannot let a refused body through to the action by catching the error', async () => {
    expect((await site.postJson('/forgiving', '{')).status).toBe(400);
    expect((await site.postForm('/forgiving', Readable.from(['x'.repeat(2 ** 20 + 1), '&a=1']))).status).toBe(413);
  });

  test('can read the body itself, and is told how', async () => {
    expect((await site.postForm('/early?read=1', 'a=1')).headers['x-seen']).toBe('1');
    expect((await site.postForm('/early', 'a=1')).status).toBe(500);
    expect(site.app.logs.join('')).toContain('await request().readBody()');
  });
});

describe('_method', () => {
  test("stands for a form's verb, and is not part of the body", async () => {
    expect((await site.postForm('/item', 'a=1&_method=put')).json).toEqual(['PUT', { a: '1' }]);
    expect((await site.postForm('/item', 'a=1')).json).toEqual(['POST', { a: '1' }]);
  });

  test('is for PUT, PATCH and DELETE only', async () => {
    expect([
      (await site.postForm('/item', '_method=GET')).status,
      (await site.postForm('/item', '_method=PATCH')).status,
    ]).toEqual([400, 405]);
  });

  test('means nothing in JSON or a query string', async () => {
    expect((await site.postJson('/item?_method=DELETE', '{"_method":"DELETE"}')).json[0]).toBe('POST');
  });
});
