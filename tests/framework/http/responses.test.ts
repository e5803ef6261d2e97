import { Readable } from 'node:stream';
import { HttpStatus, redirect, request, response, Route, view } from 'phenomine';
import { serveWith } from '../../support/http.js';

const TEXT = 'text/plain; charset=utf-8';
const JSON_TYPE = 'application/json; charset=utf-8';
const HTML = 'text/html; charset=utf-8';
const BINARY = 'application/octet-stream';

let action;
let site;
beforeAll(async () => {
  const files = {
    'resources/views/hello.njk': '<p>{{ name }} {{ route.path("home") }} {{ request().method }}</p>',
    'storage/report.csv': 'a,b',
  };
  site = await serveWith(() => void Route.any('/', () => action()).name('home'), { files });
});

function answer(given, method = 'GET', headers = {}) {
  action = given;
  return site.call(method, '/', { headers });
}

test.each([
  ['text, even with markup', () => '<b>x</b>', 200, TEXT, '<b>x</b>'],
  ['empty text', () => '', 200, TEXT, ''],
  ['an object', async () => ({ a: 1 }), 200, JSON_TYPE, '{"a":1}'],
  ['an empty object', () => ({}), 200, JSON_TYPE, '{}'],
  ['an array', () => [], 200, JSON_TYPE, '[]'],
  ['zero', () => 0, 200, JSON_TYPE, '0'],
  ['false', () => false, 200, JSON_TYPE, 'false'],
  ['a bigint', () => ({ id: 2n ** 60n }), 200, JSON_TYPE, '{"id":"1152921504606846976"}'],
  ['null', () => null, 204, undefined, ''],
  ['nothing', () => {}, 204, undefined, ''],
  ['a buffer', () => Buffer.from('ab'), 200, BINARY, 'ab'],
  ['bytes', () => new Uint8Array([97]), 200, BINARY, 'a'],
  ['a stream', () => Readable.from(['a', 'b']), 200, BINARY, 'ab'],
  ['json()', () => response().json('x', HttpStatus.CREATED), 201, JSON_TYPE, '"x"'],
  ['json(null)', () => response().json(null), 200, JSON_TYPE, 'null'],
  ['json() with an error status', () => response().status(409).json({ a: 1 }), 409, JSON_TYPE, '{"a":1}'],
  ['plain()', () => response().plain('<p>', 202), 202, TEXT, '<p>'],
  ['html()', () => response().html('<p>'), 200, HTML, '<p>'],
  ['a status alone', () => response().status(201), 201, undefined, ''],
  ['a type of its own', () => response().header('Content-Type', 'text/csv').plain('a'), 200, 'text/csv', 'a'],
  ['a view', () => view('hello', { name: '<i>' }).status(203), 203, HTML, '<p>&lt;i&gt; / GET</p>'],
  [
    "Koa's own body",
    () => {
      request().ctx.body = 'koa';
    },
    200,
    TEXT,
    'koa',
  ],
])('returning %s', async (_, given, status, type, text) => {
  const got = await answer(given);
  expect([got.status, got.headers['content-type'], got.text]).toEqual([status, type, text]);
});

test.each([
  ['a Map', () => new Map([['a', 1]])],
  ['a Set in json()', () => response().json(new Set([1]))],
  [
    'an async generator',
    async function* () {
      yield 1;
    },
  ],
])('returning %s is an error, not an empty object', async (_, given) => {
  expect((await answer(given)).status).toBe(500);
  expect(site.app.logs.at(-1)).toContain('without its items');
});

test('a cookie is HttpOnly and SameSite by default, and any text comes back whole', async () => {
  const { headers } = await answer(() => response().cookie('note', 'a;b é'));
  expect(headers['set-cookie']).toEqual(['note=a%3Bb%20%C3%A9; path=/; samesite=lax; httponly']);
  expect(
    (await answer(() => request().cookie('note'), 'GET', { cookie: headers['set-cookie'][0].split(';')[0] })).text,
  ).toBe('a;b é');
});

test('a line break in a header adds no header', async () => {
  const { status, headers } = await answer(() => response().plain('x').header('X-A', 'a\r\nX-B: b'));
  expect([status, headers['x-b']]).toEqual([500, undefined]);
});

test('download() sends an attachment, or 404 when the file is not there', async () => {
  expect(await answer(() => response().download('storage/report.csv', 'é "1".csv'))).toMatchObject({
    text: 'a,b',
    headers: {
      'content-type': 'text/csv; charset=utf-8',
      'content-disposition': expect.stringMatching(/^attachment; filename=/),
    },
  });
  expect((await answer(() => response().download(Buffer.from('x'), 'x.txt'))).headers['content-disposition']).toMatch(
    /filename="?x.txt/,
  );
  expect((await answer(() => response().download('storage/none.csv'))).status).toBe(404);
});

test('file() sends a file to be shown', async () => {
  const { text, headers } = await answer(() => response().file('storage/report.csv'));
  expect([text, headers['content-type'], headers['content-disposition']]).toEqual([
    'a,b',
    'text/csv; charset=utf-8',
    undefined,
  ]);
  expect((await answer(() => response().file('storage'))).status).toBe(404);
});

describe('redirect()', () => {
  const where = ({ status, headers }) => [status, headers.location];

  test('is 302 for a read, 303 for a write, or what it is told', async () => {
    expect(where(await answer(() => redirect('/a b')))).toEqual([302, '/a%20b']);
    expect(where(await answer(() => redirect('/a'), 'DELETE'))).toEqual([303, '/a']);
    expect(where(await answer(() => redirect('/a', 308), 'POST'))).toEqual([308, '/a']);
  });

  test('back() stays on the site', async () => {
    const back = async (referer) =>
      (await answer(() => redirect().back('/start'), 'GET', { referer })).headers.location;
    expect(await back(`${site.origin}/form?a=1`)).toBe(`${site.origin}/form?a=1`);
    for (const referer of ['https://other.test/', '//other.test', '']) expect(await back(referer)).toBe('/start');
  });
});
